"""The map's place in a report, and the data from which `maps.js` draws it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from coorte.report.chart_data import yearly_data
from coorte.report.figures import affordable
from coorte.report.findings import sentences
from coorte.report.maps.classes import classes_of
from coorte.report.maps.measures import Measure, has_medians, measures_of
from coorte.report.maps.outlines import Sheet, parts_of, sheet_of
from coorte.report.page import Contents, Map, Section, Yearly
from coorte.report.subject import Subject, where
from engine.core.areas import Areas
from engine.core.axes import Integers
from engine.core.language import Language
from engine.prepare.shapes import COMPONENT


def with_map(
    contents: Contents, subject: Subject, points_of: Callable[[str], pd.DataFrame]
) -> Contents:
    """After the key findings, if the run has shapes. `points_of` takes an input's name."""
    say, areas, tables = subject.say, subject.areas, subject.result.tables
    features = where(tables["diagnostics"], component=COMPONENT)
    if features.empty:
        return contents
    scenarios = list(contents.scenarios)
    if not scenarios or not (measures := measures_of(subject, scenarios)):
        return contents
    sheet = sheet_of(list(parts_of(features, areas, points_of)), areas)
    levels = _levels(areas, sheet)
    years = np.unique(np.concatenate([each.path.years for each in measures]))
    years = years[affordable(years, len(measures) * len(scenarios) * len(areas))]
    drawing = {
        "size": sheet.size,
        "paths": sheet.paths,
        "bounds": sheet.bounds,
        "scenarios": list(contents.scenarios.values()) if len(scenarios) > 1 else [],
        "words": {key: say(f"map.{key}") for key in ("no_figure", "area", "code")},
        "parents": areas.parents,
        "insets": [
            {"box": box, "name": say.joined([areas.names[at] or areas.codes[at] for at in named])}
            for box, named in sheet.insets
        ],
        "levels": list(levels.values()),
        "years": years.tolist(),
        "measures": [_measure_data(each, years, list(levels.values()), say) for each in measures],
    }
    missing = [subject.names[at] for own in levels.values() for at in own if not sheet.paths[at]]
    note = sentences(
        say("map.note"),
        say("map.medians") * has_medians(subject),
        say("map.insets") * bool(sheet.insets),
        say("map.missing", names=missing) * bool(missing),
    )
    measure_labels = {each.name: each.label for each in measures}
    level_labels = {name: say.label("level", name) for name in levels}
    block = Map(measure_labels, level_labels, years.tolist(), note, drawing)
    first, *rest = contents.sections
    return replace(contents, sections=[first, Section(say("section.map"), [block]), *rest])


def _levels(areas: Areas, sheet: Sheet) -> dict[str, list[int]]:
    """The areas of each level that has shapes, lowest first. A nameless one is numbered."""
    levels: dict[str, list[int]] = {}
    for depth, tier in enumerate(areas.tiers, start=1):
        for area in range(len(areas))[tier.children]:
            levels.setdefault(areas.levels[area] or str(depth), []).append(area)
    drawn = {name: own for name, own in levels.items() if any(sheet.paths[at] for at in own)}
    return dict(reversed(drawn.items())) or {areas.levels[0]: [0]}


def _measure_data(
    measure: Measure, years: Integers, levels: Sequence[Sequence[int]], say: Language
) -> dict[str, Any]:
    values = np.stack([measure.path.at(year) for year in years], axis=-1)
    scales = [classes_of(values[:, own], measure.decimals, measure.signed) for own in levels]
    suffix = "%" * measure.unit.startswith("%")
    return {
        "unit": measure.unit,
        "figures": yearly_data(Yearly(values, measure.decimals, measure.signed, suffix)),
        "scales": [
            {
                "limits": [round(limit * 10**measure.decimals) for limit in scale.limits],
                "colours": scale.colours,
                "labels": _class_labels(scale.limits, say),
            }
            for scale in scales
        ],
    }


def _class_labels(limits: Sequence[float], say: Language) -> list[str]:
    texts = list(map(say.exact, limits))
    if not texts:
        return [say("map.all_alike")]
    inner = [say("map.between", low=low, high=high) for low, high in pairwise(texts)]
    return [say("map.under", limit=texts[0]), *inner, say("map.over", limit=texts[-1])]
