"""What was understood of a file, in words."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from engine.core.errors import listed
from engine.core.observations import (
    COUNTS,
    ELSEWHERE,
    NO_LIMIT,
    NO_YEAR,
    RATE_TABLE,
    SHAPES,
    UNKNOWN_AGE,
    Content,
    Received,
    age_label,
)
from sources.totals import Comparison, by_series, comparisons, parents_among, without_cohorts

_Entries = Iterator[tuple[str, str]]


def description(received: Received) -> list[str]:
    content = received.content
    lines = [f"{received.name}: {_contents(content)}"]
    if received.publisher_updated:
        lines.append(f"Last updated by its publisher: {received.publisher_updated}")
    lines += [f"Note: {remark}" for remark in content.remarks]
    for key, codes in content.shape_codes.groupby("property", sort=False)["code"]:
        distinct = codes.unique()
        lines.append(f"Property {key}: {_counted(len(distinct), 'value')}: {listed(distinct, 4)}")
    for measure, rows in content.observations.groupby("measure", observed=True):
        lines += ["", str(measure)]
        lines += [f"  {key:<7} {text}" for key, text in _entries(str(measure), rows, content)]
    return lines


def in_brief(content: Content) -> str:
    """In one sentence."""
    parts = [
        f"{measure} for {_counted(rows['area'].nunique(), 'area')}, "
        f"{_spans(rows['year'].unique())}, ages {_ages(rows)}"
        for measure, rows in content.observations.groupby("measure", observed=True)
    ]
    return f"Holds {'; '.join(parts) or _contents(content)}."


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _contents(content: Content) -> str:
    if content.format == "areas":
        levels = content.areas["level"].value_counts(sort=False)
        by_level = listed(f"{count} {level or 'with no level'}" for level, count in levels.items())
        return f"a table of {_counted(len(content.areas), 'area')} ({by_level})"
    if content.format == "moves":
        moves = content.moves
        areas = len({*moves["origin"].unique(), *moves["destination"].unique()} - {ELSEWHERE})
        figures, years = _counted(len(moves), "figure"), _spans(moves["year"].unique())
        return f"a table of moves between {areas:,} areas in {years}, with {figures}"
    if content.format == SHAPES:
        points = content.shapes
        west, east = points["longitude"].agg(["min", "max"])
        south, north = points["latitude"].agg(["min", "max"])
        return (
            f"GeoJSON with {_counted(points['feature'].nunique(), 'shape')} for maps, from "
            f"longitude {west:.2f} to {east:.2f} and latitude {south:.2f} to {north:.2f}"
        )
    if content.format == "boundaries":
        old, new = (content.boundaries[column].nunique() for column in ("old", "new"))
        return f"a table of boundaries, from {_counted(old, 'old area')} to {new:,} new"
    return f"{content.format}, {_counted(len(content.observations), 'observation')}"


def _spans(numbers: Iterable[int]) -> str:
    distinct = np.unique(list(numbers))
    runs = np.split(distinct, np.flatnonzero(np.diff(distinct) > 1) + 1)
    return listed(f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs)


def _number(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def _entries(measure: str, rows: pd.DataFrame, content: Content) -> _Entries:
    areas = sorted(rows["area"].unique())
    yield "Areas", f"{len(areas):,}: {listed(areas, 12)}"
    dated = measure == "population" and content.format != RATE_TABLE
    if (rows["year"] != NO_YEAR).all():
        yield "Years", _spans(rows["year"].unique()) + " (31 December)" * dated
    yield "Sexes", listed(sorted(rows["sex"].unique()))
    yield "Ages", _ages(rows)
    flags = rows["flag"].value_counts().items()
    if flagged := [f"{flag} ({count:,})" for flag, count in flags if flag and count]:
        yield "Flags", listed(flagged)
    gaps = list(_gaps(rows))
    known = without_cohorts(rows)
    if measure not in COUNTS and len(known):
        yield "Values", f"{rows['value'].min():g} to {rows['value'].max():g}"
    elif len(known):
        series = by_series(known, measure == "births")
        yield "Total", _total(series, content.areas)
        partial = series[series["aged"] & series["parts"].isna()]
        if len(partial):
            example = _cell(partial.iloc[0])
            gaps.append(f"some ages lack a figure in {len(partial):,} series, as in {example}")
        sums = [_agreement(each) for each in comparisons(known, series, content.areas)]
        yield from (("Sums", text) for text in sums or ["no total stands beside its parts"])
    yield from (("Gaps", text) for text in gaps or ["none"])


def _ages(rows: pd.DataFrame) -> str:
    groups = sorted(rows[["age_from", "age_to"]].drop_duplicates().itertuples(index=False))
    single = [first for first, last in groups if first == last != UNKNOWN_AGE]
    wide = [age_label(first, last) for first, last in groups if first < last < NO_LIMIT]
    rest = [age_label(a, b) for a, b in groups if a > 0 and b == NO_LIMIT]
    rest += [age_label(a, b) for a, b in groups if b == UNKNOWN_AGE or (a, b) == (0, NO_LIMIT)]
    parts = [_spans(single)] if single else []
    parts += [*wide[:2], "...", wide[-1]] if len(wide) > 5 else wide
    return ", ".join(parts + rest) + ", by cohort" * bool(rows["cohort"].any())


def _cell(row: pd.Series) -> str:
    age = age_label(row["age_from"], row["age_to"])
    return f"{row['area']}, {row['year']}, {row['sex']}" + f", age {age}" * (age != "total")


def _gaps(rows: pd.DataFrame) -> Iterator[str]:
    missing = rows[rows["value"].isna()]
    if len(missing):
        yield f"{_counted(len(missing), 'missing value')}, in {_spans(missing['year'].unique())}"
    years = set(rows["year"].unique().tolist())
    if absent := set(range(min(years), max(years))) - years:
        yield f"no rows for {_spans(absent)}"
    held = rows.groupby("area", observed=True)["year"].nunique()
    if len(short := held[held < len(years)]):
        yield f"fewer years for {listed(short.index)}"


def _total(series: pd.DataFrame, areas: pd.DataFrame) -> str:
    """Of the latest year, over the areas that are in no other."""
    whole = series.dropna(subset="value")
    if whole.empty:
        return "none, since no series has all its ages"
    year = whole["year"].max()
    latest = whole[whole["year"] == year]
    by_sex = latest.pivot_table("value", "area", "sex", observed=True)
    sexes = by_sex.reindex(columns=["female", "male", "total"])
    totals = sexes["total"].fillna(sexes["female"] + sexes["male"]).dropna()
    of = ""
    if totals.empty:
        totals, of = by_sex.iloc[:, 0].dropna(), f", {by_sex.columns[0]}"
    parents = parents_among(list(totals.index), areas)
    tops = totals[[not parents[code] for code in totals.index]]
    countries = tops[tops.index.isin(areas.loc[areas["level"] == "country", "area"])]
    tops = countries if len(countries) == 1 else tops
    largest = f"{_number(tops.max())} in {tops.idxmax()}"
    if len(tops) == 1:
        return f"{largest}, {year}{of}"
    return f"{_number(tops.sum())} over {len(tops):,} areas, {year}{of}; the most is {largest}"


def _agreement(comparison: Comparison) -> str:
    count, wrong = len(comparison.cells), comparison.differing
    if wrong.empty:
        return f"the {comparison.over} agree with their total ({count:,} compared)"
    worst = wrong.iloc[0]
    short = comparison.over == "areas" and worst["parts"] < worst["total"]
    return (
        f"the {comparison.over} DIFFER from their total in {len(wrong):,} of {count:,}; most in "
        f"{_cell(worst)}: total {_number(worst['total'])}, parts {_number(worst['parts'])}"
        + " (the file may lack an area)"
        * bool(short)
    )
