"""The catalogue of words: every language's texts and number formats, from `words/`.

It lies this low because a run stores each of its notes in English as well as by code.
"""

import math
import tomllib
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any, Final

from engine.core.errors import InputError, listed, suggestion

LANGUAGES: Final = ("en", "pt")
MISSING: Final = "\N{EN DASH}"
MINUS: Final = "\N{MINUS SIGN}"
LIST_LENGTHS: Final = {"list": 8, "long_list": 30}

Phrase = dict[str, Any]
"""The `key` of a text, and that text's fields."""


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


@cache
def _texts(code: str) -> dict[str, str]:
    topics = files("engine.core").joinpath("words", code).iterdir()
    tables = (tomllib.loads(topic.read_text("utf-8")) for topic in topics)
    return {key: text for table in tables for key, text in _flattened(table)}


class Number(str):
    """A figure as it is printed. It keeps its value, so that a table can go to a spreadsheet."""

    value: float
    decimals: int
    signed: bool

    @classmethod
    def of(cls, text: str, value: float, decimals: int, signed: bool) -> "Number":
        number = cls(text)
        number.value, number.decimals, number.signed = value, decimals, signed
        return number


class Language(Formatter):
    """Call it with a dotted key for that text, with its fields filled in.

    A number with a format, such as `{people:,.0f}`, takes the language's marks. `{codes:list}` is
    a list cut short, and `{name:group}` is the catalogue's `group.name`, as in `{sex:sex}`;
    `{sex:lower.sex}` is the same in the middle of a sentence. `{day:date}` takes an ISO date.
    A value, or an item of a list, may be a phrase.
    """

    def __init__(self, code: str) -> None:
        if code not in LANGUAGES:
            raise InputError(f'There are no reports in "{code}". {suggestion(code, LANGUAGES)}')
        self.code, self.texts = code, _texts(code)
        separators = {",": self.texts["format.thousands"], ".": self.texts["format.decimal"]}
        self._separators = str.maketrans(separators)
        self._marks = str.maketrans(separators | {"-": MINUS})

    def __call__(self, key: str, /, **fields: object) -> str:
        text = ""
        for literal, name, form, _ in self.parse(self.texts[key]):
            if name and (form or type(fields[name]) is not str):
                text += literal + self.format_field(fields[name], form or "")
            else:
                text += f"{literal}{fields[name]}" if name else literal
        return text

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, dict):
            return self(value["key"], **value)
        if most := LIST_LENGTHS.get(format_spec):
            items = (self.format_field(item, "") for item in value)
            return listed(items, most, self.texts["format.more"])
        if format_spec == "date":
            return date.fromisoformat(value).strftime(self("format.date"))
        if format_spec.startswith("lower."):
            return uncapitalised(self.label(format_spec.removeprefix("lower."), str(value)))
        if isinstance(value, str):
            return self.label(format_spec, value) if format_spec else value
        text = format(value, format_spec)
        return text.translate(self._separators) if format_spec else text

    def label(self, group: str, name: str) -> str:
        """The words for a stored name. One that is not known, such as a user's, stays as it is."""
        return self.texts.get(f"{group}.{name}", name)

    def number(self, value: float, decimals: int = 0, signed: bool = False) -> str:
        if not math.isfinite(value):
            return MISSING
        sign = "+" if signed and round(value, decimals) else ""
        text = f"{value:{sign}z,.{decimals}f}".translate(self._marks)
        return Number.of(text, value, decimals, signed)

    def percent(self, value: float, decimals: int = 1, signed: bool = False) -> str:
        text = self.number(value, decimals, signed) + "%"
        return Number.of(text, value, decimals, signed) if math.isfinite(value) else MISSING

    def significant(self, value: float, digits: int = 3) -> str:
        """For a statistic whose size is not known beforehand."""
        if not math.isfinite(value) or value == round(value):
            return self.number(value)
        decimals = digits - 1 - math.floor(math.log10(abs(value)))
        return self.number(value, min(max(decimals, 0), 6))

    def exact(self, value: float) -> str:
        """With the decimals that it has, for a figure that someone typed."""
        return f"{value:z,.12g}".translate(self._marks)

    def joined(self, items: Sequence[str]) -> str:
        if len(items) < 2:
            return "".join(items)
        return self("format.and", first=", ".join(items[:-1]), last=items[-1])

    def moment(self, time: datetime) -> str:
        return time.astimezone(UTC).strftime(self("format.moment"))


def uncapitalised(text: str) -> str:
    return text[:1].lower() + text[1:]


def in_english(phrase: Phrase) -> str:
    """For an error, which unlike a note has no other language."""
    return Language("en").format_field(phrase, "")


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}\N{EN DASH}{last}"
