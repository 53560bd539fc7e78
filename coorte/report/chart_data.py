"""Charts and figures as the page's script reads them."""

from typing import Any, Final

import numpy as np
import pandas as pd

from coorte.report.charts import Chart, Series
from coorte.report.page import Figure, Headlines, Yearly
from engine.core.axes import Array
from engine.core.language import Language

_SPARE_DECIMALS: Final = 2
"""Beyond those that are shown, so that the lines of rates are smooth."""
_MOST_DECIMALS_KEPT: Final = 9


def _nested(values: Array, decimals: int) -> Any:
    """Lists of lists, with null for a gap, and whole numbers without a point."""
    known = np.isfinite(values)
    filled = np.where(known, values, 0)
    if decimals:
        cells = filled.round(min(decimals + _SPARE_DECIMALS, _MOST_DECIMALS_KEPT))
    else:
        cells = filled.round().astype(np.int64)
    return np.ma.masked_array(cells, ~known).tolist()


def yearly_data(figures: Yearly) -> dict[str, Any]:
    """In units of the last decimal, each year less the last one known, which packs far smaller.

    They are rounded as text is, so that they never differ from a table in their last digit.
    """
    values, decimals = figures.values, figures.decimals
    known = np.isfinite(values)
    units = np.where(known, values * 10**decimals, np.nan)
    halves = units % 1 == 0.5  # which the product may have made of a figure just beside one
    units[halves] = [round(each, decimals) * 10**decimals for each in values[halves].tolist()]
    held = pd.DataFrame(units.reshape(-1, values.shape[-1]).round()).ffill(axis=1).fillna(0)
    steps = np.diff(held.to_numpy(np.int64), prepend=0).reshape(values.shape)
    return vars(figures) | {"values": np.ma.masked_array(steps, ~known).tolist()}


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
        "values": _nested(series.values, chart.decimals),
        "upper": None if series.upper is None else _nested(series.upper, chart.decimals),
    }


def _chart_data(chart: Chart, say: Language) -> dict[str, Any]:
    shared = ("spec", "caption", "unit", "decimals", "pointer", "axes", "labels")
    series = [_series_data(each, chart, say) for each in chart.series]
    return {name: getattr(chart, name) for name in shared} | {"series": series}


def figure_data(figure: Figure, say: Language) -> dict[str, Any]:
    return {
        "years": [int(year) for year in figure.years],
        "oneScale": figure.one_scale or bool(figure.years),
        "legend": [[series.label, series.colour] for series in figure.legend],
        "charts": [_chart_data(chart, say) for chart in figure.charts if chart.series],
    }
