"""Least squares whose unknowns fall into blocks, one for each species or predator.

A block's unknowns mostly affect its own observations. So one run shifts an unknown of every block at once,
and a Jacobian takes about a hundred runs, not a thousand. This Jacobian is approximate. It only proposes
steps, and each step is checked with a run of the whole community.
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import approx_fprime

from fcsm.calibration.observations.observed import Observed, Simulated
from fcsm.calibration.observations.series import Lfi
from fcsm.calibration.problem.free_parameters import Space
from fcsm.calibration.problem.shared_lfi import SharedLfi
from fcsm.community.parameters.estimates import ALL_DIGITS, rounded, with_estimates
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import TableRow
from fcsm.core.errors import InputError, SimulationError
from fcsm.core.fingerprint import fingerprint
from fcsm.core.vectors import LANES

Remember = Callable[[str, Callable[[], np.ndarray]], np.ndarray]
Runner = Callable[[Sequence[Parameters]], list[Simulated]]

_SHIFT = 1e-3
_STEPS_PER_JACOBIAN = 3
_SHORTENINGS = (0.5, 0.4, 0.4, 0)
_WORSE = 1.2
_LONGEST_STEP = 1.5
_RUNS_AT_ONCE = 8 * LANES - 1


class Block(Protocol):
    """One organism's unknowns, as a vector (a position). The slice `own_part` holds its free parameters."""

    name: str
    start: np.ndarray
    own: Space
    own_part: slice
    tables: tuple[str, ...]  # the tables in which it has rows

    def penalties(self, position: np.ndarray) -> np.ndarray:
        """The residuals of its priors and smoothing, in standard deviations."""

    def replaces(self, row: TableRow) -> bool:
        """Whether an estimate takes the place of this row of the set."""

    def values(self, position: np.ndarray, params: Parameters) -> dict[str, float]:
        """Parameters that follow from the position, other than the free ones."""

    def rows(
        self, position: np.ndarray, params: Parameters, note: str, digits: int
    ) -> dict[str, list[TableRow]]:
        """By table, the rows that a position gives."""


