import pytest

from coorte.audit.difference import difference
from coorte.report import comparison
from coorte.selection import Selection, year_spans
from engine.core.language import Language
from tests.coorte.archive import run_here
from tests.coorte.report.pages import figure_of, table_of, text_of, told


@pytest.fixture
def compared(archive):
    def contents(a, b, selection=None):
        found = difference(archive.database.engine(), archive[a], archive[b], selection)
        return comparison.contents(found, Language("en"))

    return contents


def test_a_change_of_fertility_is_put_down_to_fertility_alone(archive, compared):
    before, after = (
        archive.database.column(
            "SELECT value FROM api.indicators WHERE run_id = %s AND scenario = 'central' "
            "AND area = 'X' AND year = 2026 AND indicator = 'population' AND sex = 'total'",
            archive[name],
        )[0]
        for name in ("projection", "fertile")
    )
    gap, contents = round(after) - round(before), compared("projection", "fertile")
    assert (
        f"which is {gap:,} more than the {round(before):,} in A. The whole difference comes from "
        "fertility."
    ) in told(contents)
    (central,) = figure_of(contents, "Difference in population, by cause").charts[1].series
    assert central.values[0].tolist() == [0, gap, 0, 0]
    assert any("targets" in row[0] for row in table_of(contents, "Settings that differ").rows)


def test_the_page_opens_with_what_was_changed(compared):
    (opening,) = compared("projection", "fertile").sections[0].shown
    assert [line for line in opening.lines if line] == [
        "A is the projection “projection”, and B is the projection “fertile”.",
        "Only B sets the fertility hypothesis “Central”.",
        "In the fertility hypothesis “Central”, the target of 2026 for the total fertility rate in "
        "Land is 2.2 in B, and is not set in A.",
    ]


def test_other_years_scenarios_and_inputs_are_told_in_words(compared):
    text = told(compared("projection", "earlier"))
    assert "The base year is 2018 in B, against 2020 in A." in text
    assert "Only B has the scenario “own”." in text
    assert "Only A has these inputs: deaths.csv. Only B has these inputs: deaths-first.csv." in text
    assert "They have the same settings and the same inputs." in told(compared("long", "long"))


def test_the_page_keeps_to_the_selection(compared):
    contents = compared(
        "projection", "fertile", Selection(["central"], ["S"], (), year_spans(["2023"]))
    )
    assert [area.name for area in contents.areas] == ["South"]
    assert [row[:2] for row in table_of(contents, "Resident population, 2023").rows] == [
        ["South", "Central"]
    ]


def test_runs_with_the_same_results_are_said_to_be_so(compared):
    assert "exactly the same results" in told(compared("simulation", "simulation"))


def test_runs_with_no_population_in_common_say_so(compared):
    assert "no total population that both runs have" in told(compared("backtest", "projection"))


def test_diff_writes_the_page_with_each_run_marked(archive, tmp_path):
    path = tmp_path / "difference.html"
    runs = archive["projection"], archive["fertile"]
    run_here(archive.database, "diff", *runs, "--output", path, "--lang", "pt")
    text = text_of(path)
    assert "Origem da diferença" in text
    assert "Dados sintéticos B: Os valores são fictícios" in text
    assert f"coorte verify {runs[0]}" in text
