"""A title changes the figures only where it states something of them."""

import pytest

from tests.sources.reading import TIDY, read, received, refusal

TABLE = "\narea,2020\nA,5\n"


def remarks(file, **options):
    return " ".join(received(file, **options).content.remarks)


@pytest.mark.parametrize(
    ("title", "year"),
    [
        ("Population by region on 1 January 2020", 2019),
        ("Population\nAs at 1 January", 2019),
        ("Population\nReference date: 31 December", 2020),
        ("População residente a 31 de dezembro (base Censos 2011)", 2020),
    ],
)
def test_a_stated_day_is_taken_and_said(title, year):
    assert read(title + TABLE) == {f"population A {year} total total": 5}
    assert "is taken from" in remarks(title + TABLE)


@pytest.mark.parametrize(
    "title",
    [
        "Population\nPopulation projections to 1 January 2030",
        "Population; updated 01/01/2020",
        "Population\n1 January 2020",
        "Population (1 Jan 2020 boundaries)",
        "Table 1.1 Population",
        "Population\nBased on the 2011 census",
    ],
)
def test_another_date_or_a_census_in_passing_says_nothing_of_the_day(title):
    assert "--reference-date" in refusal(title + TABLE)
    assert read(title + TABLE, reference_date="12-31") == {"population A 2020 total total": 5}


def test_a_title_in_passing_leaves_a_tidy_file_as_it_is():
    title = "Population projections for ten million people to 1 January 2030\n"
    assert read(title + TIDY + "population,A,2020,male,0,,5") == {"population A 2020 male 0": 5}


def test_a_census_is_not_held_every_year():
    table = "Population\narea,{}\nA,5,6\nSource: Census 2021"
    assert "census A 2021 total total" in read(table.format("2011,2021"))
    assert "read as a census" in remarks(table.format("2011,2021"))
    assert "--reference-date" in refusal(table.format("2020,2021"))


@pytest.mark.parametrize(
    ("table", "value"),
    [
        ("Deaths in thousands" + TABLE, 5000),
        ("Deaths x 1000" + TABLE, 5000),
        ("Deaths (1000 persons)" + TABLE, 5000),
        ("Óbitos\nEm milhões" + TABLE, 5_000_000),
        ("Deaths" + TABLE + "Note: figures in thousands", 5000),
    ],
)
def test_a_stated_unit_is_applied_and_said(table, value):
    assert list(read(table).values()) == [value]
    assert "multiplied" in remarks(table)


@pytest.mark.parametrize(
    "title",
    [
        "Deaths\nThe town has 5 thousand inhabitants",
        "Deaths by region in a country of 10 million",
        "Deaths\nA service for millions",
        "Deaths\n100% coverage",
    ],
)
def test_a_number_in_passing_is_no_unit(title):
    assert list(read(title + TABLE).values()) == [5]
    assert "not taken for the unit" in remarks(title + TABLE)


@pytest.mark.parametrize(
    "title",
    ["Deaths (under 1 year)", "Population 15-64", "Population (foreign)", "Life expectancy at 65"],
)
def test_a_part_of_the_people_does_not_pass_for_all(title):
    assert title in refusal(title + TABLE, reference_date="12-31")


def test_other_words_in_brackets_are_heeded_or_stop_the_read():
    assert read("Population (mid-year)" + TABLE) == {"exposure A 2020 total total": 5}
    assert "of everybody" in refusal("Deaths (cancer)" + TABLE)


def test_a_title_of_one_sex_does_not_pass_for_both():
    assert read("Deaths\nMales only" + TABLE) == {"deaths A 2020 male total": 5}
    assert read("Mulheres 2020\narea,deaths\nA,5") == {"deaths A 2020 female total": 5}
    assert "--sex" in refusal("Deaths\nAmong women in prison" + TABLE)


def test_an_option_that_replaces_the_titles_year_or_area_is_pointed_out():
    said = remarks("Deaths, Norte, 2019\nage,men,women,total\n0,1,2,3", year=2020, area="PT15")
    assert "the title has 2019" in said
    assert "the title has Norte" in said


@pytest.mark.parametrize(
    ("heading", "measure", "area"),
    [("new_dwellings", "new_dwellings", "NEW"), ("live births", "births", "LIVE")],
)
def test_an_area_may_be_called_as_a_word_of_the_measure(heading, measure, area):
    figures = read(f"area,year,{heading}\n{area},2020,5")
    assert figures == {f"{measure} {area} 2020 total total": 5}
