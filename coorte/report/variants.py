"""The sensitivity variants side by side, each against the central scenario."""

from dataclasses import replace
from typing import Final

from coorte.report import findings
from coorte.report.charts import INK, Series, stroke
from coorte.report.figures import indicator_label, over_time, over_years
from coorte.report.page import Block, Column, Figure, Table, Text, for_each, text_columns
from coorte.report.subject import Subject
from engine.jobs.projection.variants import SENSITIVITY_VARIANTS

_COMPARED: Final = ("population", "population_15_64", "population_65_plus", "old_age_dependency")
_DRAWN: Final = ("population", "old_age_dependency")
_ASSUMED: Final = (
    ("total_fertility_rate", "total"),
    ("life_expectancy", "total"),
    ("net_migration", "total"),
)
_LOOKS: Final = {"low": 1, "high": 2, "constant": 3, "replacement": 4}
"""The strokes of low and high are those of the scenarios so named."""


def _variants(subject: Subject) -> list[str]:
    asked = subject.spec.get("variants") and "central" in subject.scenarios
    return [name for name in SENSITIVITY_VARIANTS if asked and name in subject.scenarios]


def without_variants(subject: Subject) -> Subject:
    """For the other sections, whose charts and ranges nine more scenarios would swamp."""
    if not (variants := _variants(subject)):
        return subject
    blocks = dict(subject.result.blocks)
    for name, block in blocks.items():
        kept = [at for at, each in enumerate(block.scenarios) if each not in variants]
        names = tuple(block.scenarios[at] for at in kept)
        blocks[name] = replace(block, scenarios=names, values=block.values[kept])
    tables = {
        name: table[~table["scenario"].isin(variants)] if "scenario" in table else table
        for name, table in subject.result.tables.items()
    }
    return replace(subject, result=replace(subject.result, blocks=blocks, tables=tables))


def variants_section(subject: Subject) -> dict[str, list[Block]]:
    """Nothing, if the run has none."""
    if not (names := _variants(subject)):
        return {}
    variants = [subject.scenarios.index(name) for name in names]
    return {
        "variants": [
            for_each(subject.areas, lambda area: _range(subject, variants, area)),
            for_each(subject.areas, lambda area: _table(subject, variants, area)),
            *(_figure(subject, variants, indicator) for indicator in _DRAWN),
        ]
    }


def _range(subject: Subject, variants: list[int], area: int) -> Text:
    say, last = subject.say, subject.ends[1]
    phrases = [subject.scenario_phrase(at) for at in variants]
    people = subject.path("population").at(last)[variants, area]
    spread = findings.spread(say, "variants", 0, phrases, people, year=last)
    return Text([findings.sentences(say("text.variants"), spread)])


def _table(subject: Subject, variants: list[int], area: int) -> Table:
    say, last, central = subject.say, subject.ends[1], subject.main
    columns = text_columns(say, "scenario")
    columns += [
        Column(indicator_label(say, name), say("section.assumptions")) for name, _ in _ASSUMED
    ]
    for name in _COMPARED:
        heading = indicator_label(say, name)
        columns += [Column(str(last), heading), Column(say("column.from_central"), heading)]

    def row(at: int) -> list[str]:
        cells = [subject.scenario_labels[at]]
        cells += [subject.figure(n, subject.path(n, sex).at(last)[at, area]) for n, sex in _ASSUMED]
        for name in _COMPARED:
            values = subject.path(name).at(last)[:, area]
            gap = subject.figure(name, values[at] - values[central], signed=True)
            cells += [subject.figure(name, values[at]), "" if at == central else gap]
        return cells

    rows = [row(at) for at in (central, *variants)]
    title = f"{say('table.variants', year=last)}, {subject.names[area]}"
    return Table(title, columns, rows, say("note.variants"))


def _figure(subject: Subject, variants: list[int], indicator: str) -> Figure:
    """A chart for each component, on one scale. Low is drawn alike in all, and so is high."""
    say, path = subject.say, subject.path(indicator)
    central = subject.scenario_labels[subject.main]
    lines: dict[str, list[Series]] = {}
    for at in variants:
        name = subject.scenarios[at]
        kind, component = name.partition("_")[0], SENSITIVITY_VARIANTS[name][0]
        middle = Series(central, path.years, path.values[subject.main], INK, by_area=True)
        look = stroke(_LOOKS[kind])
        lines.setdefault(component, [middle]).append(
            Series(say(f"variant.{kind}"), path.years, path.values[at], *look, by_area=True)
        )
    charts = [
        over_years(say, series, indicator, say(f"varied.{component}"))
        for component, series in lines.items()
    ]
    title = say("figure.variants", indicator=indicator_label(say, indicator))
    return replace(over_time(title, charts), one_scale=True)
