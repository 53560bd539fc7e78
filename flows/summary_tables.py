"""The small tables that end a run. `engine.jobs.kinds` names those that suit each kind."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.axes import round_years
from engine.core.results import QUANTILES, Result
from engine.demography.indicator_registry import INDICATORS

MOST_ROWS = 12


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    """The first cell is a label; the others are figures."""


def _figure(value: Any, form: str = ",.0f") -> str:
    """Never a negative zero."""
    sign = "+" if form.startswith("+") else ""
    return "" if pd.isna(value) else format(float(value), f"{sign}z{form.removeprefix('+')}")


def _spaced(values: Any, most: int) -> list[Any]:
    """Up to `most` of the distinct values, in even steps back from the last."""
    distinct = sorted(set(values))
    return distinct[:: -max(1, -(-len(distinct) // most))][::-1]


def _top(result: Result, table: str) -> pd.DataFrame:
    rows = result.tables[table]
    return rows[rows["area"] == result.areas.codes[0]]


def _totals(result: Result) -> Any:
    """Whole persons over (scenario, area, year)."""
    return result.blocks["persons"].values.sum(axis=(3, 4))


def scenarios(result: Result) -> Table:
    block, totals = result.blocks["persons"], _totals(result)[:, 0]
    last = _top(result, "indicators").query(f"year == {block.years[-1]}")
    values = last.set_index(["scenario", "indicator", "sex"])["value"].to_dict()
    wanted = {
        "Total fertility": ("total_fertility_rate", "total", ".2f"),
        "Life exp. female": ("life_expectancy", "female", ".1f"),
        "Life exp. male": ("life_expectancy", "male", ".1f"),
        "Net migration": ("net_migration_persons", "total", ",.0f"),
    }
    shown = {
        title: key for title, key in wanted.items() if key[0] in set(last["indicator"].tolist())
    }
    rows = [
        [
            scenario,
            _figure(path[-1]),
            _figure(path[-1] / path[0] - 1 if path[0] else np.nan, "+.1%"),
            *(_figure(values.get((scenario, *key)), form) for *key, form in shown.values()),
        ]
        for scenario, path in zip(block.scenarios, totals, strict=True)
    ]
    title = (
        f"{result.areas.names[0]} in {block.years[-1]}, from {_figure(totals[0, 0])} people "
        f"in {block.years[0]}"
    )
    return Table(title, ["Scenario", "Population", "Change", *shown], rows)


def quantities(result: Result) -> Table:
    """A derived run's totals in its first and last year, and the range of its scenarios."""
    totals = _top(result, "indicators").query("sex == 'total'")
    names = totals["scenario"].unique().tolist()
    main = "central" if "central" in names else names[0]
    years = sorted({totals["year"].min(), totals["year"].max()})
    ends = ["Lowest", "Highest"] * (len(names) > 1)
    rows = []
    for name, own in totals.groupby("indicator", sort=False):
        path = own[own["scenario"] == main].set_index("year")["value"]
        last = own.loc[own["year"] == years[-1], "value"]
        figures = [*map(path.get, years), *(last.min(), last.max())[: len(ends)]]
        form = f",.{INDICATORS[str(name)].decimals if name in INDICATORS else 0}f"
        rows.append([str(name), *(_figure(each, form) for each in figures)])
    title = f"{result.areas.names[0]}, scenario {main}"
    title += f", and the range of all in {years[-1]}" * bool(ends)
    return Table(title, ["Quantity", *map(str, years), *ends], rows)


def change_by_level(result: Result) -> Table:
    block, levels = result.blocks["persons"], np.array(result.areas.levels)
    scenario = "central" if "central" in block.scenarios else block.scenarios[0]
    totals = _totals(result)[block.scenarios.index(scenario)]
    rows = []
    for level in dict.fromkeys(result.areas.levels[1:]):
        first, last = totals[1:][levels[1:] == level][:, [0, -1]].T
        change = pd.Series(last[first > 0] / first[first > 0] - 1)
        counts = (len(first), (last > first).sum(), (last < first).sum())
        changes = (_figure(value, "+.1%") for value in change.quantile([0, 0.5, 1]))
        rows.append([level, *map(_figure, counts), *changes])
    columns = ["Level", "Areas", "Grow", "Shrink", "Lowest", "Median", "Highest"]
    return Table(f"Change by area, scenario {scenario}", columns, rows)


