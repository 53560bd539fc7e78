"""PC-Axis files (.px): statements KEYWORD[language]("variable")=values; and then DATA."""

import codecs
import math
import re
from dataclasses import dataclass, replace
from typing import Final

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.errors import InputError
from engine.spec.inputs import ReadOptions
from sources.decoding import MOST_FIGURES, decoded, refuse_above
from sources.meaning.headings import CODE_OR_NAME, column_use
from sources.meaning.labels import is_total
from sources.meaning.scope import names_part
from sources.meaning.subjects import measure_named, sex_in
from sources.meaning.uses import use_by_labels
from sources.publishers.exported import MAKER, with_own_codes
from sources.table import OTHER, Codes, Dimension, Table
from sources.words import folded, shown

_OPENING: Final = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(?:CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGES?|CREATION-DATE|DECIMALS"
    rb"|MATRIX|SUBJECT-(?:AREA|CODE)|TITLE|CONTENTS|DESCRIPTION|TABLEID)\s*="
)
_STATEMENT: Final = re.compile(
    r'\s*([A-Z][A-Z0-9_-]*)(?:\[([\w-]+)\])?(?:\(((?:"[^"]*"|[^")])*+)\))?\s*=((?:"[^"]*"|[^";])*+);'
)
_DATA: Final = re.compile(r"\s*DATA\s*=")


@dataclass(frozen=True)
class _Keywords:
    """Of the file's own language."""

    entries: dict[tuple[str, ...], list[str]]

    def values(self, *key: str) -> list[str]:
        return self.entries.get(key, [])

    def text(self, *key: str) -> str:
        return next(iter(self.values(*key)), "")


def is_pcaxis(raw: bytes) -> bool:
    return bool(_OPENING.match(raw))


def pcaxis_table(raw: bytes, name: str, options: ReadOptions) -> Table:
    keywords, data = _parsed(decoded(raw, name, options.encoding or _code_page(raw)), name)
    variables = [*keywords.values("STUB"), *keywords.values("HEADING")]
    dimensions = [_dimension(variable, keywords, options) for variable in variables]
    sizes = [len(each.labels) for each in dimensions]
    if not sizes or not all(sizes):
        raise _damaged(name, "it lacks the VALUES of its variables")
    refuse_above(math.prod(sizes), MOST_FIGURES, "figures", name)
    figures = _keyed(data, keywords, dimensions, name) if _keys(keywords) else _figures(data)
    if len(figures) != math.prod(sizes):
        raise _damaged(name, f"it has {len(figures):,} values for {math.prod(sizes):,} cells")
    cells = np.unravel_index(np.arange(len(figures)), sizes)
    dimensions = [
        replace(d, codes=c.astype(np.int32)) for d, c in zip(dimensions, cells, strict=True)
    ]
    table = Table(name, "PC-Axis", dimensions, figures, np.zeros(len(figures), np.int32))
    table.decimal, table.updated = ".", keywords.text("LAST-UPDATED") or None
    _describe(table, keywords)
    return table


def _damaged(name: str, reason: str) -> InputError:
    return InputError(
        f"{name}: this PC-Axis file is damaged or cut short ({reason}). Download it again."
    )


def _code_page(raw: bytes) -> str | None:
    """Only one that cannot be told from the bytes: a file saved again keeps its old keyword."""
    found = re.search(rb'CODEPAGE\s*=\s*"([\w-]+)"', raw[:2000])
    try:
        code = codecs.lookup(found[1].decode()).name if found else ""
        raw.decode()
    except LookupError:
        return None
    except UnicodeError:
        return code if re.fullmatch(r"cp\d+|iso8859-(?!1$)\d+", code) else None
    return None


def _items(text: str) -> list[str]:
    """A long text is written as several quotations with no comma between them."""
    items = re.findall(r'(?:"[^"]*"\s*)+|[^\s",][^",]*', text)
    return [
        " ".join(("".join(re.findall(r'"([^"]*)"', i)) if i[0] == '"' else i).split())
        for i in items
    ]


def _parsed(text: str, name: str) -> tuple[_Keywords, str]:
    entries, at = {}, 0
    while not (data := _DATA.match(text, at)):
        if not (found := _STATEMENT.match(text, at)):
            raise _damaged(
                name, f"it has no DATA, or breaks off at {shown(text[at : at + 60].strip())}"
            )
        if not found[2]:
            entries[found[1], *_items(found[3] or "")] = _items(found[4])
        at = found.end()
    return _Keywords(entries), text[data.end() :]


