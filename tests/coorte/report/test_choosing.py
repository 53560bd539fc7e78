"""The reader's choice of area, scenario and year, in Chromium."""

import numpy as np
from playwright.sync_api import expect

from tests.coorte.report.browsing import choose, offered, settled, two_regions
from tests.coorte.report.pages import result_of, with_tables
from tests.plain_notes import note, notes


def two_scenarios():
    """North ends with 1,800 people in the central scenario, and 3,600 in the high."""
    people = np.array([[100, 200, 300], [1000, 1000, 1000]])[None, :, :, None] * np.ones(
        (2, 1, 1, 3)
    )
    people[0, :, 1:] *= 2
    return result_of(people, ["North", "South"], ["high", "central"])


def view(page):
    settled(page)
    return (
        page.input_value("#area"),
        page.locator("#scenario :checked").text_content(),
        page.locator("figure:has(.slider) .scope").text_content(),
        page.locator(".tiles .value").first.text_content(),
    )


def test_a_link_a_reload_and_back_restore_the_view(page_of):
    page = page_of(two_scenarios())
    opening, chosen = (
        ("Land", "Central", "Land, 2030", "7,800"),
        ("North", "High", "North, 2020", "600"),
    )
    assert view(page) == opening
    choose(page, "north")
    page.select_option("#scenario", label="High")
    page.get_by_role("slider").press("ArrowLeft")
    page.get_by_role("slider").press("ArrowLeft")
    page.get_by_role("link", name="Ageing").click()
    assert view(page) == chosen
    assert page.url.endswith("#area=R0000&scenario=high&year=2020")
    assert view(page_of(two_scenarios(), link="#area=R0000&scenario=high&year=2020")) == chosen
    page.reload()
    assert view(page) == chosen

    for before in (
        chosen,
        ("North", "High", "North, 2030", "3,600"),
        ("North", "Central", "North, 2030", "1,800"),
        opening,
    ):
        page.go_back()
        expect(page.locator("figure:has(.slider) .scope")).to_have_text(before[2])
        assert view(page) == before


def test_the_tiles_follow_the_year(page_of):
    page = page_of(two_scenarios(), "pt")
    tiles = page.locator(".tiles > div")
    choose(page, "North")
    page.select_option("#year", "2025")
    expect(tiles.first.locator("> *")).to_have_text(
        ["População residente, 2025", "1 200", "600 em 2020"]
    )
    expect(page.locator(".slider output")).to_have_text("2025")
    page.get_by_role("slider").press("End")
    expect(page.locator("#year")).to_have_value("2030")
    expect(tiles.first).to_contain_text("1 800")


def test_a_link_to_what_the_report_lacks_says_so(page_of):
    page = page_of(two_scenarios(), link="#area=<b>Atlantis&scenario=high&year=1066")
    assert view(page)[:3] == ("Land", "High", "Land, 2030")
    expect(page.get_by_role("alert")).to_contain_text("<b>Atlantis, 1066")
    choose(page, "South")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_sentences_and_charts_follow_the_scenario(page_of):
    page = page_of(two_scenarios(), link="#area=R0000")
    lines = page.locator("figure").first.locator(".role-mark path[stroke-width='3']")
    central = lines.get_attribute("stroke")
    page.select_option("#scenario", label="High")
    settled(page)
    assert lines.get_attribute("stroke") != central
    expect(page.locator(".findings li").first).to_contain_text("3,600")
    expect(page.locator("figure", has_text="index by area")).to_contain_text("high scenario")
    assert page.locator(".chart > svg").count() == page.locator(".chart").count()


def test_the_search_ignores_accents_and_shows_the_region(page_of):
    names = ["Vila Nova de Évora", "Évora", "Águeda", "Évora Monte", "Beja"]
    page = page_of(result_of(np.ones((1, 5, 3, 3)), names))
    assert offered(page, "evora") == ["Évora", "Évora Monte", "Vila Nova de Évora"]
    expect(page.get_by_role("option").first).to_contain_text("Land")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("h2").first).to_contain_text("Évora Monte")

    assert offered(page, "r0004") == ["Beja"]
    assert offered(page, "nowhere") == []
    page.keyboard.press("Escape")
    expect(page.locator("#area")).to_have_value("Évora Monte")
    page.tap("#area")
    assert page.locator("#areas span").all_text_contents()[:3] == ["Land", "Águeda", "Beja"]
    page.get_by_role("option", name="Águeda").tap()
    expect(page.locator("h2").first).to_contain_text("Águeda")


def test_a_row_chooses_its_area_whose_warnings_join_its_findings(page_of):
    doubt = notes(note("doubt", "Deaths look too few.", "warning", area="R0001"))
    page = page_of(with_tables(two_regions(), notes=doubt), kind="small-areas")
    findings, table = page.locator("section").first, page.locator(".sortable").first
    expect(findings).not_to_contain_text("Deaths look too few.")
    table.locator("thead button").first.click()
    table.get_by_role("cell", name="R0001").click()
    expect(findings.locator("h2")).to_contain_text("South")
    expect(findings).to_contain_text("Deaths look too few.")
    table.get_by_role("button", name="North").press("Enter")
    expect(findings.locator("h2")).to_contain_text("North")
    expect(findings).not_to_contain_text("Deaths look too few.")
