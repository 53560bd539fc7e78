"""The reading options of a spec's input, as options of the commands that take files."""

import functools
import inspect
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Final

import typer

from engine.core.errors import InputError

_SINGLE: Final = {
    "measure": ("NAME", "What the figures count: population, births, deaths and so on."),
    "area": ("CODE", "The area, for a file that names none."),
    "year": ("YEAR", "The year, for a file that names none."),
    "sex": ("female|male|total", "The sex, for a file that names none."),
    "letter_m": ("female|male", "Whom M stands for, where neither H nor F is beside it."),
    "reference_date": ("01-01|12-31", "The month and day on which a population was counted."),
    "age_definition": ("reached|completed", "Which ages to take, where a file has both."),
    "nuts_edition": ("2013|2024", "Which Centro and Alentejo, where a file has only names."),
    "decimal": (".|,", "The decimal mark."),
    "scale": ("NUMBER", "Multiply by this: 1000 for thousands, 0.001 for rates per thousand."),
    "encoding": ("NAME", "The encoding, if not UTF-8, UTF-16 or Windows-1252."),
    "sheet": ("NAME", "The one sheet of a workbook to read."),
    "rows": ("FIRST-LAST", "The lines to read, with the titles and headings: 1-40, or 1-40,45-."),
    "open_age": ("AGE", "The last age, where it stands for all older ages too."),
    "code_property": ("NAME", "In GeoJSON, the property that holds the areas' codes."),
}
_REPEATED: Final = {
    "column": ("HEADING=USE", "What a column holds: area, year, sex, age, value or ignore."),
    "filter": ("COLUMN=VALUE", "Keep only this value of a column or dimension. May be repeated."),
    "label": ("FROM=TO", "What a label or title means: 999=total. FROM=ignore drops its figures."),
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command every reading option, gathered in its parameter `options: ReadOptions`.

    Put it under `@app.command()`. The annotation of `options` may be a string, so that the
    command's module need not import pydantic.
    """

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        reading = {key: given.pop(key) for key in (*_SINGLE, *_REPEATED)}
        command(**given, options=_read_options(reading))

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    added = [
        inspect.Parameter(
            key,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                list[str] | None if key in _REPEATED else str | None,
                typer.Option(_flag(key), metavar=form, help=text),
            ],
        )
        for key, (form, text) in (_SINGLE | _REPEATED).items()
    ]
    gathered.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in (*own, *added)}
    return gathered


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _pairs(key: str, texts: Sequence[str] | None) -> list[tuple[str, str]]:
    for text in texts or ():
        if "=" not in text:
            raise InputError(f'{_flag(key)} "{text}" has no "=". Write {_REPEATED[key][0]}.')
    # A label may hold the sign itself, as >=85 does.
    sign = r"(.*(?<![<>])|.*)=(.*)" if key == "label" else r"(.*?)=(.*)"
    return [re.findall(sign, text, re.DOTALL)[0] for text in texts or ()]


def _read_options(given: dict[str, Any]) -> Any:
    from engine.spec.inputs import ReadOptions, flag_of
    from engine.spec.validation import validated

    filters: dict[str, list[str]] = {}
    for column, value in _pairs("filter", given["filter"]):
        filters.setdefault(column, []).append(value)
    keys = {key: given[key] for key in _SINGLE}
    keys["filters"] = filters or None
    keys |= {f"{key}s": dict(_pairs(key, given[key])) or None for key in ("column", "label")}
    return validated(ReadOptions, keys, lambda path: flag_of(str(path[0])))
