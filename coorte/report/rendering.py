"""A page as one HTML file that needs nothing from outside itself."""

import base64
import gzip
import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from functools import cache
from importlib.resources import files
from itertools import groupby, pairwise
from typing import Any, Final

import numpy as np
import vl_convert
from jinja2 import Environment, PackageLoader, StrictUndefined

from coorte.report.charts import Chart, Series
from coorte.report.page import Block, ByArea, ByScenario, Column, Figure, Page, is_empty
from engine.core.axes import Array
from engine.core.language import MINUS, Language

_SCRIPTS: Final = (
    "state.js",
    "controls.js",
    "charts.js",
    "tables.js",
    "page.js",
)
"""Joined as one module, in this order."""
_STYLES: Final = ("page.css",)
_SPARE_DECIMALS: Final = 2
"""Beyond those that are shown, so that the lines of rates are smooth."""
_MOST_DECIMALS_KEPT: Final = 9


def _asset(name: str) -> str:
    return files("coorte.report").joinpath("assets", name).read_text("utf-8")


@cache
def _vega() -> str:
    # vl-convert's type stub makes the snippet obligatory, but it is not.
    bundle: Any = vl_convert.javascript_bundle
    return str(bundle())


def _headings(columns: list[Column]) -> list[tuple[str, int]]:
    return [(group, len(list(same))) for group, same in groupby(each.group for each in columns)]


def _heights(rows: Sequence[Sequence[str]]) -> list[tuple[Sequence[str], int]]:
    """Each row with the number of rows that its first cell spans; none, if it continues one."""
    starts = [at for at, row in enumerate(rows) if row[0] or not at]
    heights = {start: stop - start for start, stop in pairwise([*starts, len(rows)])}
    return [(row, heights.get(at, 0)) for at, row in enumerate(rows)]


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("coorte.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "headings": _headings,
        "heights": _heights,
    }
    environment.tests["empty"] = is_empty
    return environment


def _nested(values: Array, decimals: int) -> Any:
    """Lists of lists, with null for a gap, and whole numbers without a point."""
    known = np.isfinite(values)
    filled = np.where(known, values, 0)
    if decimals:
        cells = filled.round(min(decimals + _SPARE_DECIMALS, _MOST_DECIMALS_KEPT))
    else:
        cells = filled.round().astype(np.int64)
    return np.ma.masked_array(cells, ~known).tolist()


def _series_data(series: Series, decimals: int) -> dict[str, Any]:
    return {
        "label": series.label,
        "colour": series.colour,
        "silent": series.mark == "rule",
        "byArea": series.by_area,
        "byYear": series.by_year,
        "x": np.asarray(series.x).tolist(),
        "y": None if series.y is None else series.y.tolist(),
        "values": _nested(series.values, decimals),
        "upper": None if series.upper is None else _nested(series.upper, decimals),
    }


def _chart_data(chart: Chart) -> dict[str, Any]:
    return {
        "spec": chart.spec,
        "decimals": chart.decimals,
        "pointer": chart.pointer,
        "series": [_series_data(series, chart.decimals) for series in chart.series],
    }


def _packed(data: Any) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()


def _allowed(script: str) -> str:
    """The script's entry in a content security policy."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _within(blocks: Sequence[Block]) -> Iterator[Block]:
    """The blocks, and those that they offer as choices."""
    for block in blocks:
        yield block
        if isinstance(block, ByArea | ByScenario):
            yield from _within(block.blocks)


def _alternatives(block: Block, draw: Callable[[Block], str]) -> Any:
    """Its HTML, or a list of alternatives under the name of the choice that picks one."""
    if isinstance(block, ByArea | ByScenario):
        choice = "area" if isinstance(block, ByArea) else "scenario"
        return {choice: [_alternatives(each, draw) for each in block.blocks]}
    return "" if is_empty(block) else draw(block)


def _figure_data(figure: Figure) -> dict[str, Any]:
    return {
        "years": [int(year) for year in figure.years],
        "oneScale": figure.one_scale or bool(figure.years),
        "charts": [_chart_data(chart) for chart in figure.charts if chart.series],
    }


def render(page: Page, say: Language) -> str:
    """The opening choice is in the HTML. The others, and the charts, are packed for the script."""
    environment = _environment()
    sections = [(each.title, shown) for each in page.sections if (shown := each.shown)]
    outer = [block for _, shown in sections for block in shown]
    blocks = list(_within(outer))
    figures = [block for block in blocks if isinstance(block, Figure)]
    numbers = {id(figure): at for at, figure in enumerate(figures)}
    by_area = any(isinstance(each, ByArea) or getattr(each, "by_area", False) for each in blocks)
    scenarios = page.scenarios if any(isinstance(each, ByScenario) for each in blocks) else {}
    shared = {
        "say": say,
        "page": page,
        "scenarios": scenarios,
        "has_areas": by_area and len(page.areas) > 1,
        "number_of": lambda figure: numbers[id(figure)],
    }
    macros: Any = environment.get_template("blocks.html").make_module(shared)
    data = {
        "locale": {
            "decimal": say("format.decimal"),
            "thousands": say("format.thousands"),
            "grouping": [3],
            "minus": MINUS,
        },
        "areas": [asdict(area) | {"code": area.code or area.name} for area in page.areas],
        "scenarios": list(scenarios),
        "main": page.main,
        "years": sorted({int(year) for each in blocks for year in getattr(each, "years", ())}),
        "figures": list(map(_figure_data, figures)),
        "chosen": [
            _alternatives(block, macros.draw)
            for block in outer
            if isinstance(block, ByArea | ByScenario)
        ],
    }
    scripts = [_vega(), "".join(map(_asset, _SCRIPTS))]
    return environment.get_template("page.html").render(
        **shared,
        sections=sections,
        macros=macros,
        data=_packed(data),
        style="".join(map(_asset, _STYLES)),
        scripts=scripts,
        allowed=" ".join(map(_allowed, scripts)),
    )
