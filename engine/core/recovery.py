"""From an English sentence back to the phrase that it was made of, to word it in any language.

Version 0.1 stored its notes as English text alone, and an error is English text to this day. A
sentence is recovered only if the catalogue, given the values found, spells it out again exactly.
So a text of the catalogue that 0.1 also used cannot be changed in English without a copy of the
old one under `released`.
"""

import re
from functools import cache
from typing import Any, Final

from engine.core.language import LIST_LENGTHS, Language, Phrase, in_english

_WRAPPERS: Final = ("reason.at_origins", "reason.from_origins", "reason.many_areas")
"""Texts that hold another note's `message`, under that note's code."""
_PARTS: Final = {
    "born": "born",
    "closure": "cohort_phrase.closure",
    "largest": "cohort_phrase.error",
    "gap": "cohort_phrase.missing_cohorts",
    "leaps": "phrase.leap",
    "fault": "fertility_root",
    "conflict": "migration_targets",
    "use": "input_use",
}
"""The fields that hold phrases, and where in the catalogue those are."""
_FILES: Final = ("place", "source", "name", "names", "winners")
"""The fields that may name inputs."""
_NUMBER_FORMAT: Final = re.compile(r"\+?,?(\.\d+)?[fg%]?")
_NUMBER: Final = r"[-+]?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?%?"


def recovered(text: str, *groups: str, code: str = "") -> Phrase | None:
    """By the first text in these groups of the catalogue that fits. `code` is a note's."""
    for key in (key for group in groups for key in _keys(group)):
        pattern, fields = _pattern(Language("en").texts[key])
        if not (match := pattern.fullmatch(text)):
            continue
        found = zip(fields, match.groups(), strict=True)
        values = {name: _value(part, form) for (name, form), part in found}
        if in_english({**values, "key": key}) != text:
            continue
        values = {name: _part(name, value, code) for name, value in values.items()}
        if None not in values.values():
            return {**values, "key": key}
    return None


def recovered_note(code: str, message: str) -> Phrase | None:
    return recovered(message, *_WRAPPERS, f"reason.{code}", f"released.{code}", code=code)


def _part(name: str, value: Any, code: str) -> Any:
    """None for a phrase that cannot be recovered."""
    if isinstance(value, list):
        items = [_part(name, item, code) for item in value]
        return None if None in items else items
    if name == "message":
        return recovered_note(code, value)
    is_phrase = name in _PARTS and isinstance(value, str) and value
    return recovered(value, _PARTS[name]) if is_phrase else value


def translatable(value: Any, field: str = "") -> Any:
    """A phrase, or a field of one, with phrases for the English that it quotes."""
    if isinstance(value, list):
        return [translatable(item, field) for item in value]
    if isinstance(value, dict):
        return {name: translatable(each, name) for name, each in value.items()}
    if isinstance(value, str) and field == "error":
        return translatable(recovered(value, "failure") or {"key": "unworded.error"})
    return file_phrase(value) if isinstance(value, str) and field in _FILES else value


def file_phrase(text: str) -> Any:
    """For names of inputs, such as "vintage 2018", or a line of one. A path stays as it is."""
    phrase = recovered(text, "place")
    return translatable(phrase) if phrase else text


@cache
def _keys(group: str) -> list[str]:
    return [key for key in Language("en").texts if f"{key}.".startswith(f"{group}.")]


def _labels(group: str) -> dict[str, str]:
    """The stored name that each word of the group stands for."""
    return {Language("en").texts[key]: key.removeprefix(f"{group}.") for key in _keys(group)}


@cache
def _pattern(template: str) -> tuple[re.Pattern[str], list[tuple[str, str]]]:
    """What the template can spell, and the name and format of each field."""
    pattern, fields = "", []
    for literal, name, form, _ in Language("en").parse(template):
        pattern += re.escape(literal)
        if name is None:
            continue
        fields.append((name, form or ""))
        if not form or form in LIST_LENGTHS:
            pattern += "(.+?)"
        elif _NUMBER_FORMAT.fullmatch(form):
            pattern += f"({_NUMBER})"
        else:
            pattern += f"({'|'.join(map(re.escape, _labels(form)))})"
    return re.compile(pattern), fields


def _value(text: str, form: str) -> Any:
    if not form:
        return text
    if form in LIST_LENGTHS:
        cut = re.fullmatch(r"(.+) and (\d{1,6}) more", text)
        return cut[1].split(", ") + [""] * int(cut[2]) if cut else text.split(", ")
    if not _NUMBER_FORMAT.fullmatch(form):
        return _labels(form)[text]
    number = float(text.replace(",", "").rstrip("%"))
    return number / 100 if form.endswith("%") else int(number) if form == "," else number
