"""Charts and figures as the page's script reads them."""

from typing import Any, Final

import numpy as np

from coorte.report.charts import Chart, Series
from coorte.report.page import Figure, Headlines, Yearly
from engine.core.axes import Array
from engine.core.language import Language

_SPARE_DECIMALS: Final = 2
"""Beyond those that are shown, so that the lines of rates are smooth."""


def _units(values: Array, decimals: int) -> Array:
    """Of the last decimal. They are rounded as text is, so that no table differs from them."""
    units = np.where(np.isfinite(values), values * 10.0**decimals, np.nan)
    halves = units % 1 == 0.5  # which the product may have made of a figure just beside one
    units[halves] = [round(each, decimals) * 10**decimals for each in values[halves].tolist()]
    return units.round()


def _steps(units: Array) -> Any:
    """Lists of lists of each number less the last one known, which packs far smaller.

    A gap is null. `unstepped` in state.js undoes it.
    """
    known = np.isfinite(units)
    latest = np.maximum.accumulate(np.where(known, np.arange(units.shape[-1]), 0), axis=-1)
    held = np.take_along_axis(np.where(known, units, 0), latest, axis=-1).astype(np.int64)
    steps = np.diff(held, prepend=0)
    return (steps if known.all() else np.ma.masked_array(steps, ~known)).tolist()


def _spare(chart: Chart) -> int:
    return _SPARE_DECIMALS if chart.decimals else 0


def _drawn(values: Array, chart: Chart) -> Any:
    """Its spare decimals stop short of a half, which the script could round the wrong way."""
    finer = 10 ** _spare(chart)
    shown, room = finer * _units(values, chart.decimals), (finer - 1) // 2
    return _steps((values * 10.0**chart.decimals * finer).round().clip(shown - room, shown + room))


def yearly_data(figures: Yearly) -> dict[str, Any]:
    return vars(figures) | {"values": _steps(_units(figures.values, figures.decimals))}


def headlines_data(block: Headlines) -> dict[str, Any]:
    tiles = [
        vars(each)
        | {"value": yearly_data(each.value), "figures": list(map(yearly_data, each.figures))}
        for each in block.headlines
    ]
    return {"years": block.years.tolist(), "tiles": tiles}


def _name(series: Series, chart: Chart, say: Language) -> str:
    """The two sides of a pyramid's outline share an entry in the legend, but not a column."""
    if len({each.leftwards for each in chart.series if each.label == series.label}) < 2:
        return series.label
    return f"{say('sex.male' if series.leftwards else 'sex.female')}, {series.label}"


def _series_data(series: Series, chart: Chart, say: Language) -> dict[str, Any]:
    return {
        "label": series.label,
        "name": _name(series, chart, say),
        "colour": series.colour,
        "silent": series.mark == "rule",
        "scenario": series.scenario,
        "byArea": series.by_area,
        "byYear": series.by_year,
        "x": np.asarray(series.x).tolist(),
        "y": None if series.y is None else series.y.tolist(),
        "values": _drawn(series.values, chart),
        "upper": None if series.upper is None else _drawn(series.upper, chart),
    }


def _chart_data(chart: Chart, say: Language) -> dict[str, Any]:
    shared = ("spec", "caption", "unit", "decimals", "pointer", "axes", "labels")
    series = [_series_data(each, chart, say) for each in chart.series]
    return {name: getattr(chart, name) for name in shared} | {
        "series": series,
        "kept": chart.decimals + _spare(chart),
    }


def figure_data(figure: Figure, say: Language) -> dict[str, Any]:
    return {
        "years": [int(year) for year in figure.years],
        "oneScale": figure.one_scale or bool(figure.years),
        "legend": [[series.label, series.colour] for series in figure.legend],
        "charts": [_chart_data(chart, say) for chart in figure.charts if chart.series],
    }
