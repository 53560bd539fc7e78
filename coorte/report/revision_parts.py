"""A reconciliation's revision as parts that add up, from the accounts of the two series."""

from typing import Final

import numpy as np

from coorte.report.page import Column, Table, text_columns
from coorte.report.subject import Paths, Subject
from engine.core.axes import Array

_ALWAYS: Final = ("natural", "net_migration")


class RevisionParts:
    """Arrays are whole persons over (series, area): the provisional one, then the definitive."""

    def __init__(self, subject: Subject, people: Array, migration: Array) -> None:
        """`people` and `migration` have a last axis more, of the years from the base year."""
        self.subject, self.say = subject, subject.say
        self.opening, self.closing = people[..., 0], people[..., -1]

        def total(paths: Paths, name: str) -> Array:
            return np.asarray(np.nansum(paths(name).values[0], axis=-1).round())

        natural = total(subject.path, "births") - total(subject.path, "deaths")
        nothing = np.zeros(natural.shape)
        self.parts = {
            "natural": np.array([natural, natural]),
            "net_migration": migration[..., 1:].sum(axis=-1),
            "adjustment": np.array([nothing, total(subject.path, "adjustment")]),
            "own_adjustment": np.array([total(subject.past, "adjustment"), nothing]),
        }
        self.implied = np.isnan(self.parts["net_migration"])
        rest = self.closing - self.opening - np.nansum(list(self.parts.values()), axis=0)
        self.parts["net_migration"][self.implied] = rest[self.implied]
        self.parts["rounding"] = np.where(self.implied, 0, rest)

    def sentence(self, area: int) -> str:
        say, (before, after) = self.say, self.closing[:, area]
        changes = {name: values[1, area] - values[0, area] for name, values in self.parts.items()}
        parts = [
            say(f"reconciliation.from.{name}", value=say.number(change, signed=True))
            for name, change in changes.items()
            if abs(change) > 0
        ]
        if not parts or np.isnan(before):
            return ""
        revision = say.number(after - before, signed=True)
        return say("reconciliation.made_up", revision=revision, parts=say.joined(parts))

    def table(self, area: int) -> Table:
        say, (first, last) = self.say, self.subject.ends

        def row(label: str, values: Array, signed: bool = False) -> list[str]:
            before, after = values[:, area].tolist()
            figures = (say.number(each, signed=signed) for each in (before, after))
            return [label, *figures, say.number(after - before, signed=True)]

        rows = [
            row(say("reconciliation.population", year=first), self.opening),
            *(
                row(say(f"reconciliation.part.{name}"), values, signed=True)
                for name, values in self.parts.items()
                if name in _ALWAYS or (abs(values[:, area]) > 0).any()
            ),
            row(say("reconciliation.population", year=last), self.closing),
        ]
        columns = text_columns(say, "part")
        keys = ("series.provisional", "series.definitive", "column.revision")
        columns += [Column(say(key)) for key in keys]
        note = say("reconciliation.parts_note")
        if self.implied[0, area] and np.isfinite(self.closing[0, area]):
            note += f" {say('reconciliation.implied_note')}"
        title = say("reconciliation.parts", area=self.subject.names[area])
        return Table(title, columns, rows, note)
