"""Coorte's own SDMX-CSV and PC-Axis files, and how they write a code that the format forbids."""

import re
from dataclasses import replace
from typing import Final

from sources.table import OTHER, Dimension, Table

MAKER: Final = "Coorte"
"""Begins the id of a dataflow, and is the DATABASE of a PC-Axis file."""


def escaped(code: str, forbidden: re.Pattern[str]) -> str:
    """Each such character as $ and two hexadecimal digits for each of its bytes in UTF-8."""
    return forbidden.sub(lambda found: "".join(f"${b:02X}" for b in found[0].encode()), code)


def _unescaped(code: str) -> str:
    def character(found: re.Match[str]) -> str:
        return bytes.fromhex(found[0].replace("$", "")).decode(errors="replace")

    return re.sub(r"(?:\$[0-9A-F]{2})+", character, code)


def with_own_codes(dimension: Dimension) -> Dimension:
    """An area is named by its code, so that it is never taken for another place of that name."""
    codes = [_unescaped(code) for code in dimension.labels]
    return replace(dimension, labels=codes, names=codes if dimension.use == "area" else ())


def restore_dataflow(table: Table) -> None:
    """If Coorte wrote it, leaves the table as if it had been exported as plain CSV.

    The dataflow's id goes, since it holds the name of a spec, which says nothing of the figures.
    """
    flows = table.find("table")
    if flows and all(f":{MAKER.upper()}_" in label for label in flows.labels):
        table.dimensions = [
            with_own_codes(each) if each.use in ("area", "measure", OTHER) else each
            for each in table.dimensions
            if each.use not in ("table", "unit")
        ]