def _dimension(variable: str, keywords: _Keywords, options: ReadOptions) -> Dimension:
    words, codes = keywords.values("VALUES", variable), keywords.values("CODES", variable)
    words = words or codes
    if keywords.text("DATABASE") == MAKER and (key := keywords.text("VARIABLECODE", variable)):
        own_use = column_use(key, options) or OTHER
        return with_own_codes(
            Dimension(key, own_use, np.zeros(0, np.int32), codes, (), (variable,))
        )
    marked = {
        "measure": keywords.text("CONTVARIABLE") == variable,
        "year": keywords.values("TIMEVAL", variable),
        "area": keywords.values("MAP", variable),
    }
    use = column_use(variable, options) or next((use for use in marked if marked[use]), None)
    if use in (None, "value", CODE_OR_NAME):
        worded = not all(word.isdigit() and len(word) < 4 for word in words)
        use = use_by_labels(words[:200]) if worded else None
    coded = len(codes) == len(words) and len(set(codes)) == len(codes) and codes != words
    total = keywords.text("ELIMINATION", variable)
    if use in ("sex", "age") or (use is None and coded):
        codes, coded = codes if coded else words, True
        words = ["total" if word == total else word for word in words]
    if use == "area" and coded:
        codes = [word if is_total(word) else code for code, word in zip(codes, words, strict=True)]
    labels, names = (codes, words) if coded and use != "measure" else (words, [])
    return Dimension(variable, use or OTHER, np.zeros(0, np.int32), labels, names)


def _figures(data: str) -> pa.Array:
    """Dots in quotes are missing, and a dash is nil."""
    text = pc.replace_substring_regex(pa.array([data], pa.large_string()), r'[,;"\x1a]', " ")
    figures = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(text)).flatten().cast(pa.string())
    return pc.if_else(pc.equal(figures, "-"), "0", figures)


def _keys(keywords: _Keywords) -> list[str]:
    return [
        keywords.text("KEYS", each)
        for each in keywords.values("STUB")
        if keywords.values("KEYS", each)
    ]


def _keyed(data: str, keywords: _Keywords, dimensions: list[Dimension], name: str) -> pa.Array:
    """A sparse file names the row of each line, and leaves out the rows that hold only zeros."""
    kinds, sizes = _keys(keywords), [len(each.labels) for each in dimensions]
    places = [
        {word: at for at, word in enumerate(keywords.values(kind, each.heading))}
        for kind, each in zip(kinds, dimensions, strict=False)
    ]
    rows = np.full((*sizes[: len(kinds)], math.prod(sizes[len(kinds) :])), "0", dtype=object)
    for line in filter(None, (each.strip(" \t;\x1a") for each in data.splitlines())):
        fields = [
            " ".join(each.strip('"').split()) for each in re.findall(r'"[^"]*"|[^\s,"]+', line)
        ]
        row = tuple(place.get(field) for place, field in zip(places, fields, strict=False))
        if None in row or len(fields) != len(kinds) + rows.shape[-1]:
            raise _damaged(name, f"the line {shown(line)} does not fit its KEYS")
        rows[row] = ["0" if field == "-" else field for field in fields[len(kinds) :]]
    return pa.array(rows.ravel(), pa.string())


def _describe(table: Table, keywords: _Keywords) -> None:
    """Its titles, units and notes. With several contents, each has its own unit and day."""
    variable = keywords.text("CONTVARIABLE")
    contents = next((d for d in table.dimensions if variable in (d.heading, *d.aliases)), None)
    words = keywords.values("VALUES", variable) if contents else [""]
    codes: Codes = contents.codes if contents else np.zeros(len(table), np.int32)
    units = [keywords.text("UNITS", word) or keywords.text("UNITS") for word in words]
    if any(units):
        table.dimensions.append(Dimension.of("UNITS", "unit", units, codes))
    stocks = [word for word in words if measure_named(folded(word)) == "population"] or words
    days = {keywords.text("REFPERIOD", word) or keywords.text("REFPERIOD") for word in stocks}
    table.titles = list(filter(None, map(keywords.text, ("CONTENTS", "TITLE"))))
    # It is mostly the title again in looser words, so only a group that it names is heeded.
    described = keywords.text("DESCRIPTION")
    if described not in table.titles and (sex_in(described) or names_part(folded(described))):
        table.titles.append(described)
    if keywords.text("DATABASE") == MAKER:  # its codes say what it holds
        table.titles = []
    table.titles += [f"Reference period: {day}" for day in days if day and len(days) == 1]
    notes = (texts for key, texts in keywords.entries.items() if key[0] in ("NOTE", "NOTEX"))
    table.notes = [text.replace("#", " ") for texts in notes for text in texts]
    table.remarks += [f"From the publisher: {shown(note, 300)}" for note in table.notes]
