import math
import re
import tomllib
from collections import Counter
from datetime import datetime, timedelta, timezone
from importlib.resources import files
from string import Formatter

import pytest

from engine.core.errors import InputError
from engine.core.language import LANGUAGES, Language, _flattened
from engine.core.observations import MEASURES
from engine.core.results import BLOCKS, TABLES
from engine.jobs.small_areas.settings import METHODS

EN, PT = Language("en"), Language("pt")
MINUS, DASH, SPACE = "\N{MINUS SIGN}", "\N{EN DASH}", "\N{NO-BREAK SPACE}"


def fields(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def test_both_languages_have_the_same_texts_with_the_same_fields():
    assert {key: fields(text) for key, text in EN.texts.items()} == {
        key: fields(text) for key, text in PT.texts.items()
    }


@pytest.mark.parametrize("code", LANGUAGES)
def test_no_key_is_defined_twice(code):
    topics = files("engine.core").joinpath("words", code).iterdir()
    tables = [tomllib.loads(topic.read_text("utf-8")) for topic in topics]
    keys = Counter(key for table in tables for key, _ in _flattened(table))
    assert [key for key, count in keys.items() if count > 1] == []


@pytest.mark.parametrize("say", [EN, PT], ids=LANGUAGES)
def test_every_format_is_a_numbers_or_names_a_group_of_words(say):
    groups = {key.rpartition(".")[0] for key in say.texts} | {"list", "long_list", "date"}
    groups |= {f"lower.{group}" for group in groups}
    formats = {form for text in say.texts.values() for _, _, form, _ in Formatter().parse(text)}
    numeric = re.compile(r"\+?z?,?(\.\d+)?[dfge%]?")
    assert [form for form in formats - groups if form and not numeric.fullmatch(form)] == []


def test_every_key_that_the_code_spells_out_has_a_text():
    folder = files("coorte")
    sources = [*folder.rglob("*.py"), *folder.rglob("*.html")]
    used = {
        key
        for source in sources
        for key in re.findall(r"""say\(\s*["']([a-z_0-9.]+)["']""", source.read_text("utf-8"))
    }
    assert len(used) > 100
    assert used - set(EN.texts) == set()


def test_every_small_area_method_has_a_name_and_is_explained():
    keys = {f"{group}.{method}" for method in METHODS for group in ("method", "explained")}
    assert keys - set(EN.texts) == set()


def test_every_part_of_a_result_and_every_measure_has_a_name():
    keys = {f"part.{name}" for name in (*BLOCKS, *TABLES)} | {f"indicator.{m}" for m in MEASURES}
    assert keys - set(EN.texts) == set()


@pytest.mark.parametrize(
    ("value", "options", "english", "portuguese"),
    [
        (10276617.4, {}, "10,276,617", f"10{SPACE}276{SPACE}617"),
        (-1234.56, {"decimals": 1}, f"{MINUS}1,234.6", f"{MINUS}1{SPACE}234,6"),
        (1.5, {"decimals": 2, "signed": True}, "+1.50", "+1,50"),
        (-0.04, {"decimals": 1, "signed": True}, "0.0", "0,0"),
        (0.04, {"decimals": 1, "signed": True}, "0.0", "0,0"),
        (math.nan, {}, DASH, DASH),
        (math.inf, {}, DASH, DASH),
    ],
)
def test_numbers_follow_the_language(value, options, english, portuguese):
    assert (EN.number(value, **options), PT.number(value, **options)) == (english, portuguese)


def test_a_statistic_keeps_three_digits_and_a_whole_one_none():
    values = (0.067712, 2.3449, 1234.5678, 75.0, 0.0)
    assert [EN.significant(value) for value in values] == ["0.0677", "2.34", "1,235", "75", "0"]


def test_a_time_is_given_in_utc():
    time = datetime(2024, 3, 1, 0, 30, tzinfo=timezone(timedelta(hours=1)))
    assert (EN.moment(time), PT.moment(time)) == ("2024-02-29 23:30 UTC", "29/02/2024 23:30 UTC")


def test_a_name_that_is_not_known_stays_as_it_is():
    assert [PT.label("scenario", name) for name in ("low", "{mine}")] == ["Baixo", "{mine}"]


def test_another_language_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r'no reports in "fr"\. Use one of: en, pt'):
        Language("fr")


def test_a_phrase_is_worded_in_the_language_of_the_text_that_holds_it():
    phrase = {"key": "format.and", "first": "A", "last": "B"}
    assert PT.format("{one}; {many:list}", one=phrase, many=[phrase, 1990]) == "A e B; A e B, 1990"
