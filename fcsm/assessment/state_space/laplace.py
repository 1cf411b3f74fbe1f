"""The Laplace approximation of the likelihood with the states integrated out, and its exact gradient.

-ln L(θ) = f(û, θ) + ½ ln det H, where û minimises f and H is its Hessian there (Skaug and Fournier 2006).
H joins only neighbouring years, so it is banded, and the time grows only as the number of years.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from fcsm.assessment.state_space.model import StateModel
from fcsm.assessment.state_space.year_density import YearDensity, earlier, year_data

Array = np.ndarray

_NEWTON_STEPS = 80
_STILL = 1e-8  # the longest step in a log state at which it has settled
_CLOSE = 1e-3  # below this, Newton's step needs no check
_LONGEST_STEP = 3.0


@dataclass(frozen=True)
class Mode:
    """The likeliest states, by year, at one value of the parameters."""

    theta: Array
    states: Array
    objective: float  # -ln L, with the prior
    prior: float
    gradient: Array
    factor: Array  # Cholesky's of H, in LAPACK's lower band
    covariances: Array  # of each year's state, given θ
    cross: sparse.csr_array  # ∂²f / ∂u ∂θ

    def shift(self, change: Array) -> Array:
        """How the states follow a change of the parameters, or each column of several."""
        return -_solve(self.factor, self.cross @ change).reshape(*self.states.shape, *change.shape[1:])


def _solve(factor: Array, right: Array) -> Array:
    return linalg.cho_solve_banded((factor, True), right, check_finite=False)


class Laplace:
    """The likelihood of the observations that are `seen`, by year and column."""

    def __init__(self, model: StateModel, density: YearDensity, seen: Array) -> None:
        self.model, self.density, self.seen = model, density, seen
        self._data = np.hstack(list(year_data(model, seen).values()))
        self._years, self._size = model.start_states.shape

    def arguments(self, states: Array, theta: Array) -> tuple[Array, Array, Array]:
        """The arguments of the yearly density: last and this year's states, parameters and data."""
        return np.hstack([earlier(states), states]), np.tile(theta, (self._years, 1)), self._data

    def linearised(self, states: Array, theta: Array) -> tuple[Array, Array]:
        """By year, the scores of the process and the observations, and their slopes by the pair of states."""
        scores, slopes = self.density.scores(*self.arguments(states, theta))
        jacobian = np.zeros((*scores.shape, 2 * self._size))
        jacobian[:, *self.density.jacobian_at] = slopes
        return scores, jacobian

    def at(self, theta: Array, start: Array) -> Mode | None:
        """None if the states have no minimum that Newton's method finds from `start`."""
        with np.errstate(all="ignore"):
            found = self._settled(theta, start)
            if found is None:
                return None
            states, value, factor = found
            joint = self._pair_covariances(factor)
            rows, columns = self.density.hessian_at
            weights = joint[:, rows, columns] * np.where(rows == columns, 0.5, 1)
            slopes, crossed = self.density.slopes(*self.arguments(states, theta), weights)
        rows, columns = self.density.cross_at
        places = self._in_all_years(rows)[1:], np.tile(columns, (self._years, 1))[1:]
        first = rows >= self._size
        cross = sparse.csr_array(
            (
                np.append(crossed[0, first], crossed[1:]),
                (np.append(rows[first] - self._size, places[0]), np.append(columns[first], places[1])),
            ),
            shape=(states.size, len(theta)),
        )
        by_states = self._by_state(slopes[:, : 2 * self._size])
        deviations = self.model.prior_rows @ theta - self.model.prior_means
        gradient = slopes[:, 2 * self._size :].sum(axis=0) - cross.T @ _solve(factor, by_states)
        gradient += deviations @ self.model.prior_rows
        prior = float(deviations @ deviations) / 2
        constant = self.seen.sum() * np.log(2 * np.pi) / 2
        objective = value + np.log(factor[0]).sum() + prior + constant
        if not np.isfinite(objective + gradient.sum()):
            return None
        own = joint[:, self._size :, self._size :]
        return Mode(theta.copy(), states, float(objective), prior, gradient, factor, own, cross)

    def _in_all_years(self, places: Array) -> Array:
        """Places in a pair of states as places among all states, by year; negative before the first."""
        return places + self._size * np.arange(-1, self._years - 1)[:, np.newaxis]

    def _by_state(self, by_pair: Array) -> Array:
        total = by_pair[:, self._size :].copy()
        total[:-1] += by_pair[1:, : self._size]
        return total.ravel()

    def _factor(self, rows: Array, columns: Array, values: Array) -> Array | None:
        """Cholesky's factor of the sum of the years' lower triangles; None unless it is positive definite."""
        width, count = 2 * self._size, (self._years + 1) * self._size
        places = (self._in_all_years(columns) + self._size) * width + rows - columns
        band = (
            np.bincount(places.ravel(), values.ravel(), width * count).reshape(count, width)[self._size :].T
        )
        factor, fault = linalg.lapack.dpbtrf(band, lower=True)
        return None if fault or not np.isfinite(factor[0]).all() else factor

    def _gauss_newton_factor(self, states: Array, theta: Array) -> Array | None:
        _, jacobian = self.linearised(states, theta)
        rows, columns = np.tril_indices(2 * self._size)
        return self._factor(rows, columns, (jacobian.mT @ jacobian)[:, rows, columns])

    def _settled(self, theta: Array, states: Array) -> tuple[Array, float, Array] | None:
        """Newton's method; far from the mode, where H may not be positive definite, Gauss and Newton's."""
        for _ in range(_NEWTON_STEPS):
            values, gradient, hessian = self.density.newton(*self.arguments(states, theta))
            exact = self._factor(*self.density.hessian_at, hessian)
            factor = self._gauss_newton_factor(states, theta) if exact is None else exact
            if factor is None:
                return None
            step = -_solve(factor, self._by_state(gradient)).reshape(states.shape)
            longest = np.abs(step).max()
            if longest < _STILL:
                return None if exact is None else (states, values.sum(), exact)
            if not longest < _CLOSE:
                step *= min(1, _LONGEST_STEP / longest)
                for _ in range(20):
                    if self.density.value(*self.arguments(states + step, theta))[0].sum() < values.sum():
                        break
                    step /= 2
                else:
                    return None
            states = states + step
        return None

    def _pair_covariances(self, factor: Array) -> Array:
        """The diagonal and lower blocks of H⁻¹ for each pair of states, by Takahashi's recursion."""
        size, years = self._size, self._years
        rows, columns = np.indices((2 * size, size))
        blocks = factor.T.reshape(years, size, 2 * size)[:, columns, rows - columns] * (rows >= columns)
        inverses = np.linalg.inv(blocks[:, :size])
        gains, own = blocks[:, size:] @ inverses, inverses.mT @ inverses
        joint = np.zeros((years, 2 * size, 2 * size))
        for year in range(years - 1, 0, -1):
            between = joint[year, size:, :size] = -own[year] @ gains[year - 1]
            own[year - 1] -= gains[year - 1].T @ between
        joint[:, size:, size:], joint[1:, :size, :size] = own, own[:-1]
        return joint
