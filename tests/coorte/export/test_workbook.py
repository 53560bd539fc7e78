import openpyxl
import pytest

from coorte.export import labels, workbook
from engine.core.language import Language
from engine.core.results import TABLES
from tests.coorte.export.awkward import NAMES

PT = Language("pt")


def rows(sheet):
    return list(sheet.iter_rows(min_row=5, values_only=True))


def test_the_contents_link_to_a_sheet_for_each_indicator_and_to_the_notes(exported):
    book = openpyxl.load_workbook(exported("a.xlsx"))
    links = [row[0].hyperlink.location for row in book["Contents"].iter_rows(min_row=6)]
    assert links == [f"'{name}'!A1" for name in book.sheetnames[1:]]
    assert {"Population", "Life expectancy", "Ageing index", "Notes"} <= set(book.sheetnames)
    assert {sheet["A3"].value for sheet in book} == {"draft"}
    assert "Um valor [em falta]" in rows(book["Notes on the data"])[1]


def test_numbers_are_numbers_and_codes_are_text_with_the_years_across(exported):
    sheet = openpyxl.load_workbook(exported("a.xlsx", lang="pt"))["Esperança de vida"]
    assert rows(sheet)[0] == ("Cenário", "Código da área", "Nome da área", "Sexo", 2021, 2022)
    assert rows(sheet)[3] == ("Central", "01", "Norte", "Mulheres", 81, 81)
    assert (sheet["E8"].number_format, sheet.freeze_panes) == ("#,##0.00", "E6")


def test_names_stay_text(exported):
    book = openpyxl.load_workbook(exported("a.xlsx", 2))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {*NAMES, "=2+2", "@SUM(A1)", "draft, synthetic data"} <= {cell.value for cell in cells}


def test_rows_beyond_the_limit_go_on_in_further_sheets(exported, monkeypatch):
    whole = rows(openpyxl.load_workbook(exported("a.xlsx", tables=["population"]))["Population"])
    monkeypatch.setattr(workbook, "EXCEL_ROWS", 20)
    parts = openpyxl.load_workbook(exported("b.xlsx", tables=["population"])).worksheets[1:-1]
    assert [(each.title, each.max_row) for each in parts] == [
        ("Population", 20),
        ("Population 2", 20),
        ("Population 3", 11),
    ]
    assert [row for each in parts for row in rows(each)[1:]] == whole[1:]


@pytest.mark.parametrize("name", ["quantiles", "probabilities", "accuracy", "notes"])
def test_every_column_has_a_heading(name):
    columns = set(TABLES[name]) - {"wording"}
    assert {f"export.heading.{column}" for column in columns} <= set(PT.texts)


def test_every_indicator_of_a_backtest_has_words(archive):
    query = "SELECT DISTINCT indicator FROM api.accuracy WHERE run_id = %s"
    codes = archive.database.column(query, archive["backtest"])
    assert codes
    assert not set(codes) & set(labels.labels("indicator", codes, PT).values())


def test_scenarios_keep_their_names_where_two_labels_would_be_the_same():
    assert labels.labels("scenario", ["low", "Baixo"], PT) == {"low": "low", "Baixo": "Baixo"}


def test_the_labels_by_which_programs_pick_rows_are_those_of_the_release():
    words = labels.labels("indicator", ["population", "life_expectancy_male"], Language("en"))
    assert list(words.values()) == ["Total population", "Life expectancy, male"]
