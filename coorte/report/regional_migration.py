"""Each region's migration by age, observed against projected, and its two kinds."""

from collections.abc import Callable
from typing import Final

import numpy as np
import pandas as pd

from coorte.report.charts import BLUE, DASHED, INK, VERMILION, Series, plot
from coorte.report.page import Block, Column, Figure, Table, Text, for_each, text_columns
from coorte.report.subject import Subject, distinct, where
from engine.core.axes import SEXES, Array
from engine.core.language import span
from engine.core.results import MIGRATION_FLOWS, gathered

_FIRST_YEARS: Final = 10
"""The projected years that are set against the past."""
_LAST_AGE: Final = 85


def regional_migration_section(subject: Subject) -> dict[str, list[Block]]:
    """Nothing, unless the main scenario keeps moves between regions apart."""
    scenario = subject.scenarios[subject.main]
    internal = subject.result.blocks.get("internal_net_migrants")
    source = subject.diagnostic("migration", "multiregional", "source")
    if source.empty or internal is None or scenario not in internal.scenarios:
        return {}
    basis = source["text"].iloc[0]

    def if_kept_apart(block: Callable[[Subject, str, str], Block]) -> Block:
        def chosen(told: Subject) -> Block:
            name = told.scenarios[told.main]
            return block(told, name, basis) if name in internal.scenarios else Text([])

        return subject.by_scenario(chosen)

    lead = Text([subject.say(f"text.regional_migration.{basis}")])
    return {"regional_migration": [lead, if_kept_apart(_by_age), if_kept_apart(_by_area)]}


def _by_area(subject: Subject, scenario: str, basis: str) -> Block:
    flows = where(subject.result.tables["migration_flows"], scenario=scenario)
    rows = [each for _, each in flows.groupby("area", sort=False)]
    return for_each(subject.areas, lambda area: _flows(subject, rows[area], basis, area))


def _by_age(subject: Subject, scenario: str, basis: str) -> Figure:
    say, ages, years = subject.say, np.arange(_LAST_AGE + 1), subject.years[1:][:_FIRST_YEARS]

    def yearly(name: str) -> Array:
        block = subject.result.blocks[name]
        cells = block.values[block.scenarios.index(scenario), :, : len(years)]
        return np.asarray(cells.sum(axis=2).mean(axis=1)[:, ages])

    rows = subject.diagnostic("migration", "multiregional", "observed_net")
    observed = gathered(rows, {"area": subject.areas.codes, "age": ages})
    past = distinct(subject.diagnostic("migration", "multiregional", "weight")["year"])
    seen = say("series.net_observed", years=span(past[0], past[-1]))
    coming = say("series.net_projected", years=span(years[0], years[-1]))
    within = say("series.net_internal" + "_derived" * (basis == "residuals"))
    series = [
        Series(seen, ages, observed, INK, mark="points", by_area=True),
        Series(coming, ages, yearly("assumed_net_migrants"), BLUE, by_area=True),
        Series(within, ages, yearly("internal_net_migrants"), VERMILION, DASHED, by_area=True),
    ]
    chart = plot(series, say("axis.age"), say("unit.persons"), 1, scale="zero")
    scope = subject.scenario_labels[subject.main]
    return Figure(say("figure.net_by_age"), [chart], scope, say("note.net_by_age"))


def _flows(subject: Subject, rows: pd.DataFrame, basis: str, area: int) -> Table:
    say, years = subject.say, np.unique(subject.years[[1, -1]])
    lines = []
    for flow in MIGRATION_FLOWS:
        values = gathered(rows, {"year": years, "sex": SEXES}, flow).sum(axis=-1)
        if not np.isnan(values).all() and (area or flow.startswith("international")):
            recorded = basis != "residuals" and flow.startswith("internal")
            rests_on = "recorded" if recorded else "derived" if area else "national"
            figures = [say.number(value, signed=flow.endswith("net")) for value in values]
            lines.append([say(f"indicator.{flow}"), say(f"rests_on.{rests_on}"), *figures])
    columns = [*text_columns(say, "flow", "rests_on"), *(Column(str(year)) for year in years)]
    return Table(f"{say('table.migration_flows')}, {subject.names[area]}", columns, lines)
