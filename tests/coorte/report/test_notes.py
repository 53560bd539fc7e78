import numpy as np

from coorte.report.notes import notes_section
from engine.core.journal import Journal
from engine.core.language import Language
from tests.coorte.report.pages import result_of, subject_of, with_tables
from tests.plain_notes import note, notes


def shown(*rows):
    result = result_of(np.ones((1, 2, 3, 3)), ["North", "South"])
    return notes_section(subject_of(with_tables(result, notes=notes(*rows)))).shown


def test_a_run_without_notes_says_so():
    (text,) = shown()
    assert text.lines == ["The run recorded no warning, and no change to the data."]


def test_warnings_are_listed_and_like_notes_share_a_row():
    text, warnings, changes = shown(
        note("shock", "Deaths are high.", "warning", area="R0000", years=[2020]),
        note("split", "Split.", measure="deaths", area="R0000", years=[2001, 2005]),
        note("split", "Split.", measure="deaths", area="R0001", years=[2003, 2009]),
    )
    assert text.lines[0].startswith("Warnings: 1. ")
    assert warnings.rows == [["North", "2020", "Deaths are high.", "shock"]]
    assert changes.rows == [
        ["Deaths", "North, South", "2001\N{EN DASH}2009", "Split.", "2", "split"]
    ]


def test_a_note_on_many_areas_names_the_first_and_is_worded_in_portuguese(monkeypatch):
    for code, text in (("en", "Split {share:.1f}."), ("pt", "Repartido {share:.1f}.")):
        monkeypatch.setitem(Language(code).texts, "reason.made_up", text)
    journal = Journal()
    for at in range(5):
        journal.note("made_up", measure="deaths", area=f"R000{at}", years=2001 + at, share=0.5)
    result = with_tables(result_of(np.ones((1, 5, 3, 3)), list("ABCDE")), notes=journal.notes())
    _, changes = notes_section(subject_of(result, "pt")).shown
    assert changes.rows == [
        ["Óbitos", "A, B, C e mais 2", "2001\N{EN DASH}2005", "Repartido 0,5.", "5", "made_up"]
    ]


def test_a_flood_of_warnings_keeps_the_largest_of_each_reason_and_says_so():
    common = [note("common", str(people), "warning", people=-people) for people in range(600)]
    text, warnings = shown(*common, note("rare", "Once.", "warning"))
    assert text.lines[0].startswith("Warnings: 601. ")
    flood = "599 598 The view api.notes has 598 more of this kind."
    assert [row[-2] for row in warnings.rows] == [flood, "Once."]
