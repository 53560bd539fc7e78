"""The figures that several kinds of report share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Final

import numpy as np

from coorte.report.charts import DASHED, GREY, INK, SEX_COLOURS, Chart, Series, plot, pyramid
from coorte.report.page import Figure
from coorte.report.subject import Subject, decimals_of, unit_of
from engine.core.axes import SEXES, Array, Integers
from engine.core.language import Language, span
from engine.core.results import Block
from engine.demography.indicator_registry import INDICATORS
from engine.jobs.derived.spec import LEVEL_PREFIX

_MOST_PYRAMID_CELLS: Final = 900_000
"""About 2 MB of a report. Beyond it, pyramids have five-year ages, and then fewer years."""
_AGE_GROUP: Final = 5


def indicator_label(say: Language, indicator: str, sex: str = "total") -> str:
    label = say.label("indicator", indicator)
    return label if sex == "total" else f"{label}, {say(f'sex.{sex}').lower()}"


def quantity_words(name: str, say: Language) -> tuple[str, str]:
    """The label and the unit of a derived quantity, whose name may be the user's."""
    if name in INDICATORS:
        return say(f"indicator.{name}"), unit_of(name, say)
    words = name.removeprefix(LEVEL_PREFIX).replace("_", " ")
    if name.startswith(LEVEL_PREFIX):
        return say("derived.level", name=words), unit_of("pupils", say)
    return words, say("unit.number")


def observed(subject: Subject, indicator: str, sex: str = "total") -> list[Series]:
    """A projection's past. Net migration is shown as published, and as the accounts imply it."""
    say, past = subject.say, subject.past(indicator, sex)
    if indicator != "net_migration":
        return [Series(say("series.observed"), past.years, past.values[0], INK, by_area=True)]
    published = subject.published_migration.values[0]
    return [
        Series(say("past.residual"), past.years, past.values[0], GREY, DASHED, by_area=True),
        Series(say("past.published"), past.years, published, INK, by_area=True),
    ]


def over_years(
    say: Language, series: Sequence[Series], indicator: str, caption: str = "", height: int = 250
) -> Chart:
    unit, decimals = unit_of(indicator, say), decimals_of(indicator)
    return plot(series, say("axis.year"), unit, decimals, caption=caption, height=height)


def over_time(title: str, charts: Sequence[Chart], note: str = "") -> Figure:
    """A figure that says which years it covers."""
    years = [int(year) for chart in charts for series in chart.series for year in series.x]
    scope = span(min(years), max(years)) if years else ""
    return Figure(title, charts, scope, note, spanned=True)


def indicator_figure(
    say: Language,
    title: str,
    lines: Callable[[str, str], Sequence[Series]],
    indicators: Sequence[str | tuple[str, str]],
    note: str = "",
) -> Figure:
    """A chart of `lines(indicator, sex)` for each indicator, or indicator and sex."""
    alone = len(indicators) == 1
    charts = [
        over_years(say, lines(name, sex), name, caption, 300 if alone else 250)
        for name, sex in ((each, "total") if isinstance(each, str) else each for each in indicators)
        for caption in ["" if alone else indicator_label(say, name, sex)]
    ]
    return over_time(say(title), charts, note)


def scenario_figure(
    subject: Subject, title: str, *indicators: str | tuple[str, str], note: str = ""
) -> Figure:
    """The past, and each scenario after it."""

    def lines(indicator: str, sex: str) -> list[Series]:
        path = subject.path(indicator, sex)
        ahead = [
            Series(label, path.years, path.values[at], *look, by_area=True, scenario=at)
            for at, label in enumerate(subject.scenario_labels)
            for look in [subject.strokes[at]]
        ]
        return [*observed(subject, indicator, sex), *ahead] if len(path.years) else []

    return indicator_figure(subject.say, title, lines, indicators, note)


def affordable(years: Integers, cells_a_year: int) -> Integers:
    """The positions of as many years as a page has room for: round ones, and the two ends."""
    ends = [0, len(years) - 1]
    for step in (1, 5, 10, 20):
        first_round = -int(years[0]) % step if (np.diff(years) == 1).all() else 0
        kept = np.union1d(np.arange(first_round, len(years), step), ends)
        if cells_a_year * len(kept) <= _MOST_PYRAMID_CELLS:
            return kept
    return np.unique(ends)


def thinned(block: Block, copies: int = 1) -> Block:
    """With few enough ages and years for a page to hold so many copies."""
    ages, values = block.ages, block.values
    if copies * values.size > _MOST_PYRAMID_CELLS:
        starts = np.flatnonzero(ages % _AGE_GROUP == 0)
        ages, values = ages[starts], np.add.reduceat(values, starts, axis=-1)
    kept = affordable(block.years, copies * values[:, :, 0].size)
    return Block(block.scenarios, block.years[kept], ages, values[:, :, kept])


def sides(say: Language, ages: Integers, persons: Array) -> list[Series]:
    """Men to the left and women to the right, from (area, year, sex, age)."""
    return [
        Series(
            say(f"sex.{sex}"),
            ages,
            persons[:, :, SEXES.index(sex)],
            SEX_COLOURS[sex],
            mark="area",
            opacity=0.7,
            by_area=True,
            by_year=True,
            leftwards=sex == "male",
        )
        for sex in ("male", "female")
    ]


def outline(label: str, ages: Integers, persons: Array) -> list[Series]:
    """From (area, [year], sex, age)."""
    return [
        Series(
            label,
            ages,
            persons[..., SEXES.index(sex), :],
            INK,
            by_area=True,
            by_year=persons.ndim == 4,
            leftwards=sex == "male",
        )
        for sex in ("male", "female")
    ]


def pyramid_chart(
    say: Language, series: Sequence[Series], ages: Integers, caption: str = ""
) -> Chart:
    width = int(ages[1] - ages[0])
    unit = say("unit.persons_by_age") if width == 1 else say("unit.persons_by_group", width=width)
    return pyramid(series, ages, say("axis.age"), unit, caption)


def pyramids(subject: Subject) -> Figure:
    """One for each scenario, against the base year."""
    say, block = subject.say, thinned(subject.result.blocks["persons"])
    base = outline(str(block.years[0]), block.ages, block.values[0, :, 0])
    captions = subject.scenario_labels if len(block.scenarios) > 1 else [""]
    charts = [
        replace(pyramid_chart(say, series, block.ages, caption), scenario=at)
        for at, caption in enumerate(captions)
        for series in [sides(say, block.ages, block.values[at]) + base]
    ]
    return Figure(say("figure.pyramid"), charts, years=block.years.tolist())
