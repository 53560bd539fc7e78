"""Charts as Vega-Lite specifications, with their data beside them.

No name or note enters a specification. Labels are drawn by the page or travel as data, so that
nothing a user wrote can become part of a Vega expression.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Final, Literal

import numpy as np

from engine.core.axes import Array, Integers
from engine.core.language import span

INK: Final = "#22272e"
GREY: Final = "#7b848f"
BLUE: Final = "#0b5394"
SKY: Final = "#56b4e9"
GREEN: Final = "#009e73"
ORANGE: Final = "#e69f00"
VERMILION: Final = "#d55e00"
PURPLE: Final = "#cc79a7"
PALETTE: Final = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, GREY)
"""After Okabe and Ito (2008), whose colours stay apart under colour blindness."""
SEX_COLOURS: Final = {"female": ORANGE, "male": BLUE}
DASHED: Final = (6, 3)
_DASHES: Final = ((), DASHED, (9, 3, 2, 3), (2, 3))
_FEW_POINTS: Final = 16
_BAR_HEIGHT: Final = 24
_MOST_GROUPS_NAMED: Final = 21
_LABEL_IF_FLAT: Final = "span(domain('y')) ? datum.label : format(datum.value, ',~f')"
"""An axis takes its decimals from the distance between its ticks, if it has more than one."""

Spec = dict[str, Any]
Stroke = tuple[str, tuple[int, ...]]


def stroke(number: int) -> Stroke:
    """A colour and a dash. The first 28 differ, and neighbours differ in black and white too."""
    return PALETTE[number % len(PALETTE)], _DASHES[number % len(_DASHES)]


@dataclass(frozen=True, eq=False)
class Series:
    """`values` are over ([area], [year of the slider], position in `x`); NaN is a gap."""

    label: str
    x: Integers | Array | Sequence[str]
    values: Array
    colour: str = BLUE
    dash: tuple[int, ...] = ()
    mark: Literal["line", "points", "bars", "band", "area", "rule"] = "line"
    upper: Array | None = None
    """Of a band, whose lower edge is `values`."""
    opacity: float = 1.0
    by_area: bool = False
    by_year: bool = False
    y: Integers | None = None
    """A second coordinate, for the cells of a map."""
    leftwards: bool = False
    """The side of a pyramid."""
    scenario: int | None = None
    """The position of the scenario whose choice makes the line stand out."""


@dataclass(frozen=True, eq=False)
class Chart:
    spec: Spec
    series: Sequence[Series]
    """The data of the one at position n are named `sn` in the specification."""
    caption: str
    unit: str
    decimals: int
    pointer: Literal["x", "y", "mark"]
    """Where the pointer finds figures: along that axis, or on the mark under it."""
    axes: Sequence[str]
    """What the series' `x`, and any `y`, are. They head the rows of its table."""
    unit_on_axis: bool = False
    labels: Mapping[int, str] = field(default_factory=dict)
    """For those of `x` that stand for more than their number, as an age group does."""
    scenario: int | None = None
    """The position of the scenario that it is of, whose choice makes it stand out."""


def _with_data(series: Sequence[Series]) -> list[Series]:
    return [each for each in series if np.isfinite(each.values).any()]


def _trimmed(series: Series) -> Series:
    """Without the gaps at either end that every area has."""
    known = np.flatnonzero(np.isfinite(series.values).reshape(-1, len(series.x)).any(axis=0))
    kept = slice(known[0], known[-1] + 1)
    upper = None if series.upper is None else series.upper[..., kept]
    return replace(series, x=series.x[kept], values=series.values[..., kept], upper=upper)


def _layered(layers: Sequence[Spec], height: int, stretched: Spec | None = None) -> Spec:
    """The page can stretch the axis in `stretched` to the `value`s of the unseen data `reach`."""
    named = [{"data": {"name": f"s{at}"}} | layer for at, layer in enumerate(layers)]
    if stretched:
        encoding = {channel: axis | {"field": "value"} for channel, axis in stretched.items()}
        unseen = {"type": "rule", "opacity": 0}
        named.append({"data": {"name": "reach"}, "mark": unseen, "encoding": encoding})
    return {"layer": named, "height": height}


