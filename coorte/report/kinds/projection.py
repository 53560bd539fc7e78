"""The report of a projection."""

from typing import Final

from coorte.report import release
from coorte.report.figures import indicator_label, scenario_figure
from coorte.report.models import model_diagnostics
from coorte.report.outlook import Outlook
from coorte.report.page import Block, Contents, Table, text_columns
from coorte.report.regional_migration import regional_migration_section
from coorte.report.subject import Subject, decimals_of
from coorte.report.tables import first_and_last, summary_tables
from coorte.report.variants import variants_section, without_variants

ASSUMED: Final = (
    ("total_fertility_rate", "total"),
    ("net_migration", "total"),
    ("life_expectancy", "female"),
    ("life_expectancy", "male"),
)
_COMPONENTS: Final = ("fertility", "mortality", "migration")


def contents(whole: Subject) -> Contents:
    subject = without_variants(whole)
    say, outlook = subject.say, Outlook(subject, "projected")
    shared = say("note.assumptions") if outlook.several else ""
    parts: dict[str, list[Block]] = {
        "findings": outlook.key_findings(say("text.not_forecasts")),
        **outlook.structure(),
        "assumptions": [
            outlook.assumed(ASSUMED),
            _hypotheses(subject),
            scenario_figure(subject, "figure.assumptions", *ASSUMED, note=shared),
            outlook.natural_change(),
            scenario_figure(subject, "figure.events", "births", "deaths"),
        ],
        **regional_migration_section(subject),
        **variants_section(whole),
        "tables": [*summary_tables(subject), _assumed(subject)],
        "models": model_diagnostics(subject),
    }
    return subject.contents("projection", parts)


def release_tables(whole: Subject) -> list[Table]:
    subject = without_variants(whole)
    return [
        *release.side_by_side(subject),
        _assumed(subject),
        release.population_by_year(subject),
        release.components_by_year(subject),
        release.population_by_age(subject),
    ]


def _hypotheses(subject: Subject) -> Table:
    say, chosen = subject.say, subject.spec.get("scenarios", {})
    columns = text_columns(say, "scenario", *_COMPONENTS)
    rows = [
        [label, *(say.label("hypothesis", chosen[name][part]) for part in _COMPONENTS)]
        for name, label in zip(subject.scenarios, subject.scenario_labels, strict=True)
        if name in chosen
    ]
    sided = any(each["mortality"] in ("low", "high") for each in chosen.values())
    return Table(say("table.hypotheses"), columns, rows, say("note.hypotheses") if sided else "")


def _assumed(subject: Subject) -> Table:
    say, (first, last) = subject.say, subject.ends
    figures = {
        indicator_label(say, name, sex): (
            decimals_of(name),
            subject.at_base(name, sex),
            subject.path(name, sex).at(last),
        )
        for name, sex in ASSUMED
    }
    title = say("table.assumed", first=first, last=last)
    return first_and_last(
        subject, title, figures, f"{say('note.assumed')} {say('past.note', year=first)}"
    )
