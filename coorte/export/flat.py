"""One table as CSV or Parquet. The column `release` marks every row of a draft as such."""

import json
import re
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any, Final

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from coorte.export.about import About
from coorte.formulas import harmless

_DIALECTS: Final = {
    "plain": (",", ".", "utf-8"),
    "excel": (",", ".", "utf-8-sig"),
    "excel-pt": (";", ",", "utf-8-sig"),
}
"""Separator, decimal mark and encoding. Without a byte order mark, Excel misreads accents."""


def write_csv(pieces: Iterable[pd.DataFrame], about: About, path: Path, dialect: str) -> None:
    separator, decimal, encoding = _DIALECTS[dialect]

    def number(value: Any) -> str:
        """With every digit, and neither 40.0 nor -0."""
        return repr(float(value) + 0).removesuffix(".0").replace(".", decimal)

    # Only once there is an office, so that until then the columns are those of version 0.1.
    source = {"source": "; ".join(about.office.credits.values())} if about.office.credits else {}
    with path.open("w", encoding=encoding, newline="") as file:
        for at, piece in enumerate(pieces):
            _harmless(piece.assign(release=about.release, **source), dialect).to_csv(
                file,
                sep=separator,
                header=not at,
                index=False,
                lineterminator="\r\n",
                float_format=number,
            )


def _harmless(table: pd.DataFrame, dialect: str) -> pd.DataFrame:
    for name in table.select_dtypes(exclude="number"):
        texts = {text: harmless(text) for text in table[name].dropna().unique()}
        if name in ("age", "ages") and dialect != "plain":  # Excel takes 5-9 for a date
            word = " a " if dialect == "excel-pt" else " to "
            texts = {text: re.sub(r"(?<=\d)-(?=\d)", word, safe) for text, safe in texts.items()}
        if any(text != safe for text, safe in texts.items()):
            table[name] = table[name].map(texts)
    return table


def write_parquet(pieces: Iterable[pd.DataFrame], about: About, path: Path) -> None:
    """Each piece is a row group. There must be one."""
    groups = (
        pa.Table.from_pandas(piece.assign(release=about.release), preserve_index=False)
        for piece in pieces
    )
    first = next(groups)
    record = {"name": about.title, "release": about.release, "provenance": about.provenance}
    schema = first.schema.with_metadata({"coorte": json.dumps(record)})
    with path.open("wb") as file, pq.ParquetWriter(file, schema, compression="zstd") as writer:
        for group in chain([first], groups):
            writer.write_table(group)
