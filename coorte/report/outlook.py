"""The sections on a population's size and structure, for any run that has one through time."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, partial
from typing import Final

import numpy as np

from coorte.report import findings
from coorte.report.charts import Series, stroke
from coorte.report.figures import over_time, over_years, pyramids, scenario_figure
from coorte.report.findings import Tense, sentences
from coorte.report.page import Block, ByArea, Figure, Headline, Headlines, Text, Yearly, for_each
from coorte.report.subject import AGE_GROUPS, HEADLINES, RATIOS, STRUCTURE, Subject, decimals_of
from engine.core.axes import Array

_MOST_LINES: Final = 10


class Outlook:
    def __init__(self, subject: Subject, tense: Tense) -> None:
        self.subject, self.say, self.tense = subject, subject.say, tense
        self.first, self.last = subject.ends
        self.several = len(subject.scenarios) > 1
        self._paths = {
            name: np.stack([subject.path(name).at(year) for year in subject.years], axis=-1)
            for name in STRUCTURE
        }
        self._spread = cache(self._range_of_scenarios)
        self._phrases = [subject.scenario_phrase(at) for at in range(len(subject.scenarios))]

    def _by_scenario(self, block: "Callable[[Outlook], Block]") -> Block:
        def of(told: Subject) -> Block:
            outlook = copy(self)  # which shares what does not depend on the scenario
            outlook.subject = told
            return block(outlook)

        return self.subject.by_scenario(of)

    def _by_choice(self, block: "Callable[[Outlook, int], Text]") -> Block:
        """`block` takes the outlook of the reader's scenario, and the position of their area."""
        return self._by_scenario(lambda told: for_each(self.subject.areas, partial(block, told)))

    def _main(self, indicator: str) -> Array:
        """(area, year)."""
        return np.asarray(self._paths[indicator][self.subject.main])

    def _in_main(self, told: str) -> str:
        """Names the scenario, if there are others."""
        scenario = self._phrases[self.subject.main] if self.several else ""
        return findings.in_scenario(self.say, scenario, told)

    def _change(self, indicator: str, area: int, brief: bool = False) -> str:
        say, years, values = self.say, self.subject.years, self._main(indicator)[area]
        what = findings.subject_words(say, indicator, self.subject.names[area])
        return findings.change(say, indicator, years, values, self.tense, subject=what, brief=brief)

    def _paragraph(self, indicator: str, area: int, brief: bool = False) -> str:
        """The main scenario's change and what happens on the way, and then the range of all."""
        say, years, values = self.say, self.subject.years, self._main(indicator)[area]
        change = self._in_main(self._change(indicator, area, brief))
        return change and sentences(
            change,
            findings.course(say, indicator, years, values, self.tense),
            self._spread(indicator, area, brief),
        )

    def _range_of_scenarios(self, indicator: str, area: int, brief: bool) -> str:
        return findings.spread(
            self.say,
            "scenarios",
            decimals_of(indicator),
            self._phrases,
            self._paths[indicator][:, area, -1],
            year=self.last,
            style="brief" if brief else "exact",
        )

    def _regions(self, area: int) -> list[str]:
        within = self.subject.smallest_within[area]
        if len(within) < 2:
            return []
        say, names, tense = self.say, [self.subject.names[at] for at in within], self.tense
        people, ageing = self._main("population")[within], self._main("ageing_index")[within]
        oldest = findings.spread(say, f"{tense}.ageing", 1, names, ageing[:, -1], year=self.last)
        before = findings.spread(say, "ageing_before", 1, names, ageing[:, 0], year=self.first)
        return [
            findings.growing(say, names, self.subject.years, people, tense),
            oldest and sentences(oldest, before),
        ]

    def _headlines(self) -> Headlines:
        remark = self.say("tile.before", value="{0}", year=self.first)
        headlines = [
            Headline(self.say(f"indicator.{name}"), now, remark, [before])
            for name in HEADLINES
            for now in [Yearly(self._paths[name], decimals_of(name))]
            for before in [replace(now, values=now.values[..., :1])]
        ]
        return Headlines(headlines, self.subject.years)

    def _bullets(self, area: int) -> Text:
        total = self._paragraph("population", area, brief=True)
        changes = [self._change(name, area, brief=True) for name in (*AGE_GROUPS, *RATIOS)]
        return Text([total, *changes, *self._regions(area)], "bullets")

    def _lead(self) -> Text:
        lead = self.say("findings.lead", scenario=self._phrases[self.subject.main])
        return Text([lead] * self.several, "small")

    def key_findings(self, caveat: str) -> list[Block]:
        return [
            self._by_scenario(Outlook._lead),
            self._headlines(),
            scenario_figure(self.subject, "indicator.population", "population"),
            self._by_choice(Outlook._bullets),
            Text([caveat], "small"),
        ]

    def _told(self, *indicators: str) -> Block:
        return self._by_choice(lambda told, at: Text([told._paragraph(n, at) for n in indicators]))

    def structure(self) -> dict[str, list[Block]]:
        """The sections on age."""
        groups = scenario_figure(self.subject, "figure.age_groups", *AGE_GROUPS)
        ratios = scenario_figure(self.subject, "figure.ratios", *RATIOS)
        return {
            "age_groups": [self._told(*AGE_GROUPS), groups],
            "ageing": [self._told(*RATIOS), ratios, self._by_scenario(Outlook._by_region)],
            "pyramids": [pyramids(self.subject)],
        }

    def _by_region(self) -> Figure:
        """The ageing of the top area's parts, where they are few enough to tell apart."""
        subject, regions = self.subject, self.subject.smallest_within[0]
        if len(regions) > _MOST_LINES:
            regions = [at for at, parent in enumerate(subject.areas.parents) if parent == 0]
        past = subject.past("ageing_index")
        earlier = past.years < self.first
        years = np.append(past.years[earlier], subject.years)
        values = np.hstack([past.values[0][:, earlier], self._main("ageing_index")])
        lines = [
            Series(subject.names[area], years, values[area], *stroke(number))
            for number, area in enumerate(regions if 1 < len(regions) <= _MOST_LINES else [])
        ]
        note = ""
        if self.tense == "projected":
            phrase = self._phrases[subject.main]
            note = self.say("note.projected_from", year=self.first, scenario=phrase)
        chart = over_years(self.say, lines, "ageing_index", height=320)
        return over_time(self.say("figure.ageing_by_region"), [chart], note)

    def assumed(self, indicators: Sequence[tuple[str, str]]) -> Block:
        return self._by_scenario(lambda told: told._assumed(indicators))

    def _assumed(self, indicators: Sequence[tuple[str, str]]) -> ByArea:
        """From the base year's observed figure to the last assumed one. Each is of one sex."""
        subject, ends = self.subject, np.array(self.subject.ends)
        figures = {
            name if sex == "total" else f"{name}_{sex}": np.column_stack(
                [
                    subject.at_base(name, sex),
                    subject.path(name, sex).at(self.last)[subject.main],
                ]
            )
            for name, sex in indicators
        }
        residual = np.isnan(subject.published_migration.at(self.first)[0])
        residual &= ~np.isnan(subject.past("net_migration").at(self.first)[0])

        def paragraph(area: int) -> Text:
            told = (
                findings.change(self.say, name, ends, values[area], "assumed")
                for name, values in figures.items()
            )
            remark = self.say("past.only_residual", year=self.first) if residual[area] else ""
            return Text([sentences(self._in_main(sentences(*told)), remark)])

        return for_each(subject.areas, paragraph)

    def natural_change(self) -> Block:
        """For a run in steps of one year."""
        return self._by_scenario(Outlook._natural_change)

    def _natural_change(self) -> ByArea:
        subject, main = self.subject, self.subject.main
        births, deaths = subject.path("births"), subject.path("deaths")

        def paragraph(area: int) -> Text:
            told = findings.natural_change(
                self.say,
                births.years,
                births.values[main, area],
                deaths.values[main, area],
                self.tense,
            )
            return Text([self._in_main(told)])

        return for_each(subject.areas, paragraph)
