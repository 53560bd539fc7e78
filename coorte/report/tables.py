"""Tables of a population's first and last figures, by area."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Final

import numpy as np

from coorte.report.findings import percent_change
from coorte.report.page import Block, ByArea, Column, Table, for_each, text_columns
from coorte.report.subject import FURTHER, STRUCTURE, Path, Subject, decimals_of, unit_of
from engine.core.areas import Areas
from engine.core.axes import FERTILE_AGES, Array
from engine.core.language import span
from engine.demography.indicator_registry import BY_COHORT

_MOST_AREAS: Final = 30
"""In a table that has a row for each scenario too."""


def upper_areas(areas: Areas) -> range:
    """As many whole tiers, from the top, as fit a summary."""
    stops = [1, *(tier.children.stop for tier in areas.tiers)]
    return range(max(stop for stop in stops if stop <= _MOST_AREAS))


def summarised(subject: Subject) -> Sequence[int]:
    return subject.shown or upper_areas(subject.areas)


def first_and_last(
    subject: Subject, title: str, figures: Mapping[str, tuple[int, Array, Array]], note: str
) -> Table:
    """`figures` are, by heading: decimals, the base year's (area,), the last (scenario, area)."""
    say, areas, several = subject.say, summarised(subject), len(subject.scenarios) > 1
    columns = text_columns(say, "area", *["scenario"] * several)
    columns += [Column(str(year), heading) for heading in figures for year in subject.ends]

    def cells(area: int, scenario: int) -> Iterator[str]:
        yield "" if scenario else subject.names[area]
        if several:
            yield subject.scenario_labels[scenario]
        for decimals, first, last in figures.values():
            yield "" if scenario else say.number(first[area], decimals)
            yield say.number(last[scenario, area], decimals)

    rows = [list(cells(area, at)) for area in areas for at in range(len(subject.scenarios))]
    if len(areas) < len(subject.areas) and not subject.shown:
        note = f"{note} {say('note.upper_areas')}"
    places = [area for area in areas for _ in subject.scenarios]
    return Table(title, columns, rows, note, areas=places)


def main_results(subject: Subject) -> Table:
    say, (first, last) = subject.say, subject.ends
    figures = {
        say(f"short.{name}"): (decimals_of(name), path.at(first)[0], path.at(last))
        for name in STRUCTURE
        for path in [subject.path(name)]
    }
    title = say("table.main_results", first=first, last=last)
    return first_and_last(subject, title, figures, say("note.main_results"))


def place_columns(subject: Subject) -> list[Column]:
    return text_columns(subject.say, "area", "code", "level")


def place_cells(subject: Subject, area: int) -> list[str]:
    areas = subject.areas
    return [areas.names[area] or areas.codes[area], areas.codes[area], subject.levels[area]]


def every_area(subject: Subject, more: Sequence[tuple[Column, Sequence[str]]] = ()) -> Table:
    """The main scenario, in a table to sort and filter. `more` are columns with their cells."""
    say, (first, last), main = subject.say, subject.ends, subject.main
    people, ageing, old = (
        np.stack([subject.path(name).at(year)[main] for year in (first, last)], axis=1)
        for name in ("population", "ageing_index", "population_65_plus")
    )
    columns = [*place_columns(subject), *(column for column, _ in more)]
    columns += [Column(str(year), say("short.population")) for year in (first, last)]
    columns += [
        Column(say(f"column.{key}"), f"{say('column.change')}, {span(first, last)}")
        for key in ("persons", "percent")
    ]
    for heading in ("short.population_65_plus", "short.ageing_index"):
        columns += [Column(str(year), say(heading)) for year in (first, last)]
    rows = [
        [
            *place_cells(subject, area),
            *(cells[area] for _, cells in more),
            *map(say.number, (before, after)),
            say.number(after - before, signed=True),
            say.number(percent_change(before, after), 1, signed=True),
            *map(say.number, old[area]),
            *(say.number(index, 1) for index in ageing[area]),
        ]
        for area, (before, after) in enumerate(people.tolist())
    ]
    several = len(subject.scenarios) > 1
    note = say("note.of_scenario", scenario=subject.scenario_phrase(main)) if several else ""
    title = say("table.every_area")
    return Table(title, columns, rows, note, sortable=True, areas=range(len(rows)))


def more_indicators(subject: Subject) -> ByArea:
    """Those that no chart shows, in the base year and, for each scenario, in the last."""
    say, (first, last), upper = subject.say, subject.ends, upper_areas(subject.areas)
    several = len(subject.scenarios) > 1
    columns = [*text_columns(say, "indicator", "unit"), Column(str(first))]
    columns += [Column(label, str(last)) for label in subject.scenario_labels * several]
    columns += [Column(str(last))] * (not several)
    ends = {name: _at_both_ends(subject, name) for name in FURTHER}
    note = say("note.more_indicators") if set(BY_COHORT) & set(subject.result.blocks) else ""

    def table(area: int) -> Table:
        rows = [
            [
                say(f"indicator.{name}"),
                unit_of(name, say),
                *(subject.figure(name, value) for value in values[:, area]),
            ]
            for name, values in ends.items()
            if area in upper and not np.isnan(values[:, area]).all()
        ]
        return Table(say("table.more_indicators", area=subject.names[area]), columns, rows, note)

    return for_each(subject.areas, table)


def _at_both_ends(subject: Subject, name: str) -> Array:
    """(the base year and then each scenario's last, area)."""
    first, last = subject.ends
    if name not in BY_COHORT:
        path = subject.path(name)
        start = path.at(first)[0] if first in path.years else subject.past(name).at(first)[0]
        return np.vstack([start, path.at(last)])
    path = subject.path(name)
    if block := subject.result.blocks.get(name):
        age = FERTILE_AGES[-1] if "fertility" in name else block.ages[0]
        path = Path(block.years + age, block.values[..., -1, 0])
    return np.vstack([path.at(first)[subject.main], path.at(last)])


def summary_tables(subject: Subject) -> list[Block]:
    """The main results, and every area too if that table cannot hold them."""
    cut = len(upper_areas(subject.areas)) < len(subject.areas)
    return [
        main_results(subject),
        *([subject.by_scenario(every_area)] if cut else []),
        more_indicators(subject),
    ]
