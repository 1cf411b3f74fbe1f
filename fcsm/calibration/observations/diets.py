"""Observations of predators: what their stomachs hold, and the tonnes that they eat."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fcsm.calibration.observations.observed import Observed, Simulated
from fcsm.calibration.recipes.fit import Observations
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.engine import QUARTERS, Stomachs
from fcsm.community.equations.indicator import share_above
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match, near_miss, normalise
from fcsm.core.units import FISH_LENGTH, SD_OF_SHARE, STOCK_TONNES
from fcsm.io.numbers import ICES_MISSING, is_gap
from fcsm.io.tables import Table

_SAMPLE = ["year", "quarter", "source", "predator_length_min_cm", "predator_length_max_cm"]
_PREY_LENGTHS = ("prey_length_min_cm", "prey_length_max_cm")
_MEAN_PREY_LENGTH = "prey_mean_length_cm"  # used if the table lacks the two columns above
_HALF_WEIGHT_HAULS = 50.0
# Added to tonnes before their logarithm is taken, as a share of the link's mean, so that a 0 can be fitted.
_TRACE_SHARE = 0.05


def _predator_index(params: Parameters, name: str) -> int:
    return (*params.species_names, *params.outside_predator_names).index(name)


@dataclass(frozen=True)
class Eaten(Observed, kind="eaten"):
    """The tonnes of one `prey` that a predator eats, by year."""

    variables = ("diet", "outside_diet", "quarterly_state")
    keys, of_predators = ("species", "pooled"), True

    prey: str = ""

    @classmethod
    def read(
        cls, title: str, how: Observations, inputs: Inputs, params: Parameters, place: str
    ) -> list[Observed]:
        """From a table with the columns predator, prey and year."""
        table, frame = _frame(how, inputs, params, ())
        _refuse_repeats(frame, ["source", "prey", "year"])
        STOCK_TONNES.check(table.source, [("the largest value", frame.amount.max())])
        observed: list[Observed] = []
        for name, rows, linked in _with_links(frame, params, table.source):
            for prey in linked:
                tonnes = rows[rows.prey == prey].groupby("year").amount.sum()
                years = tonnes.index.to_numpy() - params.settings.first_year
                observed.append(cls(title, how, name, years, tonnes.to_numpy(), prey=prey))
        return observed

    @property
    def label(self) -> str:
        """The predator and its prey."""
        return f"{self.name}/{self.prey}"

    def modelled(self, run: Simulated) -> np.ndarray:
        """The tonnes eaten in the observed years."""
        return run.eaten[
            self.rows, _predator_index(run.params, self.name), run.params.species_names.index(self.prey)
        ]

    def errors(self, run: Simulated) -> np.ndarray:
        """Model minus data, in logarithms that allow a zero."""
        trace = _TRACE_SHARE * self.values.mean()
        return np.log((self.modelled(run) + trace) / (self.values + trace))


@dataclass(frozen=True)
class StomachShares(Observed, kind="stomachs"):
    """One predator's diets, each pooled over a year's samples in a band of its length.

    A row of `values` has the share of each of `prey`, of all other food, and of `prey` in each bin of length.
    `samples` has the quarter, lengths and hauls of each sample, and the row of `values` that it is pooled in.
    """

    variables = ("quarterly_state",)
    keys = ("species", "pooled", "bin_cm", "predator_lengths_cm", "shortest_prey_cm")
    of_predators, sd_range = True, SD_OF_SHARE
    transform = staticmethod(lambda shares: np.sqrt(shares + 1e-6))

    prey: tuple[str, ...] = ()
    prey_edges: np.ndarray = field(default_factory=lambda: np.empty(0))
    samples: pd.DataFrame = field(default_factory=pd.DataFrame)

    @classmethod
    def read(
        cls, title: str, how: Observations, inputs: Inputs, params: Parameters, place: str
    ) -> list[Observed]:
        """From a table with a row for each sample, prey and prey length. Shares may be in any unit."""
        assert how.series is not None
        series = inputs.series_definition(how.series)
        columns = inputs.data.rows(series, ())[0].columns
        by_mean = _MEAN_PREY_LENGTH in columns and _PREY_LENGTHS[0] not in columns
        lengths = (_MEAN_PREY_LENGTH,) if by_mean else _PREY_LENGTHS
        table, frame = _frame(how, inputs, params, ("quarter", "hauls", *_SAMPLE[3:], *lengths))
        if by_mean:
            frame = frame.assign(**dict.fromkeys(_PREY_LENGTHS, frame[_MEAN_PREY_LENGTH]))
        if (bad := ~frame.quarter.isin(range(1, QUARTERS + 1)) | ~(frame.hauls > 0)).any():
            raise InputError(f"{frame.place[bad].iloc[0]}: needs a quarter from 1 to 4, and hauls above 0")
        frame = frame.fillna({_SAMPLE[3]: 0, _SAMPLE[4]: np.inf})
        _refuse_repeats(frame, [*_SAMPLE, "prey", *_PREY_LENGTHS])
        frame["length"] = frame[list(_PREY_LENGTHS)].mean(axis="columns")
        frame["share"] = (frame.amount / frame.groupby(_SAMPLE).amount.transform("sum")).fillna(0)
        observed: list[Observed] = []
        for name, rows, prey in _with_links(frame, params, table.source):
            is_named = rows.prey.isin(prey)
            if (bare := is_named & rows.length.isna()).any():
                raise InputError(
                    f"{rows.place[bare].iloc[0]}: gives no length for the prey; fill in {lengths[0]}"
                )
            longest = getattr(params[name], "max_length", FISH_LENGTH.high)
            FISH_LENGTH.within(0, longest, f"the largest length of {name}").check(
                table.source,
                [
                    ("median predator length", rows[_SAMPLE[3]].median()),
                    ("median prey length", rows.length.median()),
                ],
            )
            observed.append(_pooled(title, how, name, rows, prey, params))
        return observed

    def by_sample(self, run: Simulated) -> np.ndarray:
        """The model's shares, by (sample, column of `values`)."""
        structure, samples = run.model.structure, self.samples
        web, predator = structure.food_web, _predator_index(run.params, self.name)
        times, time = np.unique(samples.row * QUARTERS + samples.quarter - 1, return_inverse=True)
        state = run.history["quarterly_state"]
        stomachs = Stomachs(structure, run.model.biology, state.reshape(-1, state.shape[-1])[times])
        number = max(at for at, each in enumerate(web.prey_lists) if each.predator == predator)
        listed = web.prey_lists[number]
        bands, band = np.unique(samples[["shortest", "longest"]].to_numpy(), axis=0, return_inverse=True)
        band = band.ravel()  # NumPy 2.0.0 gives a column.
        within = np.ones((len(bands), 1))
        if predator < len(run.params.species):
            # A predator that is longer than the model's fish counts as the longest of them.
            lower, upper = web.lower[listed.consumers], web.upper[listed.consumers]
            within = share_above(lower, upper, bands[:, :1].clip(max=lower[-1])) - share_above(
                lower, upper, bands[:, 1:]
            ) * (bands[:, 1:] < lower[-1])
            within[:, 0] += 1e-30
        # Within a band, each length class counts in proportion to the food that it needs in all.
        demand = (stomachs.demand[:, np.newaxis, listed.consumers] + 1e-200) * within
        eaten, other = (each[time, band] for each in stomachs.eaten(number, demand))
        kinds = web.link_kind[listed.link, np.newaxis] == [
            run.params.species_names.index(name) for name in self.prey
        ]
        is_fish = listed.row < structure.fish_count
        above = (
            share_above(web.lower[listed.row], web.upper[listed.row] + 1e-9, self.prey_edges[:, np.newaxis])
            * is_fish
        )
        named = eaten @ (kinds * above[0][:, np.newaxis])
        by_length = eaten @ (-np.diff(above, axis=0, append=0) * kinds.any(axis=1)).T
        total = eaten.sum(axis=1) + other + 1e-300
        rest = (total - named.sum(axis=1)).clip(min=0)
        return np.column_stack([named, rest, by_length]) / total[:, np.newaxis]

    def _pooling(self) -> np.ndarray:
        return (
            self.samples.pool.to_numpy() == np.arange(len(self.rows))[:, np.newaxis]
        ) * self.samples.hauls.to_numpy()

    def modelled(self, run: Simulated) -> np.ndarray:
        """The model's shares, pooled as the samples are."""
        pooling = self._pooling()
        return pooling @ self.by_sample(run) / pooling.sum(axis=1, keepdims=True)

    def residuals(self, run: Simulated) -> np.ndarray:
        """The errors in standard deviations, with less weight on pools that have few hauls."""
        hauls = self._pooling().sum(axis=1).repeat(self.values.shape[1])
        return super().residuals(run) * np.sqrt(hauls / (hauls + _HALF_WEIGHT_HAULS))

    def during(self, rows: range) -> "StomachShares":
        """The pools, and their samples, that lie in these years of the history."""
        kept = np.isin(self.rows, rows)
        samples = self.samples[kept[self.samples.pool]]
        samples = samples.assign(pool=(np.cumsum(kept) - 1)[samples.pool])
        return replace(self, rows=self.rows[kept], values=self.values[kept], samples=samples)


