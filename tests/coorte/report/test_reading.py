"""Getting at a chart's figures without a mouse, and taking them away, in Chromium."""

import csv
import struct
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from db.office import set_office
from tests.coorte.export.awkward import OFFICE
from tests.coorte.report.browsing import choose, tooltip, two_regions
from tests.coorte.report.pages import result_of, with_tables

DASH = "\N{EN DASH}"


def downloaded(page, figure, kind):
    with page.expect_download() as download:
        figure.get_by_role("button", name=kind).click()
    return Path(download.value.path())


def test_a_tap_and_the_keyboard_give_a_value(page_of):
    page = page_of(two_regions(), width=390, link="#area=R0000")
    chart = page.locator(".chart").first
    chart.tap()
    assert tooltip(page) == ["2025", "Central", "1,200"]
    page.locator("h2").first.tap()
    assert tooltip(page) == []

    page.keyboard.press("Tab")
    expect(chart).to_be_focused()
    for key, year, people in (
        ("End", 2030, "1,800"),
        ("ArrowLeft", 2025, "1,200"),
        ("Home", 2020, "600"),
    ):
        page.keyboard.press(key)
        assert tooltip(page) == [str(year), "Central", people]
    page.keyboard.press("Tab")
    assert tooltip(page) == []


def test_a_pyramid_names_its_groups_and_gives_the_one_that_is_tapped(page_of):
    ages = np.arange(0, 90, 5)
    page = page_of(result_of(np.ones((1, 1, 3, 1)) * (100 + ages), ages=ages))
    chart = page.locator("figure:has(.slider) .chart")
    chart.scroll_into_view_if_needed()
    for group, people in ((f"35{DASH}39", "135"), ("85+", "185")):
        label = chart.get_by_text(group).bounding_box()
        page.touchscreen.tap(label["x"] + 200, label["y"] + label["height"] / 2)
        assert tooltip(page)[:3] == [group, "Men", people]
    chart.press("ArrowDown")
    assert tooltip(page)[0] == f"80{DASH}84"


def test_a_legend_and_a_caption_tell_only_of_what_the_area_has(page_of):
    past = result_of(np.ones((1, 2, 2, 3)), years=(2010, 2015)).tables["indicators"]
    page = page_of(with_tables(two_regions(), history_indicators=past[past["area"] == "X"]))
    figure = page.locator("figure").first
    expect(figure.locator(".scope")).to_have_text(f"Land, 2010{DASH}2030")
    expect(figure.locator(".legend li:visible")).to_have_text(["Observed", "Central"])
    choose(page, "North")
    expect(figure.locator(".scope")).to_have_text(f"North, 2020{DASH}2030")
    expect(figure.locator(".legend li:visible")).to_have_text(["Central"])


def test_the_table_and_the_downloads_follow_the_area_and_name_the_source(engine, page_of):
    set_office(engine, OFFICE)
    page = page_of(two_regions())
    figure = page.locator("figure").first
    for part in (page.locator("header"), figure, page.locator("footer")):
        expect(part).to_contain_text(OFFICE.name)
    assert page.locator("header img").evaluate("logo => logo.naturalWidth") == 300

    figure.get_by_role("button", name="Table").click()
    choose(page, "North")
    expect(figure.locator("tbody :is(th, td)")).to_have_text(
        ["2020", "600", "2025", "1,200", "2030", "1,800"]
    )
    rows = list(csv.reader(downloaded(page, figure, "CSV").read_text("utf-8-sig").splitlines()))
    assert rows[:3] == [["Year", "Persons: Central"], ["2020", "600"], ["2025", "1200"]]
    for line in (f"Resident population: North, 2020{DASH}2030", "Draft", f"Source: {OFFICE.name}"):
        assert [line] in rows
    width, height = struct.unpack(">II", downloaded(page, figure, "PNG").read_bytes()[16:24])
    assert width > 1800 > height > 600


def test_text_stays_text_and_figures_stay_numbers_in_a_portuguese_spreadsheet(page_of):
    names = ["=1+1", "0101", 'a;@b "c"']
    people = np.ones((1, 3, 3, 3)) * 1000
    people[0, :, -1] = np.array([[1015], [1000], [975]])
    page = page_of(result_of(people, names), "pt", kind="small-areas")
    file = downloaded(page, page.locator("#section-2 [data-figure]").first, "CSV")
    rows = list(csv.reader(file.read_text("utf-8-sig").splitlines(), delimiter=";"))
    assert rows[1:4] == [["'=1+1", "1,5"], ["'0101", "0"], ['a;\'@b "c"', "-2,5"]]