def _quantity(name: str, **more: Any) -> Spec:
    return {"field": name, "type": "quantitative", "title": None} | more


def _whole_axis(title: str, low: float, high: float, name: str = "x") -> Spec:
    """For years, ages and horizons."""
    axis = {"format": "d", "tickMinStep": 1, "grid": False}
    scale = {"domain": [low, high], "nice": False, "zero": False}
    return _quantity(name, title=title, axis=axis, scale=scale)


def plot(
    series: Sequence[Series],
    along: str,
    unit: str,
    decimals: int = 0,
    *,
    caption: str = "",
    scale: Literal["fitted", "zero", "log"] = "fitted",
    height: int = 250,
) -> Chart:
    """Lines, points, bars and bands over whole numbers, whose axis has the title `along`."""
    series = [_trimmed(each) for each in _with_data(series)]
    places = np.unique([place for each in series for place in each.x] or [0])
    step = float(np.diff(places).min()) if len(places) > 1 else 1.0
    has_bars = any(each.mark == "bars" for each in series)
    margin = step * (0.6 if has_bars or len(places) == 1 else 0.2 * (len(places) <= _FEW_POINTS))
    x = _whole_axis(along, float(places[0] - margin), float(places[-1] + margin))
    if len(places) <= _FEW_POINTS and (np.diff(places) == step).all():
        x["axis"]["values"] = places.tolist()
    axis = {"format": ",f", "labelExpr": _LABEL_IF_FLAT, "tickMinStep": 10.0**-decimals}
    y = _quantity("value", scale={"zero": scale == "zero" or has_bars}, axis=axis)
    if scale == "log":
        powers = [10.0**power for power in range(-7, 10)]
        y |= {"scale": {"type": "log", "nice": False}, "axis": {"format": ",~r", "values": powers}}
    layers = [_layer(each, x, y, step) for each in series]
    return Chart(_layered(layers, height, {"y": y}), series, caption, unit, decimals, "x", [along])


def _layer(series: Series, x: Spec, y: Spec, step: float) -> Spec:
    mark: Spec = {"color": series.colour, "opacity": series.opacity}
    encoding = {"x": x, "y": y}
    match series.mark:
        case "points":
            return {"mark": mark | {"type": "circle", "size": 24}, "encoding": encoding}
        case "band":
            encoding["y2"] = {"field": "upper"}
            return {"mark": mark | {"type": "area"}, "encoding": encoding}
        case "bars":
            edges = [
                {"calculate": f"datum.x {sign} {0.4 * step}", "as": name}
                for sign, name in (("-", "left"), ("+", "right"))
            ]
            encoding |= {"x": x | {"field": "left"}, "x2": {"field": "right"}, "y2": {"datum": 0}}
            return {"transform": edges, "mark": mark | {"type": "rect"}, "encoding": encoding}
    mark |= {"type": "line", "strokeDash": list(series.dash), "strokeWidth": 2}
    if not series.dash:
        mark["strokeCap"] = "round"  # so that a figure between two gaps shows as a dot
    if series.scenario is not None:  # the page's signal `chosen` is -1 where there is no choice
        mark["strokeWidth"] = {"expr": f"chosen < 0 ? 2 : chosen == {series.scenario} ? 3 : 1.5"}
    if series.mark == "rule":
        mark["strokeWidth"] = 1
    elif len(series.x) <= _FEW_POINTS or np.diff(series.x).max() > np.diff(series.x).min():
        mark["point"] = {"color": series.colour, "size": 28}
    return {"mark": mark, "encoding": encoding}


def _age_labels(ages: Integers) -> dict[int, str]:
    """Of the groups that are wider than a year, such as 85+."""
    closed = {int(age): span(age, above - 1) for age, above in pairwise(ages) if above > age + 1}
    return closed | {int(ages[-1]): f"{ages[-1]}+"}


