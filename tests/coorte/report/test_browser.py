"""The page in headless Chromium. The fixture `opened` fails on any error or request."""

import io

import numpy as np
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.coorte.report.browsing import (
    FAULTS_OF_LAYOUT,
    PHONE,
    choose,
    offered,
    outlines,
    pointed_at,
    settled,
    two_regions,
)
from tests.coorte.report.pages import result_of, with_tables
from tests.plain_notes import note, notes

PAPER = 688
SPACE, MINUS = "\N{NO-BREAK SPACE}", "\N{MINUS SIGN}"


def printed(page):
    sheets = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    return [sheet.extract_text() for sheet in sheets]


def test_the_choice_of_area_changes_the_words_and_the_charts(page_of):
    page = page_of(two_regions(), "pt")
    total = page.locator("figure").first
    before = outlines(total)
    assert pointed_at(page, total, 0.97) == ["2030", "Central", f"6{SPACE}001{SPACE}800"]

    choose(page, "North")
    assert outlines(total) != before
    assert pointed_at(page, total, 0.5) == ["2025", "Central", f"1{SPACE}200"]
    assert f"1{SPACE}800" in total.locator("text").all_text_contents()
    expect(total.locator(".scope")).to_contain_text("North")
    expect(page.locator(".findings")).to_contain_text("aumentará de 600 para")


def test_the_pyramid_moves_through_the_years_on_a_scale_that_stays(page_of):
    page = page_of(two_regions())
    choose(page, "North")
    pyramid = page.locator("figure:has(.slider)")
    last, labels = outlines(pyramid), pyramid.locator("text").all_text_contents()
    assert not any(MINUS in label for label in labels)

    pyramid.get_by_role("slider").fill("1")
    expect(pyramid.locator("output")).to_have_text("2025")
    settled(page)
    assert outlines(pyramid) != last
    assert pyramid.locator("text").all_text_contents() == labels
    assert pointed_at(page, pyramid, 0.5)[:5] == ["0\N{EN DASH}14", "Men", "200", "Women", "200"]

    pyramid.get_by_role("button", name="Play").click()
    expect(pyramid.locator("output")).to_have_text("2030")
    settled(page)
    assert outlines(pyramid) == last


def test_a_long_table_sorts_by_number_and_finds_a_name_without_its_accents(page_of):
    count = 1100  # far beyond the 400 rows that are laid out at first
    people = np.ones((1, count, 3, 3)) * 500
    people[0, :, -1] = np.arange(count)[:, None]
    people[0, 7] = 0
    names = [f"Área {at}" for at in range(count - 1)] + ["São João"]
    page = page_of(result_of(people, names), "pt", kind="small-areas")
    table = page.locator(".sortable").first
    heading, places = table.locator("thead button").nth(6), table.locator("tbody th")

    heading.click()  # the change in per cent
    assert places.first.text_content() == "São João"
    heading.click()
    assert [places.nth(at).text_content() for at in (0, 1, -1)] == ["Área 0", "Área 1", "Área 7"]

    table.locator("input").fill("sao jo")
    expect(table.locator("tbody tr:visible th")).to_have_text(["São João"])


def test_what_users_wrote_stays_text(page_of):
    names = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)> {x} \\ \" '"]
    doubt = notes(note("doubt", names[1], "warning", area="R0000"))
    result = with_tables(two_regions(names=names, scenarios=[names[1]]), notes=doubt)
    about = {"name": names[0], "spec": {"description": names[1]}, "spec_raw": names[0].encode()}
    page = page_of(result, kind="small-areas", width=PHONE, **about)
    assert offered(page, "alert") == sorted(names)
    page.keyboard.press("Escape")
    assert names[0] in page.title()
    expect(page.locator(".table", has_text="doubt")).to_contain_text(names[1])
    assert pointed_at(page, page.locator("figure").first, 0.97)[1] == names[1]

    choose(page, "R0001")
    page.go_back()
    expect(page.locator(".findings")).to_contain_text(names[0])
    assert page.locator("img, main script, header script").count() == 0
    assert page.evaluate(FAULTS_OF_LAYOUT) == []


def test_a_chart_says_when_the_area_has_no_figures(page_of):
    people = np.ones((1, 2, 3, 3))
    people[0, 1, :, 0] = 0
    page = page_of(result_of(people, ["North", "No children"]))
    assert page.locator(".chart.empty").count() == 0
    choose(page, "No children")
    expect(page.locator(".panel:has(.empty) h4")).to_have_text(["Ageing index"])


def test_ten_scenarios_print_without_controls_and_within_the_paper(page_of):
    people = np.ones((10, 2, 3, 3)) * np.arange(1, 11)[:, None, None, None] * 1e6
    page = page_of(result_of(people, scenarios=[f"variant {at}" for at in range(10)]))
    assert page.locator("figure:has(.slider) .chart").count() == 10
    assert page.evaluate(FAULTS_OF_LAYOUT) == []
    assert len(printed(page)) > 2

    page.emulate_media(media="print")
    page.set_viewport_size({"width": PAPER, "height": 1000})
    assert page.locator("select:visible, input:visible, nav:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PAPER


def test_a_sortable_table_has_its_headings_on_every_sheet(page_of):
    names = [f"Parish{at}" for at in range(160)]
    page = page_of(result_of(np.ones((1, 160, 3, 3)), names), kind="small-areas")
    sheets = [text for text in printed(page) if "R0" in text]
    assert len(sheets) > 2
    assert all("Code" in text and "Parish" in text for text in sheets)


def test_a_phone_shows_the_slider_with_the_chosen_pyramid_and_a_row_with_its_labels(page_of):
    people = np.ones((3, 2, 3, 3)) * 1e6
    page = page_of(result_of(people, ["N", "S"], ["low", "high", "central"]), width=390)
    pyramids = page.locator("figure:has(.slider)")
    pyramids.evaluate("figure => figure.scrollIntoView()")
    for part in (pyramids.get_by_role("slider"), pyramids.locator(".panel", has_text="Central")):
        expect(part).to_be_in_viewport(ratio=1)

    table = page.locator(".table", has_text="Main results").locator(".scroller")
    table.evaluate("table => { table.scrollIntoView(); table.scrollLeft = table.scrollWidth }")
    assert table.evaluate("table => table.scrollLeft") > 200
    for label in (table.get_by_role("rowheader").first, table.get_by_text("High").first):
        expect(label).to_be_in_viewport(ratio=0.9)
