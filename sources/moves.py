"""The table of moves within the country: by origin and destination, or each area's in and out."""

from collections.abc import Callable, Mapping
from typing import Any, Final

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.axes import Mask
from engine.core.errors import InputError
from engine.core.observations import ELSEWHERE, MOVE_CELL, MOVE_COLUMNS, NO_LIMIT, Content
from engine.spec.inputs import IGNORE, ReadOptions
from sources.area_tables import body_under, refuse_rows
from sources.cells.grid import Grid
from sources.meaning.labels import LETTER_M, OPEN_CLASS, age_of, is_total, sex_of
from sources.meaning.numbers import read_numbers
from sources.meaning.places import canonical
from sources.meaning.relabelling import is_dropped, source_of
from sources.words import folded, shown

_HEADINGS: Final = {
    "origin": ("origin", "origem"),
    "destination": ("destination", "destino"),
    "area": ("area",),
    "year": ("year", "ano"),
    "sex": ("sex", "sexo"),
    "age": ("age", "idade"),
    "value": ("value", "valor"),
    "moves_in": ("moves in",),
    "moves_out": ("moves out",),
}
_FORMS: Final = (("origin", "destination", "value"), ("moves_in", "moves_out", "area"))
"""Each is known by its first two columns."""
_FIGURES: Final = ("value", "moves_in", "moves_out")
_YOUNGEST_OPEN_AGE: Final = 75
"""Older people do move, so a table whose single ages end here or later ends in an open group."""
_OPTIONS: Final = (
    "year",
    "sex",
    "letter_m",
    "open_age",
    "labels",
    "decimal",
    "scale",
    "encoding",
    "sheet",
    "rows",
)


def moves_table(grid: Grid, options: ReadOptions) -> Content | None:
    """None if the grid is no such table."""
    for row in range(min(len(grid), 20)):
        words = grid.row(row)
        keys = [_key(word, options) for word in words]
        for form in _FORMS:
            if set(form[:2]) <= set(keys):
                _check_headings(grid.place(row), form, words, keys, options)
                columns = {key: at for at, key in enumerate(keys) if key}
                return _moves(body_under(grid, row, columns), columns, options)
    return None


def _relabelled(word: str, options: ReadOptions) -> str:
    return (options.labels or {}).get(source_of(word, options) or word, word)


def _key(heading: str, options: ReadOptions) -> str | None:
    heading = folded(_relabelled(heading, options))
    return next((key for key, words in _HEADINGS.items() if heading in words), None)


def _check_headings(
    place: str,
    form: tuple[str, ...],
    words: list[str],
    keys: list[str | None],
    options: ReadOptions,
) -> None:
    allowed = (*form, "year", "sex", "age")
    cure = f"A table of moves has the columns {','.join(allowed)}, and may lack the last two."
    for at, (word, key) in enumerate(zip(words, keys, strict=True)):
        if word and not is_dropped(word, options) and (key not in allowed or key in keys[:at]):
            raise InputError(
                f"{place}: the column {shown(word)} is one too many. {cure} Remove it, or set it "
                f'to "{IGNORE}" with the option labels.'
            )
    for key in form if options.year else (*form, "year"):
        if key not in keys:
            raise InputError(f"{place}: there is no column {key}. {cure}")
    for option in options.given():
        if option not in _OPTIONS or (option in ("year", "sex") and option in keys):
            raise InputError(f"{place}: the option {option} does not apply here. Leave it out.")


def _year(label: str) -> int | None:
    digits = label.removesuffix(".0")
    return int(digits) if len(digits) == 4 and digits.isdecimal() else None


def _place(label: str) -> str | None:
    return ELSEWHERE if folded(label) == "total" else canonical(label) or None


def _ignored(body: Grid, column: int, options: ReadOptions) -> Mask:
    """The rows whose cell in that column the option `labels` sets aside."""
    if IGNORE not in (options.labels or {}).values():
        return np.zeros(len(body), dtype=bool)
    labels = body.dimension("", "", body.cells[:, column])
    return np.array([is_dropped(word, options) for word in labels.labels])[labels.codes]


