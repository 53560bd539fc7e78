"""Writes docs/spec.md from the models that validate a spec: python -m docs.spec_reference."""

import json
from collections.abc import Iterator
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

PAGE = Path(__file__).with_name("spec.md")

_HEAD = """\
# Spec reference

A spec is a TOML file that describes one job. An unknown key is an error. `coorte run --dry-run`
prints a spec with its defaults filled in. `NAME` stands for a name of your choice, and `[]` for a
list of tables. This page is generated: `python -m docs.spec_reference`.
"""
_WORDS = {str: "text", Path: "path", int: "integer", float: "number", bool: "true or false"}
_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def page() -> str:
    seen: dict[type[BaseModel], str] = {}
    parts = [_HEAD, "## Every kind\n", *_tables(JobSpec, "", seen)]
    for name, entry in KINDS.items():
        title, spec = f"Kind {name.replace(' of ', ', of ')}", entry.kind().spec
        parts += [f"## {title}\n", *_tables(spec, "", seen, skipped=set(JobSpec.model_fields))]
    seen[ReadOptions] = seen[InputSpec]
    parts += ["## Kind pipeline\n\nSee [pipelines](pipelines.md).\n", *_tables(Pipeline, "", seen)]
    return "\n".join([*parts, *_editions()])


def _editions() -> Iterator[str]:
    yield "## Editions\n\nThe defaults above are those of edition 1.\n"
    for edition, table in list(EDITIONS.items())[1:]:
        yield f"`defaults = {edition}` changes these. `*` stands for every name.\n"
        rows = (f"| `{key}` | `{json.dumps(value)}` |\n" for key, value in table.items())
        yield "| Key | Default |\n|---|---|\n" + "".join(rows)


def _tables(
    model: type[BaseModel],
    path: str,
    seen: dict[type[BaseModel], str],
    skipped: set[str] | None = None,
) -> Iterator[str]:
    """The model's keys, and then those of each table within it that has not been given yet."""
    rows, inner = ["| Key | Values | Default | Meaning |", "|---|---|---|---|"], []
    for key, field in model.model_fields.items():
        if key in (skipped or ()):
            continue
        values = _values(field.annotation, field.metadata)
        for within in models_within(field.annotation):
            if within not in seen:
                ending = {dict: ".NAME", list: "[]"}.get(get_origin(field.annotation), "")
                name = f"{path}.{key}{ending}".lstrip(".")
                seen[within] = _anchor(name, seen)
                inner.append((within, name))
            values = values.replace("table", f"[table](#{seen[within]})", 1)
        cells = (f"`{key}`", values, _default(field), " ".join((field.description or "").split()))
        rows.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    yield "\n".join(rows) + "\n"
    for within, name in inner:
        yield f"### `{name}`\n\n{' '.join((within.__doc__ or '').split())}\n"
        yield from _tables(within, name, seen)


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
        f"{sign} {getattr(constraint, name):.10g}"
        for constraint in constraints
        for name, sign in _BOUNDS.items()
        if hasattr(constraint, name)
    ]
    return ", ".join([_WORDS.get(annotation, annotation.__name__), *bounds])


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value in (None, "", [], {}, ()) or models_within(field.annotation):
        return ""
    return f"`{json.dumps(to_jsonable_python(value))}`"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
