"""No English in a Portuguese page, as Chromium shows it, of any kind of run, old or new."""

import re

import numpy as np
import pytest

from coorte.audit.difference import difference
from coorte.report import write_difference, write_report
from db import roles
from db.backup import restore
from db.vintages import vintages
from engine.core.language import Language
from flows.stored import stored_run
from tests.coorte.archive import KINDS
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
  read(document.body);
  return [...new Set(texts)];
}"""
"""Shown or not. A spec and a code are not the page's own words."""
CHOOSE = """(area) => new Promise((done) => {
  addEventListener("hashchange", done);
  location.hash = `#area=${area}`;
})"""


def english_in(texts, engine, runs):
    """The texts that have English words, other than in names that the runs' user chose."""
    names = {"«code»", *(each.vintage for each in vintages(engine))}  # and a GeoJSON property
    for each in runs:
        spec = each.run.spec
        names |= {each.run.name, each.run.started_by, spec.get("description", "")}
        names |= {*each.result.areas.names, *(used.role for used in each.run.inputs)}
        names |= {
            name for table in ("scenarios", "events", "pupils") for name in spec.get(table, ())
        }
        for component in ("fertility", "mortality", "migration"):
            names |= set(spec.get(component, {}).get("hypotheses", ()))
    names -= {"low", "high", "none", "closing", "control"}  # which the catalogue knows
    own = re.compile("|".join(map(re.escape, sorted(filter(None, names), key=len, reverse=True))))
    keys = {key for each in runs for key in each.run.spec}
    found = {text.strip(): english_words(own.sub("X", text)) for text in set(texts) - keys}
    return {text: words for text, words in found.items() if words}


@pytest.fixture(scope="module")
def released(postgres):
    with postgres.fresh("template0") as database:
        restore(database.engine(roles.OWNER), DUMP)
        yield database.engine()


@pytest.fixture
def english_of(opened, tmp_path):
    """In the report of one run, or the comparison of two."""

    def english(engine, *run_ids):
        path = tmp_path / "page.html"
        if len(run_ids) == 1:
            write_report(engine, *run_ids, path, "pt")
        else:
            write_difference(difference(engine, *run_ids), path, "pt")
        runs = [stored_run(engine, run_id) for run_id in run_ids]
        page = opened(path)
        texts = page.evaluate(TEXTS)
        page.evaluate(CHOOSE, runs[0].result.areas.codes[-1])
        page.wait_for_selector("body[aria-busy=false]")
        texts += page.evaluate(TEXTS)
        assert not [text for text in texts if "em inglês" in text], "these could not be worded"
        return english_in(texts, engine, runs)

    return english


@pytest.mark.parametrize(
    "names",
    [*KINDS, "earlier fertile", "earlier observed", "estimate reconciliation"],
)
def test_a_page_of_any_kind_is_wholly_portuguese(archive, english_of, names):
    assert english_of(archive.database.engine(), *(archive[name] for name in names.split())) == {}


@pytest.mark.parametrize("names", [*RUNS, "targets tables"])
def test_so_is_the_page_of_a_run_that_the_release_stored(released, english_of, names):
    assert english_of(released, *(RUNS.index(name) + 1 for name in names.split())) == {}


def test_an_english_note_would_be_found(engine, english_of, monkeypatch):
    message = "Scaled so that the ages add up to their published total."
    planted = notes(note("scaled_to_total", message, area="R0001"))
    run_id = stored(engine, with_tables(result_of(np.ones((1, 2, 3, 3))), notes=planted))
    assert english_of(engine, run_id) == {}
    monkeypatch.setitem(Language("pt").texts, "reason.scaled_to_total.ages", message)
    assert list(english_of(engine, run_id)) == [message]
