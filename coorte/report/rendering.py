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

from jinja2 import Environment, PackageLoader, StrictUndefined

from coorte.report.chart_data import figure_data, headlines_data
from coorte.report.page import (
    Block,
    ByArea,
    ByScenario,
    Column,
    Figure,
    Headlines,
    Map,
    Page,
    is_empty,
)
from coorte.report.vega import vega_script
from engine.core.language import MINUS, MISSING, Language

_SCRIPTS: Final = (
    "state.js",
    "controls.js",
    "reading.js",
    "tools.js",
    "charts.js",
    "tables.js",
    "headlines.js",
    "maps.js",
    "page.js",
)
"""Joined as one module, in this order."""
_STYLES: Final = ("page.css", "controls.css", "narrow.css", "maps.css")


def _asset(name: str) -> str:
    return files("coorte.report").joinpath("assets", name).read_text("utf-8")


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
        "base64": lambda content: base64.b64encode(content).decode(),
        "headings": _headings,
        "heights": _heights,
    }
    environment.tests["empty"] = is_empty
    return environment


def _packed(data: Any) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=4, mtime=0)).decode()


def _allowed(script: str) -> str:
    """The script's entry in a content security policy."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _within(blocks: Sequence[Block]) -> Iterator[Block]:
    """The blocks, and those that they offer as choices."""
    for block in blocks:
        yield block
        if isinstance(block, ByArea | ByScenario):
            yield from _within(block.blocks)


def _follows_area(block: Block) -> bool:
    return isinstance(block, ByArea) or getattr(block, "by_area", False)


def _alternatives(block: Block, draw: Callable[[Block], str]) -> Any:
    """Its HTML, or a list of alternatives under the name of the choice that picks one."""
    if isinstance(block, ByArea | ByScenario):
        choice = "area" if isinstance(block, ByArea) else "scenario"
        return {choice: [_alternatives(each, draw) for each in block.blocks]}
    return "" if is_empty(block) else draw(block)


def _credits(page: Page, say: Language) -> list[str]:
    """What a download says of itself, since it travels without the page."""
    office = [f"{say(f'export.fact.{key}')}: {text}" for key, text in page.office.credits.items()]
    return list(filter(None, [page.cautions, f"{page.title} ({page.name})", page.dated, *office]))


def render(page: Page, say: Language) -> str:
    """The opening choice is in the HTML. The others, and the charts, are packed for the script."""
    environment = _environment()
    sections = [(each.title, shown) for each in page.sections if (shown := each.shown)]
    outer = [block for _, shown in sections for block in shown]
    blocks = list(_within(outer))
    figures = [block for block in blocks if isinstance(block, Figure)]
    numbers = {id(figure): at for at, figure in enumerate(figures)}
    by_area = [title for title, shown in sections if any(map(_follows_area, _within(shown)))]
    by_scenario = any(isinstance(each, ByScenario | Map) for each in blocks)
    scenarios = page.scenarios if by_scenario and len(page.scenarios) > 1 else {}
    years = sorted({int(year) for each in blocks for year in getattr(each, "years", ())})
    the_map = next((block for block in outer if isinstance(block, Map)), None)
    shared = {
        "years": years if len(years) > 1 else [],
        "say": say,
        "page": page,
        "scenarios": scenarios,
        "has_areas": by_area and len(page.areas) > 1,
        "names_area": by_area[:1],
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
        "words": {key: say(f"page.{key}") for key in ("value", "lower", "upper")}
        | {"missing": MISSING},
        "credits": _credits(page, say),
        "areas": [asdict(area) | {"code": area.code or area.name} for area in page.areas],
        "scenarios": list(scenarios),
        "main": page.main,
        "years": years,
        "measures": list(the_map.measures) if the_map else [],
        "levels": list(the_map.levels) if the_map else [],
        "headlines": next((headlines_data(b) for b in outer if isinstance(b, Headlines)), None),
        "figures": [figure_data(figure, say) for figure in figures],
        "map": the_map and the_map.drawing,
        "chosen": [
            _alternatives(block, macros.draw)
            for block in outer
            if isinstance(block, ByArea | ByScenario)
        ],
    }
    scripts = [vega_script(), "".join(map(_asset, _SCRIPTS))]
    return environment.get_template("page.html").render(
        **shared,
        sections=sections,
        macros=macros,
        data=_packed(data),
        style="".join(map(_asset, _STYLES)),
        scripts=scripts,
        allowed=" ".join(map(_allowed, scripts)),
    )
