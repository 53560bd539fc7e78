"""One table of figures as SDMX-CSV 2.0, with codes that its structure defines."""

import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Final

import numpy as np
import pandas as pd

from coorte.export.about import About
from coorte.export.cube import ALL, Cube, Dimension
from coorte.formulas import harmless
from sources.publishers.exported import MAKER, escaped
from sources.words import unaccented

TIME: Final = "TIME_PERIOD"
VERSION: Final = "1.0"
"""Of two parts, which in SDMX 3 marks an artefact that a later one may replace."""

_LONGEST_NAME: Final = 20
_IDS: Final = {"area": "REF_AREA", "year": TIME}
_SEXES: Final = {"female": "F", "male": "M", "total": "_T"}
_AGES: Final = {
    r"(\d+)": r"Y\1",
    r"(\d+)-(\d+)": r"Y\1T\2",
    r"(\d+)\+": r"Y_GE\1",
    r"<=(\d+)": r"Y_LE\1",
    "total": "_T",
}
_FORBIDDEN: Final = re.compile(r"[^A-Za-z0-9_-]|^[_-]")
"""SDMX allows @ and $ too. A first _ is kept for its own codes, and a first - begins a formula."""


@dataclass(frozen=True, eq=False)
class Dataflow:
    agency: str
    id: str
    cube: Cube
    dimensions: dict[str, Dimension]
    """By their ids, with time last."""
    attributes: pd.DataFrame
    """Of each value, by their ids."""
    constants: dict[str, str]
    """The attributes of the whole, by their ids."""


def dataflow_of(cube: Cube, about: About) -> Dataflow:
    """It is named for the spec and the table, so that a portal takes the next run as an update."""
    metric, zeros = cube.metric, np.zeros(len(cube.values), np.int64)
    ordered = sorted(cube.dimensions, key=lambda each: each.key == "year")
    dimensions = {_IDS.get(each.key, each.key.upper()): each for each in ordered}
    if TIME in dimensions:
        dimensions = {"FREQ": Dimension("frequency", ["A"], zeros, {})} | dimensions
    units = pd.Categorical([each.unit for each in cube.measures(about.say)])
    attributes = cube.attributes.rename(columns=str.upper)
    attributes["UNIT_MEASURE"] = units[metric.places if metric else zeros]
    constants = {"RELEASE": about.release, "SOURCE": about.source, "LAST_UPDATE": about.timestamp}
    name = "_".join([MAKER, _short_id(about.title), cube.name]).upper()
    return Dataflow(
        about.office.agency or MAKER.upper(), name, cube, dimensions, attributes, constants
    )


def _short_id(name: str) -> str:
    """One that loses letters ends in a checksum, or a portal would mix two specs' figures."""
    plain = unaccented(name).lower()
    words = "_".join(re.findall(r"[a-z0-9]+", plain))
    if len(words) <= _LONGEST_NAME and plain.isascii():
        return words
    return f"{words[: _LONGEST_NAME - 9]}_{zlib.crc32(name.encode()):08x}"


def code_id(key: str, code: str) -> str:
    """Sexes, ages and totals as in SDMX's cross-domain code lists."""
    if code == ALL:
        return "_T"
    if key == "sex":
        return _SEXES[code]
    if key == "age":
        return next(m.expand(form) for age, form in _AGES.items() if (m := re.fullmatch(age, code)))
    if key == "quantile":
        return f"P{100 * float(code):.10g}".replace(".", "_")
    return escaped(code, _FORBIDDEN) or "_Z"


def write_sdmx_csv(flow: Dataflow, path: Path) -> None:
    keys = {
        name: pd.Categorical.from_codes(
            each.places, pd.Index([code_id(each.key, code) for code in each.codes])
        )
        for name, each in flow.dimensions.items()
    }
    columns = {
        "STRUCTURE": "dataflow",
        "STRUCTURE_ID": f"{flow.agency}:{flow.id}({VERSION})",
        "ACTION": "I",
        **keys,
        "OBS_VALUE": flow.cube.values + 0,
        **{str(name): column for name, column in flow.attributes.items()},
        **{name: harmless(" ".join(text.split())) for name, text in flow.constants.items()},
    }
    with path.open("w", encoding="utf-8", newline="") as file:
        pd.DataFrame(columns).to_csv(file, index=False, lineterminator="\r\n")
