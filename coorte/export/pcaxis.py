"""One table of figures as a PC-Axis file, by Statistics Sweden's PX file format of 2013."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from textwrap import wrap
from typing import Final

import numpy as np

from coorte.export.about import About
from coorte.export.cube import TIMES, Cube, Dimension, cells_of
from coorte.export.labels import heading
from engine.core.errors import InputError
from engine.core.language import Language
from sources.publishers.exported import MAKER, escaped

MOST_CELLS: Final = 50_000_000
"""Empty cells are written too: the format's sparse form would read them as zeros."""
_LINE: Final = 256
_LONGEST_VALUE: Final = 200
"""Leaves room in a line for the keyword that it may be a part of."""
_MOST_DECIMALS: Final = 15
_MISSING: Final = '".."'
_UNWRITABLE: Final = re.compile(r'["$]|[^\S ]|^ | $| (?= )')
"""In a code. Readers trim and join spaces."""
_ADDITIVE: Final = ("population", "population_series")


@dataclass(frozen=True)
class _Variable:
    dimension: Dimension
    name: str
    values: list[str]
    """Labels that the format can hold, no two alike."""
    codes: list[str]


def write_pcaxis(cube: Cube, about: About, path: Path) -> None:
    if cube.metric is None:  # PxWeb needs a variable of contents
        places = np.zeros(len(cube.values), np.int64)
        only = Dimension("measure", [cube.name], places, {cube.name: cube.title(about.say).name})
        cube = replace(cube, dimensions=[only, *cube.dimensions])
    ordered = sorted(cube.dimensions, key=lambda each: each.key in (*TIMES, "horizon"))
    if (cells := math.prod(len(each.codes) for each in ordered)) > MOST_CELLS:
        raise InputError(
            f"As PC-Axis this table has {cells:,} cells, empty ones included, and the limit is "
            f"{MOST_CELLS:,}. Choose fewer with --scenario, --area, --level or --year, or use "
            "--format sdmx-csv."
        )
    variables = [_variable(each, about.say) for each in ordered]
    with path.open("w", encoding="utf-8", newline="\r\n") as file:
        for part in (_heading, _variables, _contents, _notes):
            file.writelines(part(cube, variables, about))
        file.write("DATA=\n")
        file.writelines(_data(cube, ordered))
        file.write(";\n")


def _writable(text: str) -> str:
    """On one line, with typographic quotation marks, since the plain one cannot be escaped."""
    opened = re.sub(r'(?<![^\s(])"', "\N{LEFT DOUBLE QUOTATION MARK}", text)
    return " ".join(opened.replace('"', "\N{RIGHT DOUBLE QUOTATION MARK}").split())


def _variable(dimension: Dimension, say: Language) -> _Variable:
    codes = [escaped(code, _UNWRITABLE) for code in dimension.codes]
    labels = [_writable(label) for label in dimension.labels(say)]
    labels = [
        label if len(label) <= _LONGEST_VALUE else label[: _LONGEST_VALUE - 30] + "..."
        for label in labels
    ]
    uses = Counter(labels)
    values = [
        label if label and uses[label] == 1 else f"{label} ({code})".lstrip()
        for label, code in zip(labels, codes, strict=True)
    ]
    return _Variable(dimension, heading(dimension.key, say), values, codes)


def _quoted(texts: Sequence[str]) -> list[str]:
    return [f'"{text}"' for text in texts]


def _statement(keyword: str, items: Sequence[object], *of: str) -> str:
    """Lines break between items."""
    lines = [keyword + (f"({','.join(_quoted(of))})" if of else "") + "="]
    for item in items:
        if len(f"{lines[-1]}{item},") > _LINE:
            lines.append("")
        lines[-1] += f"{item},"
    return "\n".join(lines)[:-1] + ";\n"


def _text(keyword: str, text: str, *of: str) -> str:
    """A long one goes on in further quotations. An empty one is left out."""
    parts = _quoted(wrap(_writable(text), _LINE - 3, drop_whitespace=False))
    return _statement(keyword, ["\n".join(parts)], *of) if parts else ""


def _moment(about: About) -> str:
    return f"{about.dated:%Y%m%d %H:%M}"