class BlockProblem:
    """The fit of all blocks. Residuals are by block (observations, then penalties), then those of LFIs.

    A position's values replace those of the set `base`. `run` runs the model to check a step, and `rough`
    runs a quicker approximation for derivatives.
    """

    def __init__(
        self,
        base: Parameters,
        blocks: Sequence[Block],
        observed: list[Observed],
        run: Runner,
        rough: Runner,
        lfi: SharedLfi | None = None,
    ) -> None:
        self.base, self.blocks, self.run, self.rough = base, blocks, run, rough
        # Derivatives are computed again once the unknowns have moved by this much (as an sd).
        self.slopes_hold_within = -1.0
        self._shared = lfi.size if lfi else 0
        self._lfi = lfi if self._shared else None
        own = [each for each in observed if not isinstance(each, Lfi)]
        self._observed = [[each for each in own if each.name == block.name] for block in blocks]
        self._sizes = [sum(each.values.size for each in own) for own in self._observed]
        self._cuts = np.cumsum([block.start.size for block in blocks])[:-1]
        self.position = np.concatenate([block.start for block in blocks])
        self._slopes = self._sloped_at = self._here = np.empty(0)
        self._latest: tuple[tuple[Any, ...], Parameters] | None = None

    def split(self, position: np.ndarray) -> list[np.ndarray]:
        """Views of each block's part."""
        return np.split(position, self._cuts)

    def _with_own_values(self, position: np.ndarray, note: str, digits: int) -> Parameters:
        """The base with the blocks' parameters, and without the rows that they replace."""
        parts = list(zip(self.blocks, self.split(position), strict=True))
        own = np.concatenate([block.own.values(part[block.own_part]) for block, part in parts])
        values = {block.name: each for block, part in parts if (each := block.values(part, self.base))}
        key = (self.base, own.tobytes(), repr(values), note, digits)
        if self._latest and self._latest[0][0] is self.base and self._latest[0][1:] == key[1:]:
            return self._latest[1]
        params = self.base
        if estimates := [each for block in self.blocks for each in block.own.estimates]:
            params = with_estimates(params, estimates, own, note, digits + 1)
        if values := {
            name: {key: rounded(value, digits + 1) for key, value in each.items()}
            for name, each in values.items()
        }:
            params = params.with_values(values, origin="fitted", note=note)
        replaces = {block.name: block.replaces for block in self.blocks}
        kept = {
            table: tuple(
                row
                for row in getattr(params, table)
                if not ((name := getattr(row, row.key[0])) in replaces and replaces[name](row))
            )
            for table in self.blocks[0].tables
        }
        self._latest = key, params.model_copy(update=kept)
        return self._latest[1]

    def parameters(self, position: np.ndarray, note: str = "", digits: int = ALL_DIGITS) -> Parameters:
        """The set at a position. Validation is slow, so it is done only when `digits` rounds the values."""
        params = self._with_own_values(position, note, digits)
        new = [
            block.rows(part, params, note, digits)
            for block, part in zip(self.blocks, self.split(position), strict=True)
        ]
        order, tables = params.organism_names, {}
        for table in self.blocks[0].tables:
            rows: list[Any] = [*getattr(params, table), *(row for each in new for row in each[table])]
            latest = {tuple(getattr(row, key) or 0 for key in row.key): row for row in rows}
            tables[table] = tuple(
                latest[key] for key in sorted(latest, key=lambda k: (order.index(k[0]), k[1:]))
            )
        if digits == ALL_DIGITS:
            return params.model_copy(update=tables)
        return params.changed(**{table: [dict(row) for row in rows] for table, rows in tables.items()})

    def _errors(self, index: int, run: Simulated) -> np.ndarray:
        return np.concatenate([each.residuals(run) for each in self._observed[index]])

    def residuals(self, position: np.ndarray) -> np.ndarray:
        """All residuals at a position. They are infinite if the set cannot be run there."""
        try:
            [run] = self.run([self.parameters(position)])
        except (InputError, SimulationError):
            return np.full(1, np.inf)
        parts = []
        for index, (block, own) in enumerate(zip(self.blocks, self.split(position), strict=True)):
            parts += [self._errors(index, run), block.penalties(own)]
        if self._lfi:
            parts.append(self._lfi.residuals(run))
        return np.concatenate(parts)

    def slopes(self, position: np.ndarray) -> np.ndarray:
        """The derivatives of each block's observations and of the LFIs, stacked by block."""
        own = self.split(position)
        longest = max(map(len, own))
        # Signs differ between blocks, so that their effects on one another do not add up.
        shifts = _SHIFT * np.random.default_rng(0).choice([-1, 1], (len(own), longest))
        for at, (block, part) in enumerate(zip(self.blocks, own, strict=True)):
            near, within = part[block.own_part], shifts[at, block.own_part]
            within[near + within < block.own.lower] = _SHIFT
            within[near + within > block.own.upper] = -_SHIFT

        def shifted(column: int) -> Parameters:
            moved = [
                part + shifts[at, column] * (np.arange(len(part)) == column) for at, part in enumerate(own)
            ]
            return self.parameters(np.concatenate(moved))

        here = self.parameters(position)
        blocks = [np.zeros((size + self._shared, longest)) for size in self._sizes]
        for first in range(0, longest, _RUNS_AT_ONCE):
            columns = range(first, min(first + _RUNS_AT_ONCE, longest))
            centre, *runs = self.rough([here, *map(shifted, columns)])
            base = [self._errors(index, centre) for index in range(len(own))]
            for column, run in zip(columns, runs, strict=True):
                shares = (
                    self._lfi.changes(run, centre) if self._lfi else np.empty((len(here.organism_names), 0))
                )
                for at, block in enumerate(self.blocks):
                    if column < len(own[at]):
                        changes = (
                            self._errors(at, run) - base[at],
                            shares[run.params.organism_names.index(block.name)],
                        )
                        blocks[at][:, column] = np.concatenate(changes) / shifts[at, column]
        return np.vstack(blocks)

    def _jacobians(self, position: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
        """The Jacobian of each block, and that of the LFIs. Penalties are differentiated without a run."""
        sizes = self._sizes
        slopes = np.split(self._slopes, np.cumsum(np.add(sizes, self._shared))[:-1])
        blocks, held = [], []
        for block, part, size, rows in zip(self.blocks, self.split(position), sizes, slopes, strict=True):
            penalties = approx_fprime(part, block.penalties).reshape(-1, len(part))
            blocks.append(np.vstack([rows[:size, : len(part)], penalties]))
            held.append(rows[size:, : len(part)])
        return blocks, np.hstack(held)

    def _step(self, position: np.ndarray, here: np.ndarray) -> np.ndarray:
        """The Gauss-Newton step. A block's part is shortened if it is too long for the derivatives."""
        blocks, held = self._jacobians(position)
        *residuals, of_held = np.split(here, np.cumsum([len(each) for each in blocks]))
        curvature = (
            block_diag(*(each.T @ each for each in blocks)) + held.T @ held + 1e-6 * np.eye(len(position))
        )
        gradient = (
            np.concatenate([own @ each for own, each in zip(residuals, blocks, strict=True)]) + of_held @ held
        )
        lower, upper = self._bounds()
        free = ~(((position <= lower) & (gradient > 0)) | ((position >= upper) & (gradient < 0)))
        step = np.zeros_like(position)
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], -gradient[free])
        return np.concatenate(
            [part / max(1, np.abs(part).max() / _LONGEST_STEP) for part in self.split(step)]
        )

    def _bounds(self) -> np.ndarray:
        bounds = np.outer([-np.inf, np.inf], np.ones(len(self.position)))
        for block, lower, upper in zip(self.blocks, *map(self.split, bounds), strict=True):
            lower[block.own_part], upper[block.own_part] = block.own.lower, block.own.upper
        return bounds

    def _costs(self, residuals: np.ndarray) -> np.ndarray:
        """The sum of squares of each block."""
        sizes = [
            size + len(block.penalties(block.start))
            for size, block in zip(self._sizes, self.blocks, strict=True)
        ]
        return np.array([part @ part for part in np.split(residuals, np.cumsum(sizes))[:-1]])

    def improve(self, remember: Remember, stage: str) -> tuple[float, float]:
        """Take a few steps with one Jacobian. Returns the sum of squares before and after."""
        base = fingerprint(self.base.model_dump_json())

        def kept(name: str, position: np.ndarray, compute: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
            return remember(
                f"{stage}-{name}-{fingerprint(base, position.tobytes())[:20]}", lambda: compute(position)
            )

        here = kept("residuals", self.position, self.residuals)
        if not np.isfinite(before := float(here @ here)):
            self.run([self.parameters(self.position)])  # raises the run's own error, if there is one
            raise InputError(
                f"the {stage} stage cannot start: the model gives no number for some observation"
            )
        if not self._sloped_at.size or np.std(self.position - self._sloped_at) > self.slopes_hold_within:
            self._slopes, self._sloped_at = kept("slopes", self.position, self.slopes), self.position.copy()
        for _ in range(_STEPS_PER_JACOBIAN):
            step = self._step(self.position, here)
            for shorter in _SHORTENINGS:
                trial = (self.position + step).clip(*self._bounds())
                found = kept("residuals", trial, self.residuals)
                # Reject the step for any block whose own cost rose sharply, even if the total fell.
                worse = np.array(
                    [
                        after > _WORSE * cost + 1
                        for cost, after in zip(self._costs(here), self._costs(found), strict=True)
                    ]
                )
                if found @ found < here @ here and not (worse.any() and shorter):
                    self.position, here = trial, found
                    break
                for part, is_worse in zip(self.split(step), worse, strict=True):
                    part *= shorter if is_worse or not found @ found < here @ here else 1
            else:
                break
        self._here = here
        return before, float(here @ here)

    def own_covariances(self) -> list[np.ndarray]:
        """By block, the covariance of its free parameters, allowing for its other unknowns."""
        blocks, _ = self._jacobians(self.position)
        residuals = np.split(self._here, np.cumsum([len(each) for each in blocks]))
        covariances = []
        for block, jacobian, here, observed in zip(
            self.blocks, blocks, residuals, self._observed, strict=False
        ):
            size = sum(each.values.size for each in observed)
            # Data that fit worse than their stated sd carry less information in proportion.
            misfit = max(
                1.0, here[:size] @ here[:size] / sum(each.how.weight * each.values.size for each in observed)
            )
            data, penalties = jacobian[:size], jacobian[size:]
            precision = data.T @ data / misfit + penalties.T @ penalties + 0.01 * np.eye(jacobian.shape[1])
            covariances.append(np.linalg.inv(precision)[block.own_part, block.own_part])
        return covariances
