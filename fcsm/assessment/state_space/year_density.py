"""One year's share of the joint density of states and observations, and its derivatives by CasADi.

A year joins only its own state and the last one's. So one small graph serves for every year, whatever the
length of the series, and nothing has to be compiled. Gaps, peels and surveys left out are masks in its data.
"""

from typing import Any

import casadi
import numpy as np

from fcsm.assessment.state_space import equations
from fcsm.assessment.state_space.model import FIRST_YEAR_SD, LANDINGS_SIGMA, StateModel

Array = np.ndarray


def _symbols(count: int) -> Array:
    """In a numpy array, so that the equations treat them as they do numbers."""
    symbols = np.empty(count, object)
    for at in range(count):
        symbols[at] = casadi.SX.sym("x")
    return symbols


def _column(*arrays: Array) -> casadi.SX:
    return casadi.vertcat(*(each for array in arrays for each in array))


def year_data(model: StateModel, seen: Array) -> dict[str, Array]:
    """What the graph is given of each year, with only the observations that are `seen`."""
    biology = model.biology()
    return biology | {
        "first": np.eye(len(seen), 1),
        "last_mortality": earlier(biology["natural_mortality"]),
        "last_open": earlier(biology["open"]),
        "log_observed": np.where(seen, model.log_observed, 0),
        "seen": seen.astype(float),
    }


def earlier(values: Array) -> Array:
    """The rows of the year before. The first year, which has none, gets its own."""
    return np.concatenate([values[:1], values[:-1]])


def _process(
    model: StateModel, last: Array, state: Array, theta: Array, data: dict[str, Array]
) -> tuple[Array, Array]:
    """Standard normal scores of the step from the last state, and the logs of their standard deviations."""
    count, first = len(model.stock.ages), data["first"]
    mortality = model.f_at_age(last, data["last_open"]) + data["last_mortality"]
    expected = np.concatenate([last[:1], equations.log_survivors(last[:count], mortality), last[count:]])
    places = [model.log_recruit_sigma, model.log_survival_sigma.repeat(count - 1), model.log_f_sigma]
    log_sd = np.log(equations.sigma(theta[np.concatenate(places)]))
    scores = (state - expected) * np.exp(-log_sd)
    correlation = equations.correlation(theta[model.f_correlation])
    scores[count:], spreads = equations.decorrelated(scores[count:], correlation, np.ones(len(state) - count))
    log_sd[count:] = log_sd[count:] + np.log(spreads)
    from_start = (state - model.start_states[0]) / FIRST_YEAR_SD
    return first * from_start + (1 - first) * scores, (1 - first) * log_sd


def _observations(
    model: StateModel, state: Array, theta: Array, data: dict[str, Array]
) -> list[tuple[Array, Array]]:
    parts = []
    for layout in model.layouts:
        seen = data["seen"][layout.columns]
        errors = data["log_observed"][layout.columns] - model.log_expected(layout.series, state, data)
        if len(layout.log_q):
            errors = errors - theta[layout.log_q]
        own = len(layout.log_sigma)
        log_sd = np.log(equations.sigma(theta[layout.log_sigma]) if own else [LANDINGS_SIGMA])
        scores = errors * np.exp(-log_sd)
        if len(layout.correlation):
            correlation = equations.correlation(theta[layout.correlation])
            scores, spreads = equations.decorrelated(scores, correlation, seen)
            log_sd = log_sd + np.log(spreads)
        parts.append((seen * scores, seen * log_sd))
    return parts


class _EveryYear:
    """A function of one year, applied to arrays with a row for each. It gives each output's nonzeros."""

    def __init__(self, inputs: list[casadi.SX], outputs: list[casadi.SX], years: int) -> None:
        self._function = casadi.Function("year", inputs, outputs, {"cse": True}).map(years)
        self._shapes = [(years, output.nnz()) for output in outputs]
        self._buffer: Any  # CasADi's stubs ask for sizes that its methods do not take.
        self._buffer, self._evaluate = self._function.buffer()

    def __call__(self, *arguments: Array) -> list[Array]:
        inputs = [np.ascontiguousarray(each, float) for each in arguments]
        outputs = [np.empty(shape) for shape in self._shapes]
        for at, each in enumerate(inputs):
            self._buffer.set_arg(at, each.ravel().data)
        for at, each in enumerate(outputs):
            self._buffer.set_res(at, each.ravel().data)
        self._evaluate()
        return outputs


def _places(matrix: casadi.SX) -> tuple[Array, Array]:
    rows, columns = matrix.sparsity().get_triplet()
    return np.array(rows), np.array(columns)


class YearDensity:
    """f = ½ Σ score² + Σ ln sd. Each function takes `pairs` (last state, then this), parameters and data.

    The attributes that end in `_at` are the rows and columns of a sparse output's values.
    """

    def __init__(self, model: StateModel) -> None:
        years, size = model.start_states.shape
        last, state, theta = _symbols(size), _symbols(size), _symbols(len(model.names))
        data = {name: _symbols(values.shape[1]) for name, values in year_data(model, model.seen).items()}
        # CasADi compares with NaN as it simplifies, which numpy would report.
        with np.errstate(all="ignore"):
            parts = [_process(model, last, state, theta, data), *_observations(model, state, theta, data)]
        scores, log_sd = (_column(*each) for each in zip(*parts, strict=True))
        pairs, parameters = _column(last, state), _column(theta)
        inputs = [pairs, parameters, _column(*data.values())]
        value = casadi.sumsqr(scores) / 2 + casadi.sum1(log_sd)
        hessian, gradient = casadi.hessian(value, pairs)
        hessian, gradient = casadi.tril(hessian), casadi.densify(gradient)
        jacobian, cross = casadi.jacobian(scores, pairs), casadi.jacobian(gradient, parameters)
        # With the inverse Hessian as weights, the gradient of this sum is that of ½ ln det H.
        weights = casadi.SX.sym("weights", hessian.nnz())
        total = value + casadi.dot(weights, hessian.nz[:])
        slopes = casadi.densify(casadi.gradient(total, casadi.vertcat(pairs, parameters)))
        self.hessian_at, self.jacobian_at, self.cross_at = map(_places, (hessian, jacobian, cross))
        self.value = _EveryYear(inputs, [value], years)
        self.newton = _EveryYear(inputs, [value, gradient, hessian], years)
        self.scores = _EveryYear(inputs, [casadi.densify(scores), jacobian], years)
        self.slopes = _EveryYear([*inputs, weights], [slopes, cross], years)
