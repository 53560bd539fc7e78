"""The report of a reconciliation: provisional against definitive, and the error of closure."""

import numpy as np

from coorte.report import findings, release
from coorte.report.charts import BLUE, DASHED, SEX_COLOURS, VERMILION, Series, Stroke, plot
from coorte.report.figures import indicator_figure, outline, pyramid_chart, sides, thinned
from coorte.report.findings import percent_change
from coorte.report.kinds import estimate
from coorte.report.page import (
    Block,
    Column,
    Contents,
    Figure,
    Table,
    Text,
    Tile,
    Tiles,
    for_each,
)
from coorte.report.revision_parts import RevisionParts
from coorte.report.subject import AGE_GROUPS, Subject, distinct, where
from coorte.report.tables import main_results, place_cells, place_columns
from engine.core.axes import SEXES, Array, Integers
from engine.core.language import span
from engine.core.results import gathered


def contents(subject: Subject) -> Contents:
    say, revision = subject.say, _Revision(subject)
    parts: dict[str, list[Block]] = {
        "findings": [
            for_each(subject.areas, revision.tiles),
            revision.compared("indicator.population", "population"),
            for_each(subject.areas, revision.bullets),
            for_each(subject.areas, revision.parts.table),
            Text([say("text.reconciliation")], "small"),
        ],
        "revision": [
            for_each(subject.areas, revision.by_year),
            revision.compared("figure.migration", "net_migration", "immigrants", "emigrants"),
            revision.compared("figure.structure", *AGE_GROUPS, "ageing_index"),
            revision.pyramid(),
        ],
        "closure": [Text([say("text.closure")]), *revision.closure()],
        "tables": [estimate.accounts(subject), revision.by_area(), main_results(subject)],
    }
    return subject.contents("reconciliation", parts)


def release_tables(subject: Subject) -> list[Table]:
    revision, title = _Revision(subject), subject.say("table.revision_by_year")
    by_year = release.stacked(subject, title, revision.by_year)
    return [revision.by_area(), by_year, *estimate.release_tables(subject)]


