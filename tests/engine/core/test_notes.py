import json
import math

import numpy as np
import pandas as pd
import pytest

from engine.core.journal import Journal
from engine.core.language import Language
from engine.core.notes import note_lines, worded
from engine.core.results import typed_table

EN, PT = Language("en"), Language("pt")
AREAS = pd.DataFrame({"area": list("ABCDE"), "name": ["Norte", "Sul", "Este", "Oeste", None]})
TEXTS = {
    "reason.high.once": ("{share:,.1f} in {first_year}.", "{share:,.1f} em {first_year}."),
    "reason.earlier": ("From {origins:list}: {message}", "A partir de {origins:list}: {message}"),
}


@pytest.fixture(autouse=True)
def _texts(monkeypatch):
    for key, texts in TEXTS.items():
        for say, text in zip((EN, PT), texts, strict=True):
            monkeypatch.setitem(say.texts, key, text)


def noted(reason="high.once", **keys):
    journal = Journal()
    journal.note(reason, **{"years": 2020, "share": np.float64(2.54)} | keys)
    return journal.notes().iloc[0]


def test_a_note_is_stored_in_english_and_worded_in_portuguese():
    note = noted()
    assert (note["code"], note["message"]) == ("high", "2.5 in 2020.")
    assert json.loads(note["wording"]) == {"reason": "high.once", "values": {"share": 2.54}}
    assert (worded(note, EN), worded(note, PT)) == ("2.5 in 2020.", "2,5 em 2020.")


def test_a_note_passed_on_keeps_its_code_and_is_worded_whole():
    note = noted("earlier", cause=noted(), years=2010, origins=np.array([2010, 2015]))
    assert (note["code"], note["message"]) == ("high", "From 2010, 2015: 2.5 in 2020.")
    assert worded(note, PT) == "A partir de 2010, 2015: 2,5 em 2020."


@pytest.mark.parametrize(
    "wording",
    [pd.NA, '{"reason": "gone", "values": {}}', '{"reason": "high.once", "values": {}}', "[", "1"],
)
def test_the_stored_message_is_read_for_a_wording_that_is_absent_or_does_not_fit(wording):
    assert worded(dict(noted()) | {"wording": wording}, PT) == "2,5 em 2020."


def test_a_value_that_is_no_number_leaves_valid_json():
    assert json.loads(noted(share=math.inf)["wording"])["values"] == {"share": None}


def test_notes_that_read_alike_count_once():
    journal = Journal()
    for share in (2.51, 2.52):
        journal.note("high.once", years=2020, share=share)
    assert len(journal.notes()) == 1


def test_a_line_names_the_areas_and_the_years_of_its_message():
    rows = [
        ("One.", "A", 2020, 2020),
        *(("Many.", area, 2001 + at, 2005 + at) for at, area in enumerate("ABCD")),
        ("Unnamed.", "E", None, None),
        ("Everywhere.", None, None, None),
    ]
    notes = pd.DataFrame(rows, columns=["message", "area", "first_year", "last_year"])
    notes = typed_table("notes", notes.assign(severity="note", code=notes["message"]))
    assert note_lines(notes, AREAS) == [
        "One. (Norte; 2020)",
        "Many. (Norte, Sul, Este and 1 more; 2001\N{EN DASH}2008)",
        "Unnamed. (E)",
        "Everywhere.",
    ]


def test_causes_come_before_symptoms_and_repeats_are_one_line():
    rows = [
        ("note", "split", "A", 9, "Split."),
        ("warning", "area_empties", "A", None, "Empties."),
        ("warning", "census_break", "A", 10, "Off by 10."),
        ("warning", "census_break", "B", -500, "Off by 500."),
        ("warning", "census_break", "C", 20, "Off by 20."),
        ("warning", "gap_in_events", "D", 1, "A gap."),
    ]
    notes = pd.DataFrame(rows, columns=["severity", "code", "area", "people", "message"])
    lines = note_lines(typed_table("notes", notes), AREAS)
    assert lines[0].startswith("A gap.")
    assert lines[1:] == [
        "Off by 500. (Sul) And 2 more like it (Este, Norte).",
        "Empties. (Norte)",
        "Split. (Norte)",
    ]


def test_diagnostics_are_rows_of_the_values_as_they_were_when_recorded():
    journal, kappa = Journal(), np.array([[1.0, 2.0], [3.0, 4.0]])
    journal.record("mortality", "m", "kappa", kappa, area="PT", year=[2000, 2001], sex=("f", "m"))
    journal.record("mortality", "m", "order", 7)
    kappa[:] = 0
    table = journal.tables()["diagnostics"].fillna("")
    assert table[["name", "area", "year", "sex", "value"]].to_numpy().tolist() == [
        ["order", "", "", "", 7],
        ["kappa", "PT", 2000, "f", 1],
        ["kappa", "PT", 2000, "m", 2],
        ["kappa", "PT", 2001, "f", 3],
        ["kappa", "PT", 2001, "m", 4],
    ]
