"""Where a job writes down what it did to the data, and what its models found."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.core.axes import Array, Integers
from engine.core.errors import InputError
from engine.core.language import Language
from engine.core.notes import Note, note_message, ranked
from engine.core.results import typed_table


def _json(wording: dict[str, Any]) -> str:
    """JSON has no NaN or infinity, and PostgreSQL could not read them: they become null."""
    loose = json.dumps(wording, default=np.generic.item)
    return json.dumps(json.loads(loose, parse_constant=lambda _: None), ensure_ascii=False)


class Journal:
    def __init__(self, *, refusing: bool = False) -> None:
        self._refusing = refusing
        """Only a new run's journal: a stored run must verify under checks that came later."""
        self._notes: list[dict[str, Any]] = []
        self._diagnostics: list[tuple[Array, dict[str, Any]]] = []
        """Values, and the other columns as scalars or arrays that broadcast to them."""

    def note(
        self,
        reason: str,
        /,
        *,
        severity: Literal["note", "warning"] = "note",
        measure: str | None = None,
        area: str | None = None,
        years: int | Sequence[int] | Integers | None = None,
        sex: str | None = None,
        ages: str | None = None,
        people: float | None = None,
        cause: Note | None = None,
        refuse: bool = False,
        **values: Any,
    ) -> None:
        """Record a value filled, split or changed, or a doubt: which cells, how many people, why.

        `reason` is a code in snake case that queries can filter on, or `code.wording` where a code
        has several. Its words are the catalogue's `reason.<reason>`, whose fields are the note's
        columns and `values`: numbers, names and lists of them, never words of one language.
        To pass on another journal's note, give its row as `cause`: the code is then that note's,
        and `{message}` in the text is that note in the same language.
        With `refuse`, a journal that is `refusing` raises the message as an InputError instead.
        """
        note = {
            "severity": severity,
            "code": reason.partition(".")[0] if cause is None else cause["code"],
            "measure": measure,
            "area": area,
            "first_year": None if years is None else int(np.min(years)),
            "last_year": None if years is None else int(np.max(years)),
            "sex": sex,
            "ages": ages,
            "people": people,
        }
        values = {name: np.asarray(value).tolist() for name, value in values.items()}
        wording: dict[str, Any] = {"reason": reason, "values": values}
        if cause is not None:
            wording["cause"] = {key: None if pd.isna(v) else v for key, v in dict(cause).items()}
        message = note_message(note, wording)
        if refuse and self._refusing:
            raise InputError(Language("en")("reason.refused", message=message))
        self._notes.append(note | {"message": message, "wording": _json(wording)})

    def record(
        self,
        component: str,
        model: str,
        name: str,
        value: ArrayLike | None = None,
        *,
        text: str | None = None,
        **axes: Any,
    ) -> None:
        """Record a diagnostic: a number, a text, or an array.

        `axes` are any of area, year, sex, age and label. A scalar tags every row; sequences name
        the axes of `value`, in order. So `record("mortality", "lee_carter", "kappa", kappa,
        area="PT", year=years, sex=SEXES)` takes a (year, sex) array.
        """
        spans = {axis: np.array(each, object) for axis, each in axes.items() if np.ndim(each)}
        numbers = np.empty([len(labels) for labels in spans.values()])
        numbers[...] = np.nan if value is None else value
        axes |= zip(spans, np.ix_(*spans.values()), strict=True)
        tags = {"component": component, "model": model, "name": name, "text": text}
        self._diagnostics.append((numbers, axes | tags))

    def extend(self, other: "Journal") -> None:
        self._notes += other._notes
        self._diagnostics += other._diagnostics

    def notes(self) -> pd.DataFrame:
        """Most important first. Those that read alike count once, whatever their last decimals."""
        notes = typed_table("notes", pd.DataFrame(self._notes))
        return ranked(notes.drop_duplicates(notes.columns.drop("wording")))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The notes and the diagnostics, for a Result."""
        records = sorted(self._diagnostics, key=lambda record: record[0].ndim > 0)
        size = sum(numbers.size for numbers, _ in records)
        columns = defaultdict(lambda: np.full(size, None), value=np.empty(size))
        start = 0
        for numbers, labels in records:  # one frame for all: a frame each costs more than a fit
            for name, cells in (labels | {"value": numbers}).items():
                columns[name][start : start + numbers.size].reshape(numbers.shape)[...] = cells
            start += numbers.size
        return {"notes": self.notes(), "diagnostics": pd.DataFrame(columns)}