def _frame(
    how: Observations, inputs: Inputs, params: Parameters, numbers: tuple[str, ...]
) -> tuple[Table, pd.DataFrame]:
    """The rows of the set's predators in the history. `source` is a predator's name before pooling."""
    assert how.series is not None
    series = inputs.series_definition(how.series)
    table, rows = inputs.data.rows(series, ("predator", "prey", "year", *numbers))
    known = (*params.species_names, *params.outside_predator_names)
    wanted = [match("predator", name, known) for name in how.species] or known
    owner = {
        source: match("predator", name, known) for name, sources in how.pooled.items() for source in sources
    }
    first, last = max(how.years[0], series.years[0]), min(how.years[1], series.years[1])
    years = set(params.settings.history).intersection(range(first, last + 1)) - set(how.leave_out_years)
    records, unknown_names = [], set()
    for row in rows:
        source, prey = normalise(row.cells["predator"]), normalise(row.cells["prey"])
        values = {name: table.number(row, name) for name in ("year", *numbers, series.column)}
        if values["year"] is None or is_gap(source) or is_gap(prey):
            raise InputError(
                f"{table.place(row)}: needs a year, a predator and a prey; fill them in on every row"
            )
        if negative := [
            name for name, value in values.items() if value and value < 0 and value != ICES_MISSING
        ]:
            raise InputError(f"{table.place(row, negative[0])}: is below 0; leave the cell empty for a gap")
        unknown_names |= {owner.get(source, source), prey} - set(known)
        amount = values.pop(series.column)
        if (
            owner.get(source, source) in wanted
            and values["year"] in years
            and amount not in (None, ICES_MISSING)
        ):
            names = {
                "predator": owner.get(source, source),
                "source": source,
                "prey": prey,
                "place": table.place(row),
            }
            records.append({**names, **values, "amount": (amount or 0) * series.scale})
    if not records:
        raise InputError(f"{table.source}: has no row for a predator of the set in the years of its history")
    frame = pd.DataFrame(records).astype(dict.fromkeys(numbers, float) | {"year": int})
    for name in sorted(unknown_names):
        if similar := near_miss(name, known, 0.85, False):
            caution(f"{table.source}: '{name}' is not in the set; is it '{similar}', misspelt?")
    return table, frame


