import re
from importlib.resources import files
from pathlib import Path

import pytest

from engine.core.journal import Journal
from engine.core.language import Language, in_english
from engine.core.notes import worded
from engine.core.recovery import recovered_note
from tests.english import english_words

EN, PT = Language("en"), Language("pt")
SPACE = "\N{NO-BREAK SPACE}"
RELEASED = Path(__file__).parents[2] / "released" / "0.1.0-notes.tsv"
"""A code and a message for each sentence that version 0.1 could note, with made-up values."""


def released(code, message):
    return {"code": code, "message": message, "wording": None}


def test_every_sentence_of_the_release_is_recovered_whole():
    lines = [line.split("\t") for line in RELEASED.read_text("utf-8").splitlines()]
    assert len(lines) > 100
    for code, message in lines:
        assert in_english(recovered_note(code, message) or {"key": "unworded.note"}) == message
        told = worded(released(code, message), PT)
        assert not english_words(told), told
        assert "em inglês" not in told, message


def test_its_numbers_sexes_and_areas_are_worded_too():
    note = released(
        "cohort_disagrees",
        "At the origins 1991, 1993. In 1991: In 1106 the male cohort born in 1986-2000 has 53,142 "
        "people at the close, where the accounts give 1,031,694.",
    )
    assert worded(note, PT, {"1106": "Lisboa"}) == (
        "Nas origens 1991, 1993. Em 1991: Em Lisboa, a coorte do sexo masculino de 1986 a 2000 "
        f"tem 53{SPACE}142 pessoas no fim do período, quando o balanço demográfico dá "
        f"1{SPACE}031{SPACE}694."
    )
    assert worded(note, EN, {"1106": "Lisboa"}) == note["message"].replace("1106", "Lisboa")


def test_a_share_and_a_date_take_the_formats_of_the_language():
    message = (
        "The census is moved back from 2021-04-19 to 31 December 2020 with 29.6% of the events of "
        "2020."
    )
    assert worded(released("census_moved", message), PT) == (
        "O recenseamento é recuado de 19/04/2021 para 31 de dezembro de 2020 com 29,6% dos "
        "acontecimentos de 2020."
    )


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("split", "Split in a way that no version knows."),
        ("area_disagrees", "A has too many people."),
        ("few_paths", "Not published at this age, so split out of a wider age group."),
    ],
)
def test_a_note_that_fits_no_text_is_said_to_be_in_english_only(code, message):
    assert worded(released(code, message), PT) == PT("unworded.note")
    assert worded(released(code, message), EN, {"A": "North"}) == message


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (
            EN("failure.events_without_people", source="run 4", measure="births", years=[2001]),
            "execução 4: nenhuma área com população tem nados-vivos em 2001. Acrescente-os.",
        ),
        ("Something else went wrong.", PT("unworded.error")),
    ],
)
def test_an_error_that_a_note_quotes_is_not_left_in_english(error, expected):
    journal = Journal()
    journal.note("method_skipped", method="linear", error=error)
    assert worded(journal.notes().iloc[0], PT) == (
        f"Os dados não permitem avaliar o método «Tendência linear». {expected}"
    )


def test_every_reason_that_the_engine_spells_out_has_words():
    """Both languages have the same keys, which test_language.py checks."""
    call = re.compile(r"""\b(?:note|warn)\(\s*(?:journal,\s*)?f?"([a-z_.]+?)\.?["{]""")
    sources = (source.read_text("utf-8") for source in files("engine").rglob("*.py"))
    reasons = {reason for source in sources for reason in call.findall(source)}
    assert len(reasons) > 100
    keys = [key.removeprefix("reason.") for key in PT.texts if key.startswith("reason.")]
    assert [each for each in reasons if not any(key.startswith(each) for key in keys)] == []