class _Revision:
    def __init__(self, subject: Subject) -> None:
        self.subject, self.say = subject, subject.say
        self.first, self.last = subject.ends
        self.people, self.migration = self._both("population"), self._both("net_migration")
        self._cohorts = where(subject.result.tables["diagnostics"], component="reconciliation")
        self.births = distinct(self._cohorts["year"])
        self.errors = self.by_cohort("error_of_closure")
        self.children = self.by_cohort("children_added").sum(axis=(1, 2)).round()
        self.parts = RevisionParts(subject, self.people, self.migration)

    def _both(self, name: str) -> Array:
        """Provisional and definitive, in whole persons, over (series, area, year)."""
        paths = self.subject.past(name), self.subject.path(name)
        by_year = [[path.at(year)[0] for year in self.subject.years] for path in paths]
        return np.array(by_year).swapaxes(1, 2).round()

    def by_cohort(self, name: str) -> Array:
        """(area, sex, year of birth)."""
        axes = {"area": self.subject.areas.codes, "sex": SEXES, "year": self.births}
        return gathered(where(self._cohorts, name=name), axes)

    def tiles(self, area: int) -> Tiles:
        say, (before, after) = self.say, self.people[:, area, -1]
        percent = say.percent(percent_change(before, after), 2, signed=True)
        error, persons = self.errors[area].sum(), say("unit.persons")
        return Tiles(
            [
                Tile(f"{say('series.definitive')}, {self.last}", say.number(after), persons),
                Tile(f"{say('series.provisional')}, {self.last}", say.number(before), persons),
                Tile(say("column.revision"), say.number(after - before, signed=True), percent),
                Tile(say("section.closure"), say.number(error, signed=True), persons),
            ]
        )

    def bullets(self, area: int) -> Text:
        say, years, children = self.say, self.subject.years, float(self.children[area])
        lines = [
            self._revised(area),
            self.parts.sentence(area),
            self._migration(area),
            findings.change(say, "population", years, self.people[1, area], "past"),
            self._largest_error(area),
            say("reconciliation.children_added", value=say.number(children)) * (children > 0),
            self._extremes(area),
        ]
        return Text(lines, "bullets")

    def _revised(self, area: int) -> str:
        say, (before, after) = self.say, self.people[:, area, -1]
        side = "above" if after > before else "below" if after < before else "equal"
        return say(
            f"reconciliation.{side if np.isfinite(before) else 'alone'}",
            subject=findings.subject_words(say, "population", self.subject.names[area]),
            year=self.last,
            definitive=say.number(after),
            provisional=say.number(before),
            gap=say.number(abs(after - before)),
        )

    def _migration(self, area: int) -> str:
        before, after = self.parts.parts["net_migration"][:, area]
        return self.say(
            f"reconciliation.{'migration' if np.isfinite(before) else 'migration_alone'}",
            first_year=self.first + 1,
            last_year=self.last,
            definitive=self.say.number(after, signed=True),
            provisional=self.say.number(before, signed=True),
        )

    def _largest_error(self, area: int) -> str:
        errors = self.errors[area].round()
        if not (abs(errors) > 0).any():
            return ""
        sex, cohort = np.unravel_index(np.nanargmax(abs(errors)), errors.shape)
        return self.say(
            f"reconciliation.largest_error.{'more' if errors[sex, cohort] > 0 else 'fewer'}",
            value=self.say.number(abs(errors[sex, cohort])),
            cohort=self.say(f"reconciliation.{SEXES[sex]}_born", year=self.births[cohort])
            + ("" if cohort else self.say("reconciliation.or_before")),
        )

    def _extremes(self, area: int) -> str:
        within = self.subject.smallest_within[area]
        names = [self.subject.names[at] for at in within]
        percents = np.array([percent_change(*self.people[:, at, -1]) for at in within])
        return findings.spread(
            self.say, "revisions", 1, names, percents, year=self.last, style="percent"
        )

    def compared(self, title: str, *indicators: str) -> Figure:
        def lines(name: str, sex: str) -> list[Series]:
            old, new = self.subject.past(name, sex), self.subject.path(name, sex)
            return [
                self._line("provisional", old.years, old.values[0], (VERMILION, DASHED)),
                self._line("definitive", new.years, new.values[0], (BLUE, ())),
            ]

        has_gaps = indicators == ("population",) and np.isnan(self.people[0]).any()
        note = self.say("note.provisional") if has_gaps else ""
        return indicator_figure(self.say, title, lines, indicators, note)

    def _line(self, name: str, years: Integers, values: Array, style: Stroke) -> Series:
        return Series(self.say(f"series.{name}"), years, values, *style, by_area=True)

    def _columns(self, group: str) -> list[Column]:
        keys = ("series.provisional", "series.definitive", "column.revision")
        return [Column(self.say(key), group) for key in keys]

    def _cells(self, before: float, after: float, percent: bool = False) -> list[str]:
        number = self.say.number
        cells = [number(before), number(after), number(after - before, signed=True)]
        return [*cells, number(percent_change(before, after), 2, signed=True)] if percent else cells

    def by_year(self, area: int) -> Table:
        say, people = self.say, self.say("indicator.population")
        columns = [Column(say("axis.year"), kind="text"), *self._columns(people)]
        columns += [Column("%", people), *self._columns(say("indicator.net_migration"))]
        rows = [
            [str(year), *self._cells(before, after, percent=True), *self._cells(*flow)]
            for year, (before, after), flow in zip(
                self.subject.years,
                self.people[:, area].T.tolist(),
                self.migration[:, area].T.tolist(),
                strict=True,
            )
        ]
        return Table(f"{say('table.revision_by_year')}, {self.subject.names[area]}", columns, rows)

    def by_area(self) -> Table:
        say, people = self.say, f"{self.say('indicator.population')}, {self.last}"
        columns = [*place_columns(self.subject), *self._columns(people), Column("%", people)]
        columns.append(Column(say("section.closure")))
        rows = [
            [
                *place_cells(self.subject, area),
                *self._cells(before, after, percent=True),
                say.number(self.errors[area].sum(), signed=True),
            ]
            for area, (before, after) in enumerate(self.people[:, :, -1].T.tolist())
        ]
        title, places = say("table.revision_by_area"), range(len(rows))
        return Table(title, columns, rows, sortable=len(rows) > 1, areas=places)

    def pyramid(self) -> Figure:
        say, blocks = self.say, self.subject.result.blocks
        new, old = (thinned(blocks[name], copies=2) for name in ("persons", "history_population"))
        series = sides(say, new.ages, new.values[0])
        series += outline(say("series.provisional"), old.ages, old.values[0])
        chart = pyramid_chart(say, series, new.ages)
        return Figure(say("figure.definitive_pyramid"), [chart], years=new.years.tolist())

    def closure(self) -> list[Figure]:
        say, errors, migration = self.say, [], []
        titles = say("axis.birth_year"), say("unit.persons")
        residual, estimated = map(self.by_cohort, ("residual_migration", "estimated_migration"))
        for at, sex in enumerate(SEXES):
            caption = say(f"sex.{sex}")
            own = self.errors[:, at]
            bars = Series("", self.births, own, SEX_COLOURS[sex], mark="bars", by_area=True)
            errors.append(plot([bars], *titles, caption=caption))
            lines = [
                self._line("estimated", self.births, estimated[:, at], (VERMILION, DASHED)),
                self._line("residual", self.births, residual[:, at], (BLUE, ())),
            ]
            migration.append(plot(lines, *titles, caption=caption, scale="zero"))
        period, note = span(self.first + 1, self.last), say("note.oldest_cohort")
        return [
            Figure(say("figure.closure"), errors, str(self.last), note, one_scale=True),
            Figure(say("figure.cohort_migration"), migration, period, one_scale=True),
        ]
