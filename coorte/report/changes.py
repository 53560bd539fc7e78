"""What was changed between two runs: first in words, then in tables."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Final

from coorte.audit.cells import Comparison
from coorte.audit.difference import Difference
from coorte.report.figures import indicator_label
from coorte.report.findings import sentences
from coorte.report.page import Column, Table, Text, text_columns
from coorte.report.subject import area_names, scenario_phrase
from engine.core.language import MISSING, Language, span, uncapitalised
from engine.core.recovery import file_phrase, recovered
from engine.spec.changes import Change

_COMPONENTS: Final = ("fertility", "mortality", "migration")
_LABELS: Final = ("name", "description", "synthetic")
"""Keys of a spec that change no figure."""
_MOST_SETTINGS: Final = 6
_MOST_TARGETS: Final = 2
_TARGET_PLACE: Final = ("area", "year")


def changes_in_words(found: Difference, say: Language) -> Text:
    """Runs of two kinds differ in nearly everything, so of those it says only what they are."""
    a, b = found.a.run, found.b.run
    kinds = {"a_kind": say.label("run_kind", a.kind), "b_kind": say.label("run_kind", b.kind)}
    runs = say("changed.runs", a=a.name, b=b.name, **kinds)
    if a.kind != b.kind:
        return Text([runs], "bullets")
    lines = [*_Settings(found, say).lines(), sentences(*_inputs(found, say))]
    if not any(lines):
        lines = [say("changed.nothing")]
    return Text([runs, *lines, say("changed.software") * bool(found.versions)], "bullets")


def _inputs(found: Difference, say: Language) -> Iterator[str]:
    keys = {"changed": "replaced", "only_a": "only", "only_b": "only"}
    for status, key in keys.items():
        if names := [file_phrase(each.name) for each in found.inputs if each.status == status]:
            yield say(f"changed.{key}", side=status[-1].upper(), names=names)
    measures = [
        f"{uncapitalised(indicator_label(say, each.cells.part))} "
        f"({span(each.first_year, each.last_year)})"
        for each in found.data
    ]
    if measures:
        yield say("changed.data", measures=say.joined(list(dict.fromkeys(measures))))


class _Settings:
    def __init__(self, found: Difference, say: Language) -> None:
        self.say, self.specs = say, (found.a.run.spec, found.b.run.spec)
        self.changes = [each for each in found.settings if each.key not in _LABELS]
        areas = found.b.result.areas
        self.names = dict(zip(areas.codes, area_names(areas), strict=True))

    def lines(self) -> list[str]:
        """What a user decides most often comes first: the years, the scenarios, the hypotheses."""

        def rank(change: Change) -> tuple[object, ...]:
            path = change.key.split(".")
            is_named = f"setting.{change.key}" in self.say.texts
            is_judgement = bool({"scenarios", "hypotheses"} & set(path))
            return (
                not is_named,
                not is_judgement,
                "central" not in path,
                path[:3],
                "targets" in path,
            )

        told = list(dict.fromkeys(map(self._told, sorted(self.changes, key=rank))))
        if (more := len(told) - _MOST_SETTINGS) > 1:
            return [*told[:_MOST_SETTINGS], self.say("changed.more", count=more)]
        return told

    def _only_side(self, *path: str) -> str:
        """The side that alone has that table of the spec, if either."""
        has = []
        for keys in self.specs:
            for key in path[:-1]:
                keys = keys.get(key, {})
            has.append(path[-1] in keys)
        return "" if has[0] == has[1] else "A" if has[0] else "B"

    def _told(self, change: Change) -> str:
        say = self.say
        match change.key.split("."):
            case ["scenarios", name, *_] if side := self._only_side("scenarios", name):
                return say("changed.scenario", side=side, scenario=scenario_phrase(say, name))
            case ["scenarios", name, part] if part in _COMPONENTS and change.a and change.b:
                fields = {"component": part, "a": change.a, "b": change.b}
                return say("changed.scenario_takes", scenario=scenario_phrase(say, name), **fields)
            case [part, "hypotheses", name, *rest] if part in _COMPONENTS:
                if rest == ["targets"] and (told := self._targets(change, part, name)):
                    return told
                if side := self._only_side(part, "hypotheses", name):
                    return say("changed.hypothesis", side=side, component=part, name=name)
        what = say.texts.get(f"setting.{change.key}") or say("changed.setting", key=change.key)
        return self._values(what, change.a, change.b, change.key)

    def _targets(self, change: Change, component: str, name: str) -> str:
        say, a, b = self.say, _by_cell(change.a or []), _by_cell(change.b or [])
        differing = [cell for cell in a | b if a.get(cell) != b.get(cell)]
        told = []
        for cell in differing[:_MOST_TARGETS]:
            area, year, measure = cell
            what = say(
                "changed.target",
                component=component,
                name=name,
                year=year,
                measure=uncapitalised(
                    say.texts.get(f"subject.{measure}") or say.label("indicator", measure)
                ),
                area=self.names.get(area, area) if area else next(iter(self.names.values())),
            )
            told.append(self._values(what, a.get(cell), b.get(cell), measure))
        more = len(differing) - len(told)
        return sentences(*told, say("changed.more_targets", count=more) * bool(more))

    def _values(self, what: str, a: Any, b: Any, key: str) -> str:
        if any(isinstance(value, list | dict) for value in (a, b)):
            return self.say("changed.differs", what=what)
        if a is None or b is None:
            side, other, value = ("B", "A", b) if a is None else ("A", "B", a)
            return self.say(
                "changed.value_only",
                what=what,
                side=side,
                other=other,
                value=self._value(value, key),
            )
        return self.say("changed.value", what=what, a=self._value(a, key), b=self._value(b, key))

    def _value(self, value: Any, key: str) -> str:
        if isinstance(value, str):
            return self.say("format.quoted", text=self.say.label(key, value))
        is_quantity = type(value) in (int, float) and not key.endswith(("year", "seed"))
        return self.say.exact(value) if is_quantity else _setting(value)


def _by_cell(targets: Sequence[Mapping[str, Any]]) -> dict[tuple[Any, Any, str], float]:
    """By area, year and measure. Nothing, if some are for a sex or an age: those would collide."""
    cells: dict[tuple[Any, Any, str], float] = {}
    for target in targets:
        figures = {key: value for key, value in target.items() if key not in _TARGET_PLACE}
        if not all(isinstance(value, int | float) for value in figures.values()):
            return {}
        cells |= {(target.get("area"), target.get("year"), key): v for key, v in figures.items()}
    return cells


def _use(uses: str | None, say: Language) -> str:
    """Which datasets or runs an input is, from the English of `InputChange`."""
    parts = (recovered(use, "input_use") or use for use in (uses or MISSING).split(" + "))
    return " + ".join(say.format_field(part, "") for part in parts)


def _counts(part: Comparison, say: Language) -> list[str]:
    return [say.number(n) for n in (part.shared, part.changed, part.only_a, part.only_b)]


def _count_columns(say: Language) -> list[Column]:
    keys = ("shared", "changed", "only_a", "only_b")
    return [Column(say(f"change.{key}"), say("column.cells")) for key in keys]


def _setting(value: Any) -> str:
    return MISSING if value is None else json.dumps(value, ensure_ascii=False)


def change_tables(found: Difference, say: Language) -> list[Table]:
    sides = [Column("A", kind="code"), Column("B", kind="code")]
    inputs = [
        [
            say.format_field(file_phrase(each.name), ""),
            say.label("role", each.role),
            say(f"change.{each.status}"),
            *(_use(use, say) for use in (each.a, each.b)),
        ]
        for each in found.inputs
    ]
    data = [
        [
            indicator_label(say, each.cells.part),
            say.label("role", each.role),
            span(each.first_year, each.last_year),
            say.number(len(each.areas)),
            *_counts(each.cells, say),
        ]
        for each in found.data
    ]
    settings = [[each.key, _setting(each.a), _setting(each.b)] for each in found.settings]
    versions = [
        [say.label("software", each.key), each.a or MISSING, each.b or MISSING]
        for each in found.versions
    ]
    about = [*text_columns(say, "measure", "role", "years"), Column(say("column.areas"))]
    return [
        Table(say("table.settings"), [*text_columns(say, "setting"), *sides], settings),
        Table(say("table.inputs"), [*text_columns(say, "input", "role", "status"), *sides], inputs),
        Table(say("table.data"), [*about, *_count_columns(say)], data),
        Table(say("table.versions"), [*text_columns(say, "software"), *sides], versions),
        _results(found, say),
    ]


def _results(found: Difference, say: Language) -> Table:
    rows = [[say.label("part", part.part), *_counts(part, say)] for part in found.results]
    return Table(say("table.results"), [*text_columns(say, "part"), *_count_columns(say)], rows)
