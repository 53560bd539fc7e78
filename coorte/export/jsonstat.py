"""One table of figures as a JSON-stat 2.0 dataset."""

import json
import math
from pathlib import Path
from typing import Any, Final

from coorte.export.about import About
from coorte.export.cube import METRICS, TIMES, Cube, Dimension, cells_of
from engine.core.language import Language

_ROLES: Final = {"time": TIMES, "geo": ("area",), "metric": METRICS}


def write_jsonstat(cube: Cube, about: About, path: Path) -> None:
    dimensions = {each.key: _dimension(each, cube, about.say) for each in cube.dimensions}
    sizes = [len(each.codes) for each in cube.dimensions]
    roles = {role: [key for key in own if key in dimensions] for role, own in _ROLES.items()}
    dataset = {
        "version": "2.0",
        "class": "dataset",
        "label": about.marked(cube.title(about.say).name),
        "source": about.source,
        "updated": about.timestamp,
        "note": list(dict.fromkeys([about.headline, *about.guidance])),
        "extension": {"release": about.release, "provenance": about.provenance},
        "id": list(dimensions),
        "size": sizes,
        "role": {role: own for role, own in roles.items() if own},
        "dimension": dimensions,
        "value": _values(cube, math.prod(sizes)),
    }
    text = json.dumps(dataset, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    path.write_text(text + "\n", encoding="utf-8")


def _dimension(dimension: Dimension, cube: Cube, say: Language) -> dict[str, Any]:
    codes = dimension.codes
    category: dict[str, Any] = {
        "index": codes,
        "label": dict(zip(codes, dimension.labels(say), strict=True)),
    }
    if dimension.key in METRICS and cube.name != "accuracy":
        category["unit"] = {
            code: {"label": each.unit, "decimals": each.decimals}
            for code, each in zip(codes, cube.measures(say), strict=True)
        }
    if dimension.key == "area":
        for child, parent in cube.parents.items():
            category.setdefault("child", {}).setdefault(parent, []).append(child)
    return {"label": say(f"export.heading.{dimension.key}"), "category": category}


def _values(cube: Cube, size: int) -> Any:
    """An array with nulls; or, where most cells are empty, an object by position."""
    present = dict(zip(cells_of(cube.dimensions).tolist(), cube.values.tolist(), strict=True))
    if 2 * len(present) < size:
        return dict(sorted(present.items()))
    return [present.get(cell) for cell in range(size)]
