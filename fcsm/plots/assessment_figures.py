"""An assessment's estimates, and which figures it has."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fcsm.plots import assessment_fits as fits
from fcsm.plots.assessment_fits import year_axis
from fcsm.plots.style import BLUE, FAINT, GREEN, INK, MUTED, VERMILION, Figures, line_style, new_figure

_SSB = "SSB (thousand tonnes)"
_MOST_ABOVE_ESTIMATE = 2


def assessment_figures(result: xr.Dataset) -> Figures:
    """The figures that this result has the data and the analyses for, by name."""
    figures: Figures = {
        "biomass": biomass_figure,
        "fishing": fishing_figure,
        "recruits": recruits_figure,
        "selectivity": fits.selectivity_figure,
        "compositions": fits.composition_figure,
        "residuals": fits.residual_figure,
        "yield_per_recruit": yield_figure,
    }
    figures["f_at_age"] = f_at_age_figure
    if fits.gears_with(result, "yearly_residual"):
        figures["trends"] = fits.trend_figure
    if fits.gears_with(result, "index"):
        figures["index"] = fits.index_figure
    for gear in fits.gears_with(result, "proportions"):
        figures[f"fit_{gear}"] = partial(fits.proportions_figure, gear)
    optional = {
        "peel": ("retrospective", retrospective_figure),
        "left_out": ("leave_out", leave_out_figure),
        "run": ("runs", runs_figure),
        "policy": ("projection", projection_figure),
        "chain": ("posterior", posterior_figure),
    }
    return figures | dict(entry for dim, entry in optional.items() if dim in result.dims)


def _fbar(result: xr.Dataset) -> str:
    youngest, oldest = result.attrs["fbar_ages"]
    return f"Mean F, ages {youngest}-{oldest} (per year)"


def _band(axes: Axes, result: xr.Dataset, name: str, scale: float = 1, **line: Any) -> None:
    """An estimate and its interval."""
    years = result[result[name].dims[0]]
    (drawn,) = axes.plot(years, result[name] / scale, **line)
    lower, upper = result[f"{name}_lower"] / scale, result[f"{name}_upper"] / scale
    axes.fill_between(years, lower, upper, color=drawn.get_color(), alpha=0.18, linewidth=0)


def _finish(axes: Axes, ylabel: str, title: str = "") -> None:
    """A boundless interval must not flatten the estimates, so the axis stops short of it."""
    highest = max(np.nanmax(line.get_ydata(), initial=0) for line in axes.lines)
    top = min(axes.get_ylim()[1], _MOST_ABOVE_ESTIMATE * highest)
    axes.set(xlabel="Year", ylabel=ylabel, title=title, ylim=(0, top or 1))
    year_axis(axes)


def biomass_figure(result: xr.Dataset) -> Figure:
    """SSB and the reference biomass by year, with their intervals, and the landings."""
    with new_figure(8, 4) as figure:
        axes = figure.subplots()
        axes.bar(result.year, result.landings / 1000, color=FAINT, label="Landings")
        _band(
            axes, result, "reference_biomass", 1000, color=GREEN, label=f"B{result.attrs['reference_age']}+"
        )
        _band(axes, result, "ssb", 1000, color=BLUE, label="SSB")
        _finish(axes, "Thousand tonnes", f"{result.attrs['title'][:60]}: biomass, with 95% intervals")
        figure.legend(loc="outside right center")
    return figure


def fishing_figure(result: xr.Dataset) -> Figure:
    """The harvest rates and the mean F by year, with their intervals."""
    with new_figure(8, 5.5) as figure:
        top, bottom = figure.subplots(2, sharex=True)
        _band(top, result, "harvest_rate", color=BLUE, label="Of the vulnerable biomass")
        text = f"Of B{result.attrs['reference_age']}+"
        top.plot(result.year, result.reference_harvest_rate, color=GREEN, label=text)
        _finish(top, "Harvest rate", "Fishing, with 95% intervals")
        top.set_xlabel("")
        _band(bottom, result, "fbar", color=VERMILION, label="Mean F")
        _finish(bottom, _fbar(result))
        figure.legend(loc="outside right center")
    return figure


def recruits_figure(result: xr.Dataset) -> Figure:
    """The number of recruits by year, with its interval."""
    with new_figure(8, 3.5) as figure:
        axes = figure.subplots()
        _band(axes, result.isel(year=slice(-1)), "recruits", 1000, color=BLUE, marker="o", markersize=3)
        _finish(axes, "Millions", f"Recruits at age {int(result.age[0])}, with 95% intervals")
    return figure


def yield_figure(result: xr.Dataset) -> Figure:
    """Yield and SSB per recruit against F, with the reference points marked."""
    points = {"F0.1": float(result.f_0_1), "Fmax": float(result.f_max)}
    points[f"F in {int(result.year[-2])}"] = float(result.fbar[-2])
    widest = np.nanmax([1, *(1.3 * f for f in points.values())])
    shown = result.isel(equilibrium_rate=(result.equilibrium_fbar <= widest).values)
    with new_figure(9, 3.4) as figure:
        for axes, name, title in zip(
            figure.subplots(1, 2), ("yield_per_recruit", "ssb_per_recruit"), ("Yield", "SSB"), strict=True
        ):
            axes.plot(shown.equilibrium_fbar, shown[name], color=INK)
            for index, (text, f) in enumerate(points.items()):
                if np.isfinite(f):
                    axes.axvline(f, linewidth=1.2, label=f"{text}: {f:.2f}", **line_style(index))
            axes.set(xlabel=_fbar(result), ylabel="kg", title=f"{title} per recruit", xlim=0, ylim=0)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    return figure


def retrospective_figure(result: xr.Dataset) -> Figure:
    """SSB, mean F and recruits in each peel of the retrospective analysis."""
    panels = (("ssb", 1000, _SSB), ("fbar", 1, _fbar(result)), ("recruits", 1000, "Recruits (millions)"))
    shown = result.isel(year=slice(-result.sizes["peel"] - 16, -1))
    with new_figure(10, 3.4) as figure:
        for axes, (name, scale, text) in zip(figure.subplots(1, 3), panels, strict=True):
            _band(axes, shown, name, scale, color=INK)
            for index, peel in enumerate(shown.peel.values):
                values = shown[f"retrospective_{name}"].sel(peel=peel)[:-peel] / scale
                axes.plot(values.year, values, marker="o", markersize=4, markevery=[-1], **line_style(index))
            _finish(axes, text, f"Mohn's rho {float(result[f'mohns_rho_{name}']):.2f}")
    return figure


def leave_out_figure(result: xr.Dataset) -> Figure:
    """SSB and mean F in the fits that each leave out one survey."""
    panels = (("ssb", 1000, _SSB), ("fbar", 1, _fbar(result)))
    shown = result.isel(year=slice(-26, -1))
    with new_figure(10, 3.8) as figure:
        for axes, (name, scale, text) in zip(figure.subplots(1, 2), panels, strict=True):
            _band(axes, shown, name, scale, color=INK, label="All surveys, with the 95% interval")
            for index, survey in enumerate(shown.left_out.values):
                values = shown[f"leave_out_{name}"][index] / scale
                axes.plot(
                    shown.year, values, label=f"Without {survey[:40]}", linewidth=1.2, **line_style(index)
                )
            _finish(axes, text)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def f_at_age_figure(result: xr.Dataset) -> Figure:
    """F by year and age, as a heat map."""
    f = result.f_at_age.dropna("year", how="all")
    with new_figure(8, 3.6) as figure:
        axes = figure.subplots()
        cells = axes.pcolormesh(f.year, f.age, f.transpose("age", "year"), cmap="Blues", vmin=0)
        figure.colorbar(cells, label="F (per year)")
        axes.set(xlabel="Year", ylabel="Age", title="Fishing mortality at age")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        year_axis(axes)
    return figure


def runs_figure(result: xr.Dataset) -> Figure:
    """SSB by year in each sensitivity run, and each run's last SSB and mean F."""
    following, last = result.isel(year=-1), result.isel(year=-2)
    with new_figure(10, 3.8) as figure:
        series, points = figure.subplots(1, 2, width_ratios=(3, 2))
        for index, run in enumerate(result.run.values):
            style = line_style(index)
            series.plot(result.year, result.run_ssb[index] / 1000, label=str(run)[:40], **style)
            points.plot(following.run_ssb[index] / 1000, last.run_fbar[index], "o", color=style["color"])
        _finish(series, _SSB, "Sensitivity runs")
        points.update_datalim([(0, 0)])
        points.margins(0.1)
        points.set(xlabel=_SSB, ylabel=_fbar(result), xlim=0, ylim=0)
        points.set_title(f"SSB in {int(following.year)} and F in {int(last.year)}")
        figure.legend(loc="outside right center")
    return figure