def _age_axis(ages: Integers, along: str) -> Spec:
    """Single ages are named by tens, and groups each beside its own bar."""
    width, labels = int(ages[1] - ages[0]), _age_labels(ages)
    y = _whole_axis(along, 0, int(ages[-1]) + width, "edge")
    named = [*range(0, int(ages[-1]) - 5, 10), int(ages[-1])]
    if width > 1:
        named = ages[:: -math.ceil(len(ages) / _MOST_GROUPS_NAMED)].tolist()
    ticks = [age + width / 2 for age in named]
    texts = f"{[labels.get(age, str(age)) for age in named]}[indexof({ticks}, datum.value)]"
    y["axis"] |= {"values": ticks, "tickCount": len(ages), "labelOverlap": False}
    y["axis"]["labelExpr"] = texts
    return y


def pyramid(
    series: Sequence[Series], ages: Integers, along: str, unit: str, caption: str = ""
) -> Chart:
    """Areas, bands and outlines on either side of an axis of `ages`, whose last is open."""
    series = _with_data(series)
    width = int(ages[1] - ages[0])
    y = _age_axis(ages, along)
    axis = {"format": ",~f", "labelExpr": "replace(datum.label, '\N{MINUS SIGN}', '')"}
    x = _quantity("side", title=unit, axis=axis | {"tickCount": 5, "grid": True}, stack=None)
    layers = []
    for each in series:
        sign = -1 if each.leftwards else 1
        steps = [
            {"calculate": f"[datum.x, datum.x + {width - 0.001}]", "as": "edge"},
            {"flatten": ["edge"]},
            {"calculate": f"isValid(datum.value) ? {sign} * datum.value : null", "as": "side"},
            {"calculate": f"{sign} * (datum.upper || 0)", "as": "far"},
        ]
        mark: Spec = {"type": "area", "color": each.colour, "opacity": each.opacity}
        encoding = {"x": x, "y": y}
        if each.mark == "line":
            mark |= {"type": "line", "strokeWidth": 1, "strokeDash": list(each.dash)}
            encoding["order"] = {"field": "edge", "type": "quantitative"}
        else:
            mark["orient"] = "horizontal"
            encoding["x2"] = {"field": "far"}
        layers.append({"transform": steps, "mark": mark, "encoding": encoding})
    spec = _layered(layers, 350, {"x": x})
    return Chart(spec, series, caption, unit, 0, "y", [along], True, _age_labels(ages))


def heat_map(cells: Series, along: str, up: str, unit: str, caption: str, limit: float) -> Chart:
    """Cells one unit square, blue below zero and red above, in full colour from `limit` on."""
    assert cells.y is not None
    x = _whole_axis(along, float(np.min(cells.x)), float(np.max(cells.x)) + 1)
    y = _whole_axis(up, float(cells.y.min()), float(cells.y.max()) + 1, "y")
    scale = {"scheme": "redblue", "reverse": True, "domain": [-limit, limit], "clamp": True}
    legend = {"orient": "bottom", "gradientLength": 180, "gradientThickness": 8, "format": "~f"}
    layer = {
        "transform": [
            {"calculate": "datum.x + 1", "as": "right"},
            {"calculate": "datum.y + 1", "as": "top"},
        ],
        "mark": {"type": "rect", "aria": False},
        "encoding": {
            "x": x,
            "x2": {"field": "right"},
            "y": y,
            "y2": {"field": "top"},
            "color": _quantity("value", scale=scale, legend=legend),
        },
    }
    return Chart(_layered([layer], 360), _with_data([cells]), caption, unit, 2, "mark", [along, up])


def bars(series: Series, unit: str, decimals: int = 0, *, caption: str = "") -> Chart:
    """A bar for each label in `x`, in order: blue above zero and vermilion below."""
    x = _quantity("value", title=unit, axis={"format": ",~f", "grid": True, "tickCount": 4})
    labels = {"grid": False, "labelLimit": {"expr": "containerSize()[0] * 0.55"}}
    layer = {
        "mark": {"type": "bar", "height": {"band": 0.75}},
        "encoding": {
            "y": {"field": "x", "type": "nominal", "sort": None, "title": None, "axis": labels},
            "x": x,
            "color": {"condition": {"test": "datum.value < 0", "value": VERMILION}, "value": BLUE},
        },
    }
    spec = _layered([layer], _BAR_HEIGHT * len(series.x) + 50, {"x": x})
    return Chart(spec, _with_data([series]), caption, unit, decimals, "mark", [""], True)