def accounts(result: Result) -> Table:
    block = result.blocks["persons"]
    flows = _top(result, "components")
    flows = flows[flows["scenario"] == block.scenarios[0]]
    names = ["births", "deaths", "net_migration"] + ["adjustment"] * int(flows["adjustment"].any())
    sums = flows.groupby("year")[names].sum(min_count=1).reindex(block.years)
    rows = [
        [str(year), _figure(total), *map(_figure, of_year)]
        for year, total, of_year in zip(
            block.years, _totals(result)[0, 0], sums.values, strict=True
        )
    ]
    columns = ["Year", "Population", *(name.replace("_", " ").capitalize() for name in names)]
    return Table(f"{result.areas.names[0]}, on 31 December", columns, rows[-MOST_ROWS:])


def revision(result: Result) -> Table:
    """Of the last year, by level, for the areas that had a provisional figure."""
    old, new = result.blocks.get("history_population"), result.blocks["persons"]
    levels, rows = np.array(result.areas.levels), []
    if old is not None and old.years[-1] == new.years[-1]:
        before, after = old.values[0, :, -1].sum(axis=(1, 2)), _totals(result)[0, :, -1]
        for level in dict.fromkeys(levels[before > 0]):
            chosen = (levels == level) & (before > 0)
            change = after[chosen] / before[chosen] - 1
            rows.append(
                [
                    level,
                    _figure(chosen.sum()),
                    _figure(before[chosen].sum()),
                    _figure((after - before)[chosen].sum(), "+,.0f"),
                    *(_figure(value, "+.1%") for value in (change.min(), change.max())),
                ]
            )
    columns = ["Level", "Areas", "Provisional", "Revision", "Lowest", "Highest"]
    return Table(f"Revision of {new.years[-1]}", columns, rows)


def quantiles(result: Result) -> Table:
    rows = _top(result, "quantiles").query("indicator == 'population' and sex == 'total'")
    wide = rows[rows["quantile"].isin(QUANTILES)].pivot_table("value", "year", "quantile")
    years = round_years(result.blocks["persons"].years, 9)[1:]
    return Table(
        f"Population of {result.areas.names[0]}, by quantile",
        ["Year", *(f"{100 * float(quantile):g}%" for quantile in wide.columns)],
        [[str(year), *map(_figure, wide.loc[year])] for year in years],
    )


def events(result: Result) -> Table:
    chances = result.tables["probabilities"]
    rows = [
        [str(label), _figure(value, ".1%")]
        for label, value in zip(chances["description"], chances["value"], strict=True)
    ]
    return Table("Events", ["Event", "Probability"], rows[:MOST_ROWS])


def _accuracy(result: Result, level: str, statistic: str, title: str, form: str) -> Table:
    """For total population over all origins, by horizon. Methods are in order of the first."""
    rows = result.tables["accuracy"]
    pooled = rows[["area", "size_class", "origin_year"]].isna().all(axis=1)
    wanted = (rows["indicator"] == "population") & (rows["statistic"] == statistic)
    wide = rows[pooled & wanted & (rows["level"] == level)].pivot_table(
        "value", "method", "horizon"
    )
    horizons = _spaced(wide.columns, 6)
    ranked = wide[horizons].sort_values(horizons, kind="stable")
    return Table(
        f"{title}, at level {level}",
        ["Method", *(f"{horizon} year{'s' * int(horizon > 1)}" for horizon in horizons)],
        [[str(method), *(_figure(v, form) for v in row)] for method, row in ranked.iterrows()],
    )


def top_errors(result: Result, area: int = 0) -> Table:
    title = "Median error of total population (%)"
    return _accuracy(result, result.areas.levels[area], "median_ape", title, ".2f")


def local_errors(result: Result) -> Table:
    return top_errors(result, area=-1)


def coverage(result: Result) -> Table:
    title = "Outcomes inside the 80% interval (%)"
    return _accuracy(result, result.areas.levels[0], "coverage_80", title, ".0f")
