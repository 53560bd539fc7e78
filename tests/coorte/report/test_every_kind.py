"""The Portuguese page of every kind of run, old or new, as Chromium shows it."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from coorte.audit.difference import difference
from coorte.report import write_difference, write_report
from db import roles
from db.backup import restore
from db.runs import load_run
from db.vintages import vintages
from engine.core.language import Language
from tests.coorte.archive import KINDS
from tests.coorte.report.browsing import FAULTS_OF_LAYOUT, PHONE, serious_faults, settled
from tests.coorte.report.pages import result_of, with_tables
from tests.db.made_up import stored
from tests.english import english_words
from tests.plain_notes import note, notes
from tests.released.test_runs import DUMP, RUNS

TEXTS = """() => {
  const texts = [document.title];
  const read = (node) => {
    if (node.nodeType === Node.TEXT_NODE) texts.push(node.data);
    if (node.matches?.("script, style, pre, td.code")) return;
    for (const name of ["label", "aria-label", "title", "placeholder", "alt"]) {
      texts.push(node.getAttribute?.(name) ?? "");
    }
    (node.content?.childNodes ?? node.childNodes).forEach(read);
  };
  const buttons = [...document.querySelectorAll("[data-figure]")]
    .filter((figure) => figure.textContent.includes("…"))
    .flatMap((figure) => [...figure.querySelectorAll(".tools [aria-expanded=false]")]);
  buttons.forEach((each) => each.click());
  read(document.body);
  buttons.forEach((each) => each.click());
  return [...new Set(texts)];
}"""
"""Shown or not, and with the table of a figure whose labels are cut short.

A spec and a code are not the page's own words.
"""
FIGURES_WITHOUT_TABLE = """(buttons) => buttons.filter((button) => {
  button.click();
  const cell = button.closest("[data-figure]").querySelector(".figures td");
  button.click();
  return !cell;
}).length"""
CHOOSE = """(area) => new Promise((done) => {
  addEventListener("hashchange", done);
  location.hash = `#area=${area}`;
})"""


def areas_of(database, run_id):
    query = "SELECT area, name FROM visible.area WHERE run_id = %s ORDER BY position"
    return database.rows(query, run_id)


def english_in(texts, database, run_ids):
    """The texts that have English words, other than in names that the runs' user chose."""
    engine = database.engine()
    runs = [load_run(engine, run_id) for run_id in run_ids]
    names = {"«code»", *(each.vintage for each in vintages(engine))}  # and a GeoJSON property
    for run in runs:
        spec = run.spec
        names |= {run.name, run.started_by, spec.get("description", "")}
        names |= {area.name for area in areas_of(database, run.run_id)}
        names |= {used.role for used in run.inputs}
        names |= {
            name for table in ("scenarios", "events", "pupils") for name in spec.get(table, ())
        }
        for component in ("fertility", "mortality", "migration"):
            names |= set(spec.get(component, {}).get("hypotheses", ()))
    names -= {"low", "high", "none", "closing", "control"}  # which the catalogue knows
    own = re.compile("|".join(map(re.escape, sorted(filter(None, names), key=len, reverse=True))))
    keys = {key for run in runs for key in run.spec}
    found = {text.strip(): english_words(own.sub("X", text)) for text in set(texts) - keys}
    return {text: words for text, words in found.items() if words}


@pytest.fixture(scope="module")
def released(postgres):
    with postgres.fresh("template0") as database:
        restore(database.engine(roles.OWNER), DUMP)
        yield database


@pytest.fixture
def portuguese(opened, tmp_path):
    """The report of one run, or the comparison of two, on a phone."""

    def page(database, *run_ids):
        path, engine = tmp_path / "page.html", database.engine()
        if len(run_ids) == 1:
            write_report(engine, *run_ids, path, "pt")
        else:
            write_difference(difference(engine, *run_ids), path, "pt")
        return opened(path, PHONE)

    return page


def english_on(page, database, *run_ids):
    """As it opens, and with its last area chosen."""
    texts = page.evaluate(TEXTS)
    page.evaluate(CHOOSE, areas_of(database, run_ids[0])[-1].area)
    settled(page)
    texts += page.evaluate(TEXTS)
    assert not [text for text in texts if "em inglês" in text], "these could not be worded"
    return english_in(texts, database, run_ids)


@pytest.fixture
def english_of(portuguese):
    return lambda *runs: english_on(portuguese(*runs), *runs)


@pytest.mark.parametrize("names", [*KINDS, "earlier fertile"])
def test_every_page_is_drawn_on_a_phone_accessible_and_wholly_portuguese(
    archive, portuguese, names
):
    runs = archive.database, *(archive[name] for name in names.split())
    page = portuguese(*runs)
    assert page.locator(".chart svg").count() == page.locator(".chart").count() > 1
    assert page.evaluate(FAULTS_OF_LAYOUT) == []
    if names not in KINDS:
        expect(page.locator("h2:has(.area-name)")).to_contain_text("Principais resultados")

    buttons = page.locator("[data-figure] .tools [aria-expanded]")
    assert buttons.evaluate_all(FIGURES_WITHOUT_TABLE) == 0
    buttons.first.dispatch_event("click")  # one table is enough for axe, which is slow
    page.locator("#area").evaluate_all("all => all.forEach(each => each.click())")
    assert serious_faults(page) == []
    assert english_on(page, *runs) == {}


@pytest.mark.parametrize("names", ["earlier observed", "estimate reconciliation"])
def test_a_comparison_of_two_kinds_is_wholly_portuguese(archive, english_of, names):
    assert english_of(archive.database, *(archive[name] for name in names.split())) == {}


@pytest.mark.parametrize("names", [*RUNS, "targets tables"])
def test_so_is_the_page_of_a_run_that_the_release_stored(released, english_of, names):
    assert english_of(released, *(RUNS.index(name) + 1 for name in names.split())) == {}


def test_an_english_note_would_be_found(database, engine, english_of, monkeypatch):
    message = "Scaled so that the ages add up to their published total."
    planted = notes(note("scaled_to_total", message, area="R0001"))
    run_id = stored(engine, with_tables(result_of(np.ones((1, 2, 3, 3))), notes=planted))
    assert english_of(database, run_id) == {}
    monkeypatch.setitem(Language("pt").texts, "reason.scaled_to_total.ages", message)
    assert list(english_of(database, run_id)) == [message]
