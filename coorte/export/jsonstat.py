"""One table of figures as a JSON-stat 2.0 dataset."""

import json
import math
from pathlib import Path
from typing import Any, Final

import numpy as np
import pandas as pd

from coorte.export.about import About
from coorte.export.labels import indicator_title, labels, table_title
from coorte.views import COHORT_AGES, LIFE_TABLE_COLUMNS
from engine.core.areas import Areas
from engine.core.language import Language

_ROLES: Final = {
    "time": ("year", "cohort"),
    "geo": ("area",),
    "metric": ("measure", "indicator", "quantity"),
}
_LABEL_COLUMNS: Final = {
    "area": "area_name",
    "destination": "destination_name",
    "event": "description",
}
_ALL: Final = "_all"
"""The category of a statistic that covers all of a dimension."""


def write_jsonstat(name: str, table: pd.DataFrame, areas: Areas, about: About, path: Path) -> None:
    if name == "life_tables":
        table = table.melt(
            [key for key in table if key not in LIFE_TABLE_COLUMNS], var_name="measure"
        )
    others = ("value", *_LABEL_COLUMNS.values(), *COHORT_AGES, "basis")
    keys = [key for key in map(str, table) if key not in others]
    places, dimensions = [], {}
    for key in keys:
        place, found = pd.factorize(table[key], sort=key in _ROLES["time"], use_na_sentinel=False)
        codes = [_ALL if pd.isna(code) else str(code) for code in found]
        places.append(place)
        dimensions[key] = _dimension(name, key, codes, table, about.say)
    if families := _families(areas, dimensions["area"]["category"]["index"]):
        dimensions["area"]["category"]["child"] = families
    sizes = [int(place.max()) + 1 for place in places]
    roles = {role: [key for key in own if key in keys] for role, own in _ROLES.items()}
    dataset = {
        "version": "2.0",
        "class": "dataset",
        "label": f"{table_title(name, about.say).name} [{about.standing}]",
        "source": about.source,
        "updated": f"{about.dated:%Y-%m-%dT%H:%M:%SZ}",
        "note": list(dict.fromkeys([f"{about.title}: {about.release}", *about.guidance])),
        "extension": {"release": about.release, "provenance": about.provenance},
        "id": keys,
        "size": sizes,
        "role": {role: own for role, own in roles.items() if own},
        "dimension": dimensions,
        "value": _values(table["value"].tolist(), np.ravel_multi_index(places, sizes), sizes),
    }
    text = json.dumps(dataset, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    path.write_text(text + "\n", encoding="utf-8")


def _dimension(name: str, key: str, codes: list[str], table: pd.DataFrame, say: Language) -> Any:
    words = labels(key, codes, say)
    if key in _LABEL_COLUMNS:
        named = table[[key, _LABEL_COLUMNS[key]]].dropna().drop_duplicates(key)
        words |= dict(named.to_numpy().tolist())
    if _ALL in words:
        words[_ALL] = say("export.all")
    category: dict[str, Any] = {"index": codes, "label": words}
    if key in _ROLES["metric"] and name != "accuracy":
        titles = {
            code: indicator_title(code, say) if key != "measure" else table_title(name, say)
            for code in codes
        }
        category["unit"] = {
            code: {"label": each.unit, "decimals": each.decimals} for code, each in titles.items()
        }
    return {"label": say(f"export.heading.{key}"), "category": category}


def _families(areas: Areas, codes: list[str]) -> dict[str, list[str]]:
    present = set(codes)
    families = {
        areas.codes[parent]: [areas.codes[at] for at in children if areas.codes[at] in present]
        for parent, children in areas.families()
    }
    return {
        parent: members for parent, members in families.items() if members and parent in present
    }


def _values(values: list[float], cells: Any, sizes: list[int]) -> Any:
    """An array with nulls; or, where most cells are empty, an object by position."""
    present = dict(zip(cells.tolist(), values, strict=True))
    if len(present) < len(values):
        raise ValueError("Two rows of the table have the same keys")
    if 2 * len(present) < math.prod(sizes):
        return dict(sorted(present.items()))
    return [present.get(cell) for cell in range(math.prod(sizes))]
