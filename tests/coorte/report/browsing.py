"""What a reader does on a page, and a small run to do it on."""

import numpy as np
from axe_playwright_python.sync_playwright import Axe

from tests.coorte.report.pages import result_of

PHONE = 360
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
_WITHOUT_DRAWINGS = """() => {
  const inert = "g:not(:has(a, foreignObject, [tabindex], [id]))";
  const drawings = [...document.querySelectorAll(`.chart svg[aria-hidden=true] > ${inert}`)];
  const places = drawings.map((each) => each.parentNode);
  drawings.forEach((each) => each.remove());
  return () => drawings.forEach((each, at) => places[at].append(each));
}"""
"""Gives the function that puts them back. They would take most of axe's time, for nothing: screen
readers skip them, nothing in them takes the focus, and axe judges no contrast within an SVG."""


def settled(page):
    """Waiting for a selector would look only every half second."""
    page.wait_for_function("() => document.body.ariaBusy === 'false'", polling=20)


def serious_faults(page, within=None):
    drawings = page.evaluate_handle(_WITHOUT_DRAWINGS)
    faults = Axe().run(page, context=within).response["violations"]
    drawings.evaluate("putBack => putBack()")
    serious = [each for each in faults if each["impact"] in ("serious", "critical")]
    return [(each["id"], each["nodes"][0]["html"]) for each in serious]


def tooltip(page):
    return page.locator("#tooltip > *").all_text_contents()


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
    settled(page)


def outlines(figure):
    return figure.locator(".role-mark path").evaluate_all(
        "all => all.map(p => p.getAttribute('d'))"
    )


def pointed_at(page, figure, across):
    chart = figure.locator(".chart").first
    box = chart.bounding_box()
    chart.hover(position={"x": across * box["width"], "y": 0.8 * box["height"]})
    return tooltip(page)