def _heading(cube: Cube, variables: list[_Variable], about: About) -> Iterator[str]:
    say, title = about.say, cube.title(about.say)
    whole = bool((cube.values % 1 == 0).all())
    shown = min(each.decimals for each in cube.measures(say))
    by = say.joined([each.name.lower() for each in variables if each.dimension is not cube.metric])
    yield _text("CHARSET", "ANSI")  # without it, readers take the file for DOS text
    yield _text("AXIS-VERSION", "2013")
    yield _text("CODEPAGE", "utf-8")
    yield _text("LANGUAGE", say.code)
    yield _text("CREATION-DATE", _moment(about))
    yield _statement("DECIMALS", [0 if whole else _MOST_DECIMALS])
    yield _statement("SHOWDECIMALS", [0 if whole else shown])
    yield _text("MATRIX", cube.name)
    yield _statement("AGGREGALLOWED", ["NO"])  # areas of several levels, and rates
    yield _text("SUBJECT-CODE", "POP")
    yield _text("SUBJECT-AREA", say("export.table.population"))
    yield _text("DESCRIPTION", about.marked(title.name))
    yield _text("TITLE", about.marked(say("export.by", table=title.name, dimensions=by)))
    yield _text("CONTENTS", about.marked(title.name))
    yield _text("UNITS", title.unit or title.name)


def _variables(cube: Cube, variables: list[_Variable], about: About) -> Iterator[str]:
    names = _quoted([each.name for each in variables])
    yield _statement("STUB", names[:-1])
    yield _statement("HEADING", names[-1:])
    yield _text("CONTVARIABLE", next(v.name for v in variables if v.dimension is cube.metric))
    for each in variables:
        yield _statement("VALUES", _quoted(each.values), each.name)
    last = variables[-1]
    if last.dimension.key in TIMES and (np.diff(list(map(int, last.codes))) == 1).all():
        yield _statement("TIMEVAL", ["TLIST(A1)", *_quoted(last.codes)], last.name)
    for each in variables:
        yield _statement("CODES", _quoted(each.codes), each.name)
    for each in variables:
        yield _text("VARIABLECODE", each.dimension.key, each.name)
    for each in variables:
        key, codes = each.dimension.key, each.dimension.codes
        tops = [v for v, code in zip(each.values, codes, strict=True) if code not in cube.parents]
        if key in ("sex", "age") and cube.name in _ADDITIVE:
            yield _statement("ELIMINATION", ["YES"], each.name)
        elif key == "area" and cube.parents and len(tops) == 1:
            # Not HIERARCHIES, at whose colons some readers refuse the whole file.
            yield _statement("ELIMINATION", _quoted(tops), each.name)


def _contents(cube: Cube, variables: list[_Variable], about: About) -> Iterator[str]:
    """The keywords that are given for each thing measured."""
    contents = next(each for each in variables if each.dimension is cube.metric)
    measures = dict(zip(contents.values, cube.measures(about.say), strict=True))
    fewest = min(each.decimals for each in measures.values())
    for value, measure in measures.items():
        if measure.decimals > fewest:
            yield _statement("PRECISION", [measure.decimals], contents.name, value)
    for value, measure in measures.items():
        yield _text("LAST-UPDATED", _moment(about), value)
        yield _text("UNITS", measure.unit or value, value)
        yield _text("CONTACT", about.office.contact, value)
        if cube.name in _ADDITIVE:
            yield _text("REFPERIOD", about.say("export.end_of_year"), value)


def _notes(cube: Cube, variables: list[_Variable], about: About) -> Iterator[str]:
    """Portals always show NOTEX, and take # for a new line."""
    yield _text("DATABASE", MAKER)
    yield _text("SOURCE", about.source)
    yield _text("NOTEX" if about.caution else "INFO", about.headline)
    facts = [f"{label}: {fact}" for label, fact in about.provenance]
    yield _text("NOTE", "#".join([*about.guidance, *facts]))
    for each in variables:
        labels = zip(each.codes, each.dimension.labels(about.say), strict=True)
        in_full = [f"{code}: {label}" for code, label in labels if len(label) > _LONGEST_VALUE]
        yield _text("NOTE", "#".join(in_full), each.name)


def _figure(value: float) -> str:
    if value != value:
        return _MISSING
    text = repr(round(value, _MOST_DECIMALS) + 0)
    return f"{value:.{_MOST_DECIMALS}f}" if "e" in text else text.removesuffix(".0")


def _data(cube: Cube, ordered: list[Dimension]) -> Iterator[str]:
    """Each row of the table begins a line."""
    dense = np.full(math.prod(len(each.codes) for each in ordered), np.nan)
    dense[cells_of(ordered)] = cube.values
    for row in dense.reshape(-1, len(ordered[-1].codes)):
        line = " ".join(map(_figure, row.tolist()))
        for part in re.findall(rf"\S.{{0,{_LINE - 2}}} ", line + " "):
            yield part + "\n"
