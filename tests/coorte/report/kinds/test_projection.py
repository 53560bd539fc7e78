import numpy as np

from coorte.report.kinds import projection
from tests.coorte.report.pages import figure_of, result_of, subject_of, table_of, told

NORTH = [[100, 300, 100], [90, 300, 150], [50, 250, 150]]
SOUTH = [[200, 500, 100], [200, 550, 150], [250, 600, 200]]


def by_hand(lang="en"):
    """The high scenario is twice the central one, but for the base year."""
    central = np.array([NORTH, SOUTH])
    people = [central * np.array([1, 2, 2])[:, None], central]
    result = result_of(people, ["North", "South"], ("high", "central"))
    return projection.contents(subject_of(result, lang))


def test_the_findings_tell_of_the_central_scenario_and_the_range_of_all():
    text = told(by_hand())
    assert (
        "In the central scenario, the resident population of Land is projected to rise from 2,600 "
        "to 3,000 between 2020 and 2030, an increase of 15.4%."
    ) in text
    assert "between 3,000, in the central scenario, and 6,000, in the high scenario." in text
    assert "The population under 15 is projected to be 600 in 2030, as in 2020." in text
    assert "only South would have more residents in 2030 than in 2020" in text
    assert "North would have the oldest population in 2030, with 300.0 people" in text
    assert "South the youngest, with 80.0" in text


def test_a_region_has_findings_of_its_own():
    text = told(by_hand(), area=1)
    assert "fall from 1,000 to 900 between 2020 and 2030, a decrease of 10.0%." in text
    assert "It would reach a peak of 1,080 in 2025." in text
    assert "areas compared" not in text


def test_the_portuguese_findings_have_portuguese_numbers():
    text = told(by_hand("pt"), area=1).replace("\N{NO-BREAK SPACE}", " ")
    assert "diminuirá de 1 000 para 900 entre 2020 e 2030, um decréscimo de 10,0%." in text
    assert "No cenário central, o índice de envelhecimento" in text


def test_the_main_results_give_the_base_year_once_and_the_last_by_scenario():
    high, central = table_of(by_hand(), "Main results").rows[2:4]
    assert high[:6] == ["North", "High", "1,000", "1,800", "200", "200"]
    assert central == [
        *("", "Central", "", "900", "", "100", "", "500", "", "300"),
        *("", "300.0", "", "166.7"),
    ]


def test_an_area_that_empties_is_told_without_its_ratios():
    result = result_of([[[[5, 5, 5], [0, 1, 2], [0, 0, 0]]]])
    text = told(projection.contents(subject_of(result)))
    assert "fall from 30 to 0 between 2020 and 2030, a decrease of 100.0%." in text
    assert "index" not in text


def test_hundreds_of_areas_are_in_a_sortable_table_and_not_in_the_summary():
    contents = projection.contents(subject_of(result_of(np.ones((1, 308, 3, 3)))))
    assert [row[0] for row in table_of(contents, "Main results").rows] == ["Land"]
    assert len(table_of(contents, "Every area").rows) == 309


def test_areas_of_one_name_are_told_apart_by_their_codes():
    result = result_of(np.ones((1, 2, 3, 3)), ["Lagoa", "Lagoa"])
    names = [area.name for area in projection.contents(subject_of(result)).areas]
    assert names == ["Land", "Lagoa (R0000)", "Lagoa (R0001)"]


def test_the_tables_agree_with_the_views(archive, contents_of):
    where = "WHERE run_id = %s AND scenario = 'high' AND area = 'N' AND year = 2026"
    run, contents = archive["projection"], contents_of("projection")
    (old,) = archive.database.column(
        f"SELECT sum(persons) FROM api.population {where} AND age >= 65", run
    )
    (expectancy,) = archive.database.column(
        f"SELECT value FROM api.indicators {where} AND indicator = 'life_expectancy' "
        "AND sex = 'male'",
        run,
    )
    north_high = 4 + 2
    assert table_of(contents, "Main results").rows[north_high][9] == f"{old:,}"
    assert table_of(contents, "Fertility, migration").rows[north_high][-1] == f"{expectancy:.2f}"


def test_the_map_of_residuals_has_the_stored_ones(archive, contents_of):
    stored = archive.database.rows(
        "SELECT year, age, value FROM api.diagnostics WHERE run_id = %s AND model = 'lee_carter' "
        "AND name = 'residual' AND sex = 'male'",
        archive["projection"],
    )
    (men,) = figure_of(contents_of("projection"), "Mortality: residuals").charts[1].series
    assert len(stored) > 1000
    assert set(zip(men.x, men.y, men.values, strict=True)) == set(stored)


def test_every_model_has_its_fit(contents_of):
    contents = contents_of("projection")
    titles = ("Mortality: deaths", "Mortality: rates", "Fertility: rates", "Fertility: yearly")
    for title in (*titles, "Migration: totals", "Migration: ages"):
        seen = "As prepared" if "migra" in title.lower() else "Observed"
        assert [each.label for each in figure_of(contents, title).legend] == [seen, "Fitted"]
    assert all(chart.series for chart in figure_of(contents, "Mortality: Lee-Carter").charts)
