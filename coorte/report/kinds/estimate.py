"""The report of population estimates."""

from collections.abc import Callable

from coorte.report import release
from coorte.report.charts import Series, stroke
from coorte.report.figures import over_time, over_years
from coorte.report.outlook import Outlook
from coorte.report.page import Block, ByArea, Column, Contents, Figure, Table, for_each
from coorte.report.subject import Subject
from coorte.report.tables import summary_tables
from engine.core.results import FLOWS


def contents(subject: Subject) -> Contents:
    return series_contents(subject, "estimate", "text.estimates")


def release_tables(subject: Subject) -> list[Table]:
    return [
        *release.side_by_side(subject),
        release.population_by_year(subject),
        release.stacked(subject, subject.say("table.accounts"), yearly_accounts(subject)),
        release.population_by_age(subject),
    ]


def series_contents(subject: Subject, kind: str, caveat: str) -> Contents:
    say, outlook = subject.say, Outlook(subject, "past")
    parts: dict[str, list[Block]] = {
        "findings": outlook.key_findings(say(caveat)),
        "components": [outlook.natural_change(), _flows(subject), accounts(subject)],
        **outlook.structure(),
        "tables": [*summary_tables(subject)],
    }
    return subject.contents(kind, parts)


def _flows(subject: Subject) -> Figure:
    say, charts = subject.say, []
    panels = {
        "figure.events": ("births", "deaths"),
        "column.migration": ("immigrants", "emigrants", "net_migration"),
    }
    for caption, names in panels.items():
        paths = {name: (subject.path(name), stroke(FLOWS.index(name))) for name in names}
        lines = [
            Series(say(f"indicator.{name}"), path.years, path.values[0], *style, by_area=True)
            for name, (path, style) in paths.items()
            if len(path.years)
        ]
        charts.append(over_years(say, lines, names[0], say(caption)))
    return over_time(say("section.components"), charts)


def accounts(subject: Subject) -> ByArea:
    return for_each(subject.areas, yearly_accounts(subject))


def yearly_accounts(subject: Subject) -> Callable[[int], Table]:
    """Each year's flows and closing population. A flow that is never there is left out."""
    say, years = subject.say, subject.years.tolist()
    names = [name for name in FLOWS if (abs(subject.path(name).values) > 0).any()]
    names.append("population")
    columns = [Column(say("axis.year"), kind="text")]
    columns += [Column(say(f"indicator.{name}")) for name in names]
    figures = [[subject.path(name).at(year)[0].tolist() for name in names] for year in years]

    def table(area: int) -> Table:
        rows = [
            [str(year), *(say.number(values[area]) for values in row)]
            for year, row in zip(years, figures, strict=True)
        ]
        title = f"{say('table.accounts')}, {subject.names[area]}"
        return Table(title, columns, rows, say("note.accounts"))

    return table
