from dataclasses import replace

import numpy as np

from coorte.report.kinds import reconciliation
from flows.stored import stored_run
from tests.coorte.report.pages import figure_of, subject_of, table_of, told, with_tables
from tests.db import made_up

MINUS = "\N{MINUS SIGN}"
DASH = "\N{EN DASH}"


def test_an_estimate_is_told_in_the_past_and_its_accounts_are_the_stored_ones(archive, contents_of):
    ((births, deaths),) = archive.database.rows(
        "SELECT sum(births) AS births, sum(deaths) AS deaths FROM api.components "
        "WHERE run_id = %s AND area = 'S' AND year = 2019",
        archive["estimate"],
    )
    contents = contents_of("estimate")
    assert "The resident population of Land fell from" in told(contents)
    row = table_of(contents, "Population accounts", area=2).rows[2]
    assert row[:3] == ["2019", f"{births:,.0f}", f"{deaths:,.0f}"]


def test_a_revision_is_definitive_less_provisional():
    """The country has 12 cells, each 7 higher, and 4 more migrants of each sex a year."""
    contents = reconciliation.contents(subject_of(made_up.reconciliation()))
    assert "now put at 13,689, which is 84 more than the provisional estimate of 13,605" in told(
        contents
    )
    assert "furthest off for men born in 2000 or before, of whom there were 7 more" in told(
        contents
    )
    row = table_of(contents, "The revision by year").rows[-1]
    assert row[:5] == ["2022", "13,605", "13,689", "+84", "+0.62"]


def test_the_parts_add_up_to_the_revision_with_the_provisional_series_own_adjustment(archive):
    """The provisional series is given 192 people more than its flows explain."""
    result = stored_run(archive.database.engine(), archive["reconciliation"]).result
    flows, people = (result.tables[f"history_{n}"].copy() for n in ("components", "indicators"))
    flows.loc[flows.eval("area == 'X' and year == 2020"), "adjustment"] += 96
    total = "area == 'X' and year == 2020 and indicator == 'population' and sex == 'total'"
    people.loc[people.eval(total), "value"] += 192
    result = with_tables(result, history_components=flows, history_indicators=people)
    contents = reconciliation.contents(subject_of(result))
    assert f"{MINUS}192 from removing the provisional series" in told(contents)
    for area in range(3):
        rows = table_of(contents, "The parts of the revision", area).rows
        parts = {
            row[0]: [int(cell.replace(",", "").replace(MINUS, "-")) for cell in row[1:]]
            for row in rows
        }
        closing = parts.pop("Population at the end of 2020")
        assert np.sum(list(parts.values()), axis=0).tolist() == closing
        assert np.abs(parts.get("Rounding", 0)).max() <= 3


def test_a_gap_in_the_provisional_series_is_not_a_revision():
    result = made_up.reconciliation()
    earlier = result.tables["history_indicators"].query("year < 2022")
    old = result.blocks["history_population"]
    blocks = {**result.blocks, "history_population": replace(old, values=np.nan * old.values)}
    result = replace(with_tables(result, history_indicators=earlier), blocks=blocks)
    contents = reconciliation.contents(subject_of(result))
    assert "The provisional series has no figure for that year." in told(contents)
    assert table_of(contents, "The revision by area").rows[0][3:7] == [DASH, "13,689", DASH, DASH]


def test_the_error_of_closure_is_drawn_by_cohort(archive, contents_of):
    stored = archive.database.rows(
        "SELECT year, value FROM api.diagnostics WHERE run_id = %s AND name = 'error_of_closure' "
        "AND area = 'N' AND sex = 'female'",
        archive["reconciliation"],
    )
    (women,) = figure_of(contents_of("reconciliation"), "Error of closure").charts[0].series
    assert len(stored) == 101
    assert dict(zip(women.x, women.values[1], strict=True)) == dict(stored)
