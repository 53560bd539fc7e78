"""A stored note in words, in any language, with the areas and years that it concerns."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Final

import numpy as np
import pandas as pd

from engine.core.errors import listed
from engine.core.language import Language, Phrase, in_english, span
from engine.core.recovery import recovered_note, translatable

Note = Mapping[Any, Any]
"""A row of the table of notes."""

_AREAS_NAMED: Final = 3
_AREA_FIELDS: Final = ("area", "parent", "lender", "code", "codes")

_FIRST: Final = (
    *("out_of_line", "out_of_scale", "implausible_rate", "gap_in_events", "interpolated"),
    *("newer_population", "deaths_estimated", "hypothesis_unused", "mortality_shock"),
    *("adjustment_too_late", "moves_unused", "path_drifts", "scenarios_cross"),
)
"""Warnings that the job may rest on wrong figures, or is not the one that was meant."""
_SYMPTOMS: Final = (
    *("life_expectancy_extreme", "area_empties", "male_above_female", "emigrants_cut"),
    *("jump_at_base_year", "mortality_rising", "sudden_change", "trend_below_zero"),
)
"""Of an odd result. They follow every other code, since those name what may have caused it."""
_LAST: Final = ("few_paths", "few_origins", "horizons_not_scored", "more_cases")


def _phrase(note: Note, wording: Mapping[str, Any]) -> Phrase:
    """`wording` has the `reason`, its `values`, and for a note passed on the original, `cause`."""
    phrase = {**note, **wording["values"], "key": f"reason.{wording['reason']}"}
    if "cause" in wording:
        phrase["message"] = _phrase(wording["cause"], json.loads(wording["cause"]["wording"]))
    if "area_count" in phrase:
        return {"key": "reason.many_areas", "message": phrase, "area_count": phrase["area_count"]}
    return phrase


def note_message(note: Note, wording: Mapping[str, Any]) -> str:
    """In English, as it is stored."""
    return in_english(_phrase(note, wording))


def _named(value: Any, names: Mapping[str, str], field: str = "") -> Any:
    """A phrase, or a field of one, with areas by their names."""
    if isinstance(value, list):
        return [_named(item, names, field) for item in value]
    if isinstance(value, dict):
        return {name: _named(each, names, name) for name, each in value.items()}
    return names.get(value, value) if field in _AREA_FIELDS and isinstance(value, str) else value


def worded(note: Note, say: Language, names: Mapping[str, str] | None = None) -> str:
    """From its wording or, as for a run of version 0.1, from its English message.

    Where neither fits a text of this version, English has the message and other languages say
    that they lack it. `names` are those of areas, by code.
    """
    if say.code == "en" and not names:
        return str(note["message"])
    phrase: Phrase | None
    try:
        phrase = _phrase(note, json.loads(note["wording"]))
        in_english(phrase)
    except (LookupError, TypeError, ValueError):
        phrase = recovered_note(note["code"], note["message"])
    if phrase is None:
        return str(note["message"]) if say.code == "en" else say("unworded.note")
    if say.code != "en":
        phrase = translatable(phrase)
    return say.format_field(_named(phrase, names or {}), "")


def ranked(notes: pd.DataFrame) -> pd.DataFrame:
    """Warnings by importance, each code together with its largest cases first; then the notes."""
    warned = (notes["severity"] == "warning").to_numpy(bool)
    codes = notes["code"].astype(object)
    rank = np.select([codes.isin(_FIRST), codes.isin(_SYMPTOMS), codes.isin(_LAST)], [0, 2, 3], 1)
    size = np.nan_to_num(np.abs(notes["people"].to_numpy(float)))
    keys = np.array([-size, pd.factorize(codes)[0], rank]) * warned
    return notes.iloc[np.lexsort([*keys, ~warned])].reset_index(drop=True)


def repeats(notes: pd.DataFrame) -> list[list[Note]]:
    """The ranked notes, in groups that say the same of other areas, years, cells or scenarios."""
    alike: dict[object, list[Note]] = {}
    for note in ranked(notes).to_dict("records"):
        reason = json.loads(note["wording"])["reason"] if pd.notna(note["wording"]) else None
        measure = note["measure"] if pd.notna(note["measure"]) else None
        alike.setdefault((note["severity"], note["code"], reason, measure), []).append(note)
    return list(alike.values())


def areas_and_years(group: Sequence[Note]) -> tuple[list[str], str]:
    """The codes of the areas that the notes concern, and the span of their years."""
    codes = dict.fromkeys(note["area"] for note in group if pd.notna(note["area"]))
    ends = (note[end] for note in group for end in ("first_year", "last_year"))
    years = [int(year) for year in ends if pd.notna(year)]
    return list(codes), span(min(years), max(years)) if years else ""


def note_lines(notes: pd.DataFrame, areas: pd.DataFrame) -> list[str]:
    """An English line for each group of repeats: "Births were split. (Norte; 2019)".

    Where their messages differ, the first stands for the rest, which are counted and placed.
    `areas` has the columns `area` and `name`. An area without a name there goes by its code.
    """
    names = dict(areas[["area", "name"]].dropna().to_numpy().tolist())

    def placed(group: Sequence[Note]) -> str:
        codes, years = areas_and_years(group)
        named = listed((names.get(code) or code for code in codes), _AREAS_NAMED)
        return f" ({'; '.join(filter(None, [named, years]))})" if named or years else ""

    lines: dict[str, None] = {}
    for group in repeats(notes):
        message = group[0]["message"]
        rest = [note for note in group if note["message"] != message]
        line = message + placed([note for note in group if note["message"] == message])
        lines[f"{line} And {len(rest):,} more like it{placed(rest)}." if rest else line] = None
    return list(lines)
