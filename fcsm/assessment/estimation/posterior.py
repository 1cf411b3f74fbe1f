"""Drawing from the posterior with mici's no-U-turn sampler, and judging the chains with ArviZ."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, log_expit, logit

from fcsm.assessment.estimation.best_fit import Fit
from fcsm.assessment.model.catch_at_age import Model
from fcsm.core.progress import progress_bar

RHAT_LIMIT = 1.05
ESS_PER_CHAIN = 100

# With exact landings the posterior is a thin, curved sheet, on which chains hardly move.
_LANDINGS_SIGMA = 0.03
_TREE_DEPTH = 8
_ACCEPTANCE = 0.9
_STEP = 1e-6


@dataclass(frozen=True)
class Posterior:
    """The draws of the chains, and the number of divergent transitions among them."""

    draws: np.ndarray  # x, by chain and draw
    divergences: int


def sampled_landings_sigma(model: Model) -> float:
    """The sigma of log landings in MCMC, which cannot take the landings as exact."""
    return model.settings.landings_sigma or _LANDINGS_SIGMA


class _Density:
    """The posterior over unbounded coordinates. Where there is no prior, it is uniform within the bounds."""

    def __init__(self, model: Model) -> None:
        self.model, self.width = model, model.upper - model.lower
        self.controls = model.controls._replace(landings_precision=sampled_landings_sigma(model) ** -2)

    def bounded(self, z: np.ndarray) -> np.ndarray:
        return self.model.lower + self.width * expit(z)

    def __call__(self, z: np.ndarray) -> tuple[np.ndarray, float]:
        """The gradient and the value of its negative logarithm."""
        share = expit(z)
        value, gradient = self.model.objective(self.model.lower + self.width * share, self.controls)
        value -= float((2 * log_expit(z) - z).sum())
        if not np.isfinite(value):
            return np.zeros_like(z), np.inf
        return gradient * self.width * share * (1 - share) + 2 * share - 1, value


def _whitening(density: _Density, centre: np.ndarray) -> np.ndarray:
    """A matrix that turns standard normal steps into steps of about the posterior's shape."""
    steps = _STEP * np.eye(len(centre))
    hessian = np.array([density(centre + s)[0] - density(centre - s)[0] for s in steps]) / (2 * _STEP)
    eigenvalues, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
    # The bounds alone give a curvature of 0.5 at their middle, so no direction is much wider than that.
    return vectors / np.sqrt(np.maximum(np.abs(eigenvalues), 0.5))


def sample(fit: Fit) -> Posterior:
    """Each chain starts at a draw from the normal approximation, and warms up for half its length."""
    import mici

    settings = fit.model.settings
    model, x = fit.model, fit.x
    density = _Density(model)
    centre = logit(np.clip((x - model.lower) / density.width, 1e-4, 1 - 1e-4))
    whitening = _whitening(density, centre)

    def whitened(position: np.ndarray) -> tuple[np.ndarray, float]:
        gradient, value = density(centre + whitening @ position)
        return gradient @ whitening, value

    random = np.random.default_rng(settings.seed)
    draws, divergences = [], 0
    logging.getLogger("mici").setLevel(logging.CRITICAL)  # It would log a traceback for Ctrl-C.
    with progress_bar("Sampling", settings.chains * settings.mcmc) as advance, np.errstate(all="ignore"):

        def trace(state: Any) -> dict[str, np.ndarray]:
            advance(1)
            return {"x": density.bounded(centre + whitening @ state.pos)}

        for _ in range(settings.chains):
            start = random.standard_normal(len(x))
            while whitened(start)[1] > whitened(0 * start)[1] + 5 * len(x):
                start /= 2
            system = mici.systems.EuclideanMetricSystem(
                lambda at: whitened(at)[1], grad_neg_log_dens=whitened
            )
            integrator = mici.integrators.LeapfrogIntegrator(system)
            sampler = mici.samplers.DynamicMultinomialHMC(
                system, integrator, random.spawn(1)[0], max_tree_depth=_TREE_DEPTH
            )
            _, traces, statistics = sampler.sample_chains(
                settings.mcmc // 2,
                settings.mcmc,
                [start],
                trace_funcs=[trace],
                adapters=[mici.adapters.DualAveragingStepSizeAdapter(_ACCEPTANCE)],
                display_progress=False,
            )
            if (np.asarray(statistics["n_step"][0]) < 0).any():  # mici swallows Ctrl-C.
                raise KeyboardInterrupt
            draws.append(np.array(traces["x"][0]))
            divergences += int(np.sum(statistics["diverging"][0]))
    return Posterior(np.array(draws), divergences)


def diagnostics(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rank-normalised split R-hat and bulk effective sample size, of draws by chain, draw and quantity."""
    from arviz_stats.base import array_stats

    axes = {"chain_axis": 0, "draw_axis": 1}
    with np.errstate(all="ignore"):
        return array_stats.rhat(draws, **axes), array_stats.ess(draws, **axes)
