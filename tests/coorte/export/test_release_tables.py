from zipfile import ZipFile

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from db.office import set_office
from db.vintages import publish
from tests.coorte.export.awkward import OFFICE
from tests.db import made_up
from tests.release.office import in_days


def filled(path, tab):
    """The rows of figures, each with the labels that it takes from those above."""
    rows = []
    for row in CalamineWorkbook.from_path(path).get_sheet_by_name(tab).to_python()[6:]:
        if any(isinstance(cell, float) for cell in row):
            rows.append([row[at] or rows[-1][at] for at in (0, 1)] + row[2:])
    return rows


def test_the_first_table_has_each_area_and_scenario_as_numbers(made, exported):
    path = exported("a.xlsx")
    sheet = openpyxl.load_workbook(path).worksheets[1]
    assert (sheet.title, sheet["A1"].value) == ("Table 1", "Main results, 2020 and 2022")
    assert (sheet["D7"].number_format, sheet.print_title_rows) == ("#,##0", "$1:$6")
    assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (
        True,
        None,
    )
    stored = made.rows(
        "SELECT name, initcap(scenario), sum(persons) FROM api.population "
        "JOIN api.areas USING (run_id, area) "
        "WHERE run_id = 1 AND year = 2022 GROUP BY 1, 2"
    )
    assert {(*row[:2], row[3]) for row in filled(path, "Table 1")} == set(map(tuple, stored))


def test_the_tables_have_the_observed_past_and_both_sexes_and_follow_the_filters(archive, exported):
    chosen = {"areas": ["N"], "scenarios": ["high"], "years": [range(2024, 2025)]}
    path = exported("a.xlsx", archive["projection"], archive.database, chosen)
    by_year = {(row[1], row[2]): row[3:6] for row in filled(path, "Table 3")}
    assert [key for key in by_year if key[0] != "Observed"] == [("High", 2024)]
    assert min(year for _, year in by_year) < 2020
    for (_, year), people in by_year.items():
        men_and_women = archive.database.column(
            "SELECT sum(persons) FROM api.population_series WHERE run_id = %s AND area = 'N' "
            "AND scenario = 'high' AND year = %s GROUP BY sex ORDER BY sex DESC",
            archive["projection"],
            year,
        )
        assert people == [sum(men_and_women), *men_and_women]
    total, *groups = filled(path, "Table 5")
    assert total[5:] == by_year["High", 2024] == [sum(g[at] for g in groups) for at in (5, 6, 7)]
    book = openpyxl.load_workbook(path, read_only=True)
    assert book["Table 1"]["A1"].value == "Main results, 2020 and 2024 (High)"
    assert len(filled(path, "Table 1")) == len(filled(path, "Table 2")) == 1


def test_the_first_table_of_a_derived_run_names_the_one_scenario_asked_for(archive, exported):
    path = exported("a.xlsx", archive["derived"], archive.database, {"scenarios": ["central"]})
    sheet = CalamineWorkbook.from_path(path).get_sheet_by_name("Table 1")
    assert sheet.to_python()[0][0].endswith(" (Central)")


def test_a_workbook_has_the_office_and_the_date_of_release(database, engine, exported):
    set_office(engine, OFFICE)
    released = publish(engine, made_up.stored(engine), "next", at=in_days(9)).published_at
    path = exported("a.xlsx", "next", database)
    book, day = openpyxl.load_workbook(path), released.date()
    assert (book.properties.creator, book.properties.created.date()) == (OFFICE.name, day)
    assert all("Estatísticas" in sheet.oddFooter.left.text for sheet in book)
    assert f"Source: {OFFICE.name}, {day}" in [cell.value for cell in book["Table 1"]["A"]]
    assert OFFICE.licence in book["Contents"]["A4"].value
    assert ZipFile(path).read("xl/media/image1.png") == OFFICE.logo


def test_a_workbook_prints_its_release_and_a_long_sheet_only_if_it_was_asked_for(exported):
    book = openpyxl.load_workbook(exported("a.xlsx"))
    printed = [sheet.title for sheet in book if not sheet.print_area]
    assert printed == ["Contents", *(f"Table {at}" for at in range(1, 6)), "Notes"]
    assert book["Population"].print_area.endswith("!$A$4")
    assert book["Population"]["A4"].value is None
    asked = openpyxl.load_workbook(exported("b.xlsx", tables=["population"]))
    assert not asked["Population"].print_area


@pytest.mark.parametrize("name", [" a & <b> ", "_x0041_", "100%s {0}", "bell\x07"])
def test_any_name_survives_in_a_long_sheet(database, engine, exported, name):
    made_up.stored(engine, made_up.projection(scenarios=(name,)))
    path = exported("a.xlsx", 1, database, tables=["population"])
    assert (
        CalamineWorkbook.from_path(path).get_sheet_by_name("Population").to_python()[5][1] == name
    )
