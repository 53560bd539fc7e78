"""Results and datasets as CSV files from which every figure comes back bit for bit.

Text is quoted, and an empty cell without quotes is null. So that a spreadsheet runs no text, an
apostrophe goes before each formula, and the text's own apostrophes are doubled.
"""

import io
import re
from collections.abc import Callable, Mapping
from typing import Any, Final

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from coorte.formulas import harmless
from db.tables import CONTENT_TABLES
from engine.core.areas import Areas
from engine.core.observations import Content
from engine.core.results import Block, Result, long_table, typed_table

Reader = Callable[[str], bytes]
"""Gives a table's file, by the table's name."""

_AREAS: Final = pd.DataFrame(columns=["area", "name", "parent", "level"], dtype=str)
_ESCAPE: Final = re.compile("'(')?")


def _with_texts(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    def changed(column: "pd.Series[Any]") -> Any:
        codes, texts = pd.factorize(column)
        distinct = pd.array([change(str(text)) for text in texts], "string")
        return distinct.take(codes, allow_fill=True)

    names = table.select_dtypes(exclude=["number", "bool"])
    return table.assign(**{str(name): changed(table[name]) for name in names})


def _csv(table: pd.DataFrame) -> bytes:
    safe, file = _with_texts(table, lambda text: harmless(text.replace("'", "''"))), io.BytesIO()
    csv.write_csv(pa.Table.from_pandas(safe, preserve_index=False), file)
    return file.getvalue()


def _table(raw: bytes, like: pd.DataFrame) -> pd.DataFrame:
    """With the types of `like`'s columns. Raises ValueError if it has others."""
    kinds = {"b": pa.bool_(), "i": pa.int64(), "f": pa.float64()}
    cells = csv.ConvertOptions(
        column_types={name: kinds.get(like[name].dtype.kind, pa.string()) for name in like},
        null_values=[""],
        strings_can_be_null=True,
        quoted_strings_can_be_null=False,
    )
    lines = csv.ParseOptions(newlines_in_values=True)
    table = csv.read_csv(io.BytesIO(raw), parse_options=lines, convert_options=cells).to_pandas()
    if stray := set(table) - set(like):
        raise ValueError(f"Unknown columns {sorted(stray)}")
    types = {name: like[name].dtype for name in table}
    types |= {name: "category" for name, kind in types.items() if kind == "category"}
    return _with_texts(table, lambda text: _ESCAPE.sub(r"\1", text)).astype(types)


def _block_table(block: Block, areas: Areas) -> pd.DataFrame:
    """A row for each scenario, area, year and sex, and a column for each age."""
    keys = long_table({key: at for key, at in block.axes(areas.codes).items() if key != "age"})
    values = block.values.reshape(len(keys), len(block.ages))
    return keys.join(pd.DataFrame(values, columns=list(map(str, block.ages))))


def result_files(result: Result) -> tuple[dict[str, Any], dict[str, bytes]]:
    """What `read_result` must be told, as JSON values, and the files by the name of their table."""
    tables = {name: table for name, table in result.tables.items() if len(table)}
    blocks = {
        name: {
            "scenarios": block.scenarios,
            "years": block.years.tolist(),
            "sexes": block.sexes,
            "ages": block.ages.tolist(),
        }
        for name, block in result.blocks.items()
    }
    layout = {"checks": result.checks, "blocks": blocks, "tables": list(tables)}
    tables |= {name: _block_table(block, result.areas) for name, block in result.blocks.items()}
    tables["areas"] = result.areas.table()
    return layout, {name: _csv(table) for name, table in tables.items()}


def read_result(layout: Mapping[str, Any], read: Reader) -> Result:
    """Raises ValueError or LookupError if the files do not fit together."""
    codes, names, parents, levels = map(tuple, _table(read("areas"), _AREAS).to_numpy().T)
    position = {code: at for at, code in enumerate(codes)} | {"": -1}
    areas = Areas(codes, names, tuple(position[parent] for parent in parents), levels)
    blocks = {name: _block(read(name), axes, areas) for name, axes in layout["blocks"].items()}
    tables = {name: _table(read(name), typed_table(name)) for name in layout["tables"]}
    return Result(areas, blocks, tables, tuple(layout["checks"]))


def _block(raw: bytes, axes: Mapping[str, Any], areas: Areas) -> Block:
    scenarios, sexes = tuple(axes["scenarios"]), tuple(axes["sexes"])
    years, ages = (np.array(axes[axis], np.int64) for axis in ("years", "ages"))
    values = np.zeros((len(scenarios), len(areas), len(years), len(sexes), len(ages)))
    block = Block(scenarios, years, ages, values, sexes)
    like = _block_table(block, areas)
    table, keys = _table(raw, like), list(like)[: -len(ages)]
    if list(table) != list(like) or not table[keys].equals(like[keys]):
        raise ValueError("The rows or columns are not those of the record")
    values[...] = table.drop(columns=keys).to_numpy().reshape(values.shape)
    return block


def content_files(content: Content) -> dict[str, bytes]:
    tables = {name: getattr(content, name) for name in CONTENT_TABLES}
    return {name: _csv(table) for name, table in tables.items() if len(table)}


def read_content(about: Mapping[str, Any], read: Reader) -> Content:
    """`about` has the dataset's format and remarks, and the names of its tables."""
    empty = Content("")
    tables = {name: _table(read(name), getattr(empty, name)) for name in about["tables"]}
    return Content(about["format"], remarks=tuple(about["remarks"]), **tables)