def _refuse_repeats(frame: pd.DataFrame, keys: list[str]) -> None:
    if (repeated := frame.duplicated(keys)).any():
        raise InputError(
            f"{frame.place[repeated].iloc[0]}: repeats an earlier row; keep one, or select with `where`"
        )


def _with_links(
    frame: pd.DataFrame, params: Parameters, source: str
) -> Iterator[tuple[str, pd.DataFrame, list[str]]]:
    """Each predator, its rows, and those of its prey in them that are in the set's diet table."""
    links, missing = {(row.predator, row.prey) for row in params.diet if row.weight}, []
    for name, rows in frame.groupby("predator", sort=False):
        named = [prey for prey in params.species_names if rows.amount[rows.prey == prey].any()]
        missing += [f"{name}/{prey}" for prey in named if (name, prey) not in links]
        if linked := [prey for prey in named if (name, prey) in links]:
            yield str(name), rows, linked
    if missing:
        caution(
            f"{source}: these links are not in the set's diet, and count as other food: {some_of(missing)}"
        )


def _pooled(
    title: str, how: Observations, name: str, rows: pd.DataFrame, prey: list[str], params: Parameters
) -> StomachShares:
    sample = rows.groupby(_SAMPLE).ngroup().to_numpy()
    samples = (
        rows.groupby(_SAMPLE, as_index=False)
        .hauls.first()
        .set_axis(["year", "quarter", "source", "shortest", "longest", "hauls"], axis="columns")
    )
    samples["row"], samples["quarter"] = (
        samples.year - params.settings.first_year,
        samples.quarter.astype(int),
    )
    band = np.searchsorted(sorted(how.predator_lengths_cm), samples.shortest, side="right") * (
        name in params.species_names
    )
    samples["pool"] = samples.groupby([samples.row, band]).ngroup()
    is_named = rows.prey.isin(prey).to_numpy()
    # Smaller prey than the table names are among its other food.
    shortest = rows[_PREY_LENGTHS[0]].fillna(rows.length)[is_named].min()
    if how.shortest_prey_cm is not None:
        shortest = min(shortest, how.shortest_prey_cm)
    bins = ((rows.length[is_named] - shortest) // how.bin_cm).to_numpy(int)
    shares = np.zeros((len(samples), len(prey) + 1 + bins.max() + 1))
    kinds = [prey.index(each) if each in prey else len(prey) for each in rows.prey]
    np.add.at(shares, (sample, kinds), rows.share.to_numpy())
    np.add.at(shares, (sample[is_named], len(prey) + 1 + bins), rows.share[is_named].to_numpy())
    pooling = (
        samples.pool.to_numpy() == np.arange(samples.pool.max() + 1)[:, np.newaxis]
    ) * samples.hauls.to_numpy()
    return StomachShares(
        title,
        how,
        name,
        samples.groupby("pool").row.first().to_numpy(),
        pooling @ shares / pooling.sum(axis=1, keepdims=True),
        prey=tuple(prey),
        prey_edges=shortest + how.bin_cm * np.arange(bins.max() + 1),
        samples=samples,
    )
