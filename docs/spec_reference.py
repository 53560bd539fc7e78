"""Writes docs/spec.md from the models that validate a spec: python -m docs.spec_reference."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from engine.jobs.kind import JobSpec
from engine.jobs.kinds import KINDS
from engine.spec.editions import EDITIONS
from engine.spec.inputs import InputSpec, ReadOptions
from engine.spec.validation import models_within
from flows.pipeline_file import Pipeline
from flows.schedules import Schedule

PAGE = Path(__file__).with_name("spec.md")

_HEAD = """\
# Spec reference

A spec is a TOML file that describes one job. An unknown key is an error. `coorte run --dry-run`
prints a spec with its defaults filled in. The [glossary](glossary.md) explains the terms.

In a heading, `NAME` stands for a name of your choice, and `[]` for a list of tables. "By name" and
"by key" mark a table whose keys you choose, such as `{ 2020 = 0, 2021 = 0 }`. The defaults are
those of edition 1, and [the last section](#editions) has the later ones.

This page is generated: `python -m docs.spec_reference`.
"""
_PIPELINE = "## Kind pipeline\n\nSee [pipelines](pipelines.md).\n"
_SCHEDULES = """\
## Schedules

The file that [`coorte serve`](operation.md#schedules) takes has a `[[schedule]]` for each, with
exactly one of `spec`, `backup`, `vintage` and `series`.
"""
_FEWEST_REPEATED = 5
_WORDS = {str: "text", Path: "path", int: "integer", float: "number", bool: "true or false"}
_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


@dataclass
class _Written:
    """What the page has so far."""

    anchors: dict[type[BaseModel], str] = field(default_factory=dict)
    rows: dict[str, set[str]] = field(default_factory=dict)
    """Each section's, by the link to it."""


def page() -> str:
    written = _Written()
    parts = [_HEAD, "## Every kind\n", *_tables(JobSpec, "", "", written)]
    for name, entry in KINDS.items():
        title, spec = f"Kind {name.replace(' of ', ', of ')}", entry.kind().spec
        link = f"[kind {name}](#kind-{name.replace(' ', '-')})"
        parts += [f"## {title}\n", *_tables(spec, "", link, written, set(JobSpec.model_fields))]
    written.anchors[ReadOptions] = written.anchors[InputSpec]
    parts += [_PIPELINE, *_tables(Pipeline, "", "", written)]
    parts += [_SCHEDULES, *_tables(Schedule, "schedule", "", written)]
    return "\n".join([*parts, *_editions()])


def _editions() -> Iterator[str]:
    yield "## Editions\n\n[Editions](methods/editions.md) compares their errors.\n"
    for edition, table in list(EDITIONS.items())[1:]:
        every = " `*` stands for every name." if any("*" in key for key in table) else ""
        yield f"`defaults = {edition}` changes these defaults.{every}\n"
        rows = (f"| `{key}` | `{json.dumps(value)}` |\n" for key, value in table.items())
        yield "| Key | Default |\n|---|---|\n" + "".join(rows)


def _tables(
    model: type[BaseModel], path: str, link: str, written: _Written, skipped: Collection[str] = ()
) -> Iterator[str]:
    """The model's keys, and then those of each table within it that has not been given yet."""
    rows, inner, anchors = {}, [], written.anchors
    for key, info in model.model_fields.items():
        if key in skipped:
            continue
        values = _values(info.annotation, info.metadata)
        for within in models_within(info.annotation):
            if within not in anchors:
                ending = {dict: ".NAME", list: "[]"}.get(get_origin(info.annotation), "")
                name = f"{path}.{key}{ending}".lstrip(".")
                anchors[within] = _anchor(name, anchors)
                inner.append((within, name))
            values = values.replace("table", f"[table](#{anchors[within]})", 1)
        cells = (f"`{key}`", values, _default(info), " ".join((info.description or "").split()))
        rows[key] = "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"
    yield from _without_repeats(rows, link, written)
    for within, name in inner:
        yield f"### `{name}`\n\n{' '.join((within.__doc__ or '').split())}\n"
        yield from _tables(within, name, f"[`{name}`](#{anchors[within]})", written)


def _without_repeats(rows: dict[str, str], link: str, written: _Written) -> Iterator[str]:
    """Keys that an earlier section describes in the same words are only named."""
    shared = {
        earlier: [key for key, row in rows.items() if row in theirs]
        for earlier, theirs in written.rows.items()
    }
    earlier = max(shared, key=lambda each: len(shared[each]), default="")
    if len(keys := shared.get(earlier, [])) >= _FEWEST_REPEATED:
        yield f"These keys are as in {earlier}: {', '.join(f'`{key}`' for key in keys)}.\n"
        rows = {key: row for key, row in rows.items() if key not in keys}
    if link:
        written.rows[link] = set(rows.values())
    if rows:
        yield "| Key | Values | Default | Meaning |\n|---|---|---|---|\n" + "".join(rows.values())


def _anchor(heading: str, seen: dict[type[BaseModel], str]) -> str:
    """As GitHub makes them: a repeated heading is numbered."""
    plain = "".join(letter for letter in heading.lower() if letter.isalnum() or letter == "_")
    repeats = sum(anchor.split("-")[0] == plain for anchor in seen.values())
    return f"{plain}-{repeats}" if repeats else plain


def _values(annotation: Any, constraints: list[Any]) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _values(
            parts[0], [each for part in parts[1:] for each in getattr(part, "metadata", ())]
        )
    if origin is Literal:
        return ", ".join(f"`{json.dumps(part)}`" for part in parts)
    if origin in (Union, UnionType):
        return " or ".join(_values(part, constraints) for part in parts if part is not NoneType)
    if origin in (list, tuple):
        return f"list of {_values(parts[0], [])}"
    if origin is dict:
        return f"{_values(parts[1], [])} by {'name' if 'text' in _values(parts[0], []) else 'key'}"
    if models_within(annotation):
        return "table"
    bounds = [
        f"{sign} {str(getattr(constraint, name)).removesuffix('.0')}"
        for constraint in constraints
        for name, sign in _BOUNDS.items()
        if hasattr(constraint, name)
    ]
    return ", ".join([_WORDS.get(annotation, annotation.__name__), *bounds])


def _default(info: FieldInfo) -> str:
    if info.is_required():
        return "required"
    value = info.get_default(call_default_factory=True)
    if value in (None, "", [], {}, ()) or models_within(info.annotation):
        return ""
    return f"`{json.dumps(to_jsonable_python(value))}`"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