def projection_figure(result: xr.Dataset) -> Figure:
    """The projected SSB and catch under each policy, after the recent history."""
    past = result.isel(year=slice(-21, None))
    with new_figure(10, 3.8) as figure:
        ssb, catch = figure.subplots(1, 2)
        _band(ssb, past, "ssb", 1000, color=INK, label="History")
        catch.plot(past.year, past.landings / 1000, color=INK)
        for index, policy in enumerate(result.policy.values):
            future, style = result.sel(policy=policy), {"marker": ".", **line_style(index)}
            _band(ssb, future, "projected_ssb", 1000, label=str(policy).capitalize(), **style)
            catch.plot(future.projection_year, future.projected_catch / 1000, **style)
        _finish(ssb, _SSB, "Projections, with 95% intervals")
        _finish(catch, "Catch (thousand tonnes)")
        figure.legend(loc="outside right center")
    return figure


def posterior_figure(result: xr.Dataset) -> Figure:
    """SSB from MCMC beside the best fit, and the chains of the least converged parameter."""
    worst = result.sel(parameter=result.rhat.fillna(0).idxmax())
    with new_figure(10, 3.8) as figure:
        ssb, trace = figure.subplots(1, 2)
        _band(ssb, result, "posterior_ssb", 1000, color=BLUE, label="MCMC")
        ssb.plot(result.year, result.ssb / 1000, color=INK, linewidth=1, label="Best fit and delta method")
        for limit in (result.ssb_lower, result.ssb_upper):
            ssb.plot(result.year, limit / 1000, color=MUTED, linewidth=0.8, linestyle="--")
        _finish(ssb, _SSB, "SSB, with 95% intervals")
        for index, chain in enumerate(worst.draws.values):
            trace.plot(chain, linewidth=0.5, **line_style(index))
        trace.set(xlabel="Draw", ylabel=worst.parameter.item())
        trace.set_title(f"The chains that agree least: R-hat {float(worst.rhat):.3f}")
        figure.legend(loc="outside lower left", ncols=2)
    return figure
