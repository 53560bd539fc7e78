"""The page in headless Chromium. The fixture `opened` fails on any error or request."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from coorte.audit.difference import difference
from coorte.report import write_difference, write_report
from tests.coorte.archive import KINDS
from tests.coorte.report.conftest import PATIENCE
from tests.coorte.report.pages import result_of, with_tables
from tests.db.made_up import stored
from tests.plain_notes import note, notes

expect.set_options(timeout=PATIENCE)

PHONE, PAPER = 360, 688
SPACE, MINUS = "\N{NO-BREAK SPACE}", "\N{MINUS SIGN}"
FAULTS_OF_LAYOUT = """() => {
  const faults = [];
  if (document.documentElement.scrollWidth > innerWidth) faults.push("wider than the window");
  for (const chart of document.querySelectorAll(".chart:not(.empty)")) {
    const name = chart.closest("figure").querySelector("h3").textContent;
    if (!chart.querySelector(".role-mark path[d^=M]")) faults.push(`${name}: nothing is drawn`);
    const labels = [...chart.querySelectorAll("text:not([opacity='0'])")];
    const boxes = labels.map((label) => label.getBoundingClientRect());
    boxes.forEach((a, at) => boxes.slice(0, at).forEach((b) => {
      const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
      const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
      if (across > 1 && down > 2) faults.push(`${name}: ${labels[at].textContent} overlaps`);
    }));
  }
  return faults;
}"""


@pytest.fixture
def page_of(engine, opened, tmp_path):
    def page(result, lang="en", width=1100, **about):
        write_report(engine, stored(engine, result, **about), tmp_path / "report.html", lang)
        return opened(tmp_path / "report.html", width)

    return page


def two_regions(**names):
    """North has 600, 1,200 and 1,800 people, and South a steady 6,000,000."""
    people = np.array([[100, 200, 300], [1e6, 1e6, 1e6]])[None, :, :, None] * np.ones(3)
    return result_of(people, **({"names": ["North", "South"]} | names))


def offered(page, sought):
    page.fill("#area", sought)
    return page.locator("#areas span").all_text_contents()


def choose(page, area):
    page.fill("#area", area)
    page.keyboard.press("Enter")
    page.wait_for_selector("body[aria-busy=false]")


def outlines(figure):
    return figure.locator(".role-mark path").evaluate_all(
        "all => all.map(p => p.getAttribute('d'))"
    )


def pointed_at(page, figure, across):
    chart = figure.locator(".chart").first
    box = chart.bounding_box()
    chart.hover(position={"x": across * box["width"], "y": 0.8 * box["height"]})
    return page.locator("#tooltip > *").all_text_contents()


@pytest.mark.parametrize("name", [*KINDS, "difference"])
def test_every_report_is_drawn_on_a_phone_with_nothing_overlapping(archive, opened, tmp_path, name):
    path, engine = tmp_path / "report.html", archive.database.engine()
    if name == "difference":
        write_difference(difference(engine, archive["earlier"], archive["fertile"]), path, "pt")
    else:
        write_report(engine, archive[name], path, "pt")
    page = opened(path, PHONE)
    assert page.locator(".chart svg").count() == page.locator(".chart").count() > 1
    assert page.evaluate(FAULTS_OF_LAYOUT) == []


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
    expect(page.locator(".findings")).to_contain_text("aumenta de 600, em 2020")


def test_the_pyramid_moves_through_the_years_on_a_scale_that_stays(page_of):
    page = page_of(two_regions())
    choose(page, "North")
    pyramid = page.locator("figure:has(.slider)")
    last, labels = outlines(pyramid), pyramid.locator("text").all_text_contents()
    assert not any(MINUS in label for label in labels)

    pyramid.get_by_role("slider").fill("1")
    expect(pyramid.locator("output")).to_have_text("2025")
    assert outlines(pyramid) != last
    assert pyramid.locator("text").all_text_contents() == labels
    assert pointed_at(page, pyramid, 0.5)[:5] == ["0", "Men", "200", "Women", "200"]

    pyramid.get_by_role("button", name="Play").click()
    expect(pyramid.locator("output")).to_have_text("2030")
    assert outlines(pyramid) == last


def test_a_table_of_thousands_sorts_by_number_and_finds_a_name_without_its_accents(page_of):
    count = 3100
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
    assert page.locator("td[lang]").text_content() == names[1]
    assert pointed_at(page, page.locator("figure").first, 0.97)[1] == names[1]

    choose(page, "R0001")
    page.go_back()
    expect(page.locator(".findings")).to_contain_text(f"only {names[0]} ends")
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
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) > 2

    page.emulate_media(media="print")
    page.set_viewport_size({"width": PAPER, "height": 1000})
    assert page.locator("select:visible, input:visible, nav:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PAPER