def _moves(body: Grid, columns: Mapping[str, int], options: ReadOptions) -> Content:
    for key in columns.keys() - _FIGURES:
        body = body.rows(~_ignored(body, columns[key], options))
    if not len(body):
        raise InputError(f"{body.name}: the option labels leaves out every line. Correct it.")

    def column(key: str, read: Callable[[str], Any], fault: str, absent: Any = None) -> pd.Series:
        if key not in columns:
            return pd.Series([absent] * len(body))
        labels = body.dimension(key, key, body.cells[:, columns[key]])
        meanings = [read(_relabelled(word, options)) for word in labels.labels]
        found = pd.Series(meanings, dtype=object).iloc[labels.codes].reset_index(drop=True)
        refuse_rows(body, found.isna(), pd.Series(labels.labels).iloc[labels.codes], fault)
        return found

    def figures(key: str) -> pd.Series:
        texts = body.texts.take(pa.array(body.cells[:, columns[key]]))
        texts = pc.if_else(_ignored(body, columns[key], options), "", texts)
        values = pd.Series(read_numbers(texts, body.place, body.lines, options.decimal)[0])
        fault = "{} moves are fewer than none. Give those who moved, not a balance."
        refuse_rows(body, values < 0, pd.Series(texts), fault)
        return values * (options.scale or 1)

    def age(label: str) -> tuple[int, int] | None:
        ages = age_of(label)
        if ages and ages[0] == options.open_age:
            return ages[0], NO_LIMIT
        return None if ages and ages[0] == OPEN_CLASS else ages

    def sex(label: str) -> str | None:
        found = "total" if is_total(label) else sex_of(label)
        return found if found in ("female", "male", "total", LETTER_M) else None

    ages = column("age", age, "{} is not an age. Use 70, 70-74 or 70+.", (0, NO_LIMIT))
    sexes = column(
        "sex", sex, "{} is not a sex. Use female, male or total.", options.sex or "total"
    )
    table = pd.DataFrame(np.array(ages.tolist()), columns=["age_from", "age_to"]).assign(
        year=column("year", _year, "{} is not a year. Write it as 2018.", options.year),
        sex=_with_letter_m(sexes, body, options),
        line=body.lines,
    )
    ends = {
        key: column(key, _place, f"the {key} is empty. Give its code.")
        for key in ("origin", "destination", "area")
        if key in columns
    }
    if (area := ends.get("area")) is None:
        table = table.assign(**ends, value=figures("value"))
    else:
        arriving = table.assign(origin=ELSEWHERE, destination=area, value=figures("moves_in"))
        leaving = table.assign(origin=area, destination=ELSEWHERE, value=figures("moves_out"))
        table = pd.concat([arriving, leaving], ignore_index=True)
    return _checked(table, body.name)


def _with_letter_m(sexes: pd.Series, body: Grid, options: ReadOptions) -> pd.Series:
    """M is the sex that no other label is."""
    others = {"female", "male"} - set(sexes)
    meaning = options.letter_m or (others.pop() if len(others) == 1 else None)
    fault = "M may be men or women. Write female and male."
    refuse_rows(body, (sexes == LETTER_M) & (meaning is None), sexes, fault)
    return sexes.mask(sexes == LETTER_M, meaning)


def _checked(table: pd.DataFrame, name: str) -> Content:
    same = table["origin"] == table["destination"]
    staying = same & (table["origin"] != ELSEWHERE) & (table["value"] > 0)
    for _, row in table[staying].head(1).iterrows():
        raise InputError(
            f"{name}, line {row['line']}: {shown(row['origin'])} is both origin and destination. "
            "Moves within an area, and people who stay, change no population: remove such lines."
        )
    table = table[~same]
    for _, row in table[table.duplicated(MOVE_CELL)].head(1).iterrows():
        first = table[(table[MOVE_CELL] == row[MOVE_CELL]).all(axis=1)].iloc[0]
        raise InputError(
            f"{name}, line {row['line']}: these moves are also on line {first['line']}. Add the "
            "two up, or remove one."
        )
    missing = table["value"].isna()
    if missing.all():
        raise InputError(f"{name}: it has no moves between two areas. Add the figures.")
    remark = f"Figures that are missing, and count as no moves: {missing.sum():,}."
    remarks = [remark] * int(missing.any())
    moves = table.loc[~missing, list(MOVE_COLUMNS)].astype(MOVE_COLUMNS).reset_index(drop=True)
    last = moves["age_from"] == (oldest := moves["age_from"].max())
    if oldest >= _YOUNGEST_OPEN_AGE and (moves["age_to"][last] == oldest).all():
        moves.loc[last, "age_to"] = NO_LIMIT
        remarks.append(f"The last age, {oldest}, is taken as {oldest}+.")
    return Content("moves", moves=moves, remarks=tuple(remarks))
