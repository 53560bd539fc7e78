"""Two results, or any two tables, compared cell by cell."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Final

import numpy as np
import pandas as pd

from db.tables import ADDED_LATER
from engine.core.axes import Array, Integers
from engine.core.progress import tracked
from engine.core.results import BLOCKS, FLOWS, MIGRATION_FLOWS, TABLES, Result, typed_table
from engine.core.shelf import Shelf

_VALUES: Final = (*FLOWS, "value", "people")
"""Every other column of a result's table names the cell."""

Distance = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Cell:
    """One figure on both sides."""

    where: dict[str, str | int | float]
    a: float
    b: float
    distance: float

    def place(self) -> str:
        return ", ".join(f"{key} {label}" for key, label in self.where.items())


@dataclass(frozen=True)
class Comparison:
    """Of one part of a result, or one measure of the inputs. A missing value counts as no cell."""

    part: str
    shared: int
    changed: int
    only_a: int
    only_b: int
    largest: Cell | None
    """None if no shared cell changed."""

    @property
    def same(self) -> bool:
        return not (self.changed or self.only_a or self.only_b)


def absolute(a: Array, b: Array) -> Array:
    return np.abs(b - a)


def paired(a: pd.DataFrame, b: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """The keys of both tables, with their `value` as `a` and `b`. Repeated keys pair in order."""
    keys = list(keys)
    if a[keys].equals(b[keys]):
        return a[keys].assign(a=a["value"], b=b["value"])
    both = pd.concat([a[keys], b[keys]], ignore_index=True)
    cells = both.groupby(keys, dropna=False, observed=True, sort=False).ngroup()
    left, right = (
        pd.Index(side + len(both) * side.groupby(side).cumcount())
        for side in (cells.iloc[: len(a)], cells.iloc[len(a) :])
    )
    only_b = ~right.isin(left)
    rows = left.append(right[only_b])
    values = {
        name: table["value"].set_axis(own).reindex(rows).to_numpy()
        for name, table, own in (("a", a, left), ("b", b, right))
    }
    return both[np.append(np.ones(len(a), bool), only_b)].reset_index(drop=True).assign(**values)


def compare_pairs(
    part: str, pairs: pd.DataFrame, distance: Distance = absolute, noise: float = 0
) -> Comparison:
    """Of a table that `paired` made."""

    def where(row: int) -> Mapping[Any, Any]:
        return pairs.iloc[[row]].drop(columns=["a", "b"]).to_dict("records")[0]

    a, b = (pairs[side].to_numpy(np.float64) for side in "ab")
    return _compared(part, a, b, (_count(a), _count(b)), where, distance, noise)


def compare_results(
    a: Result,
    b: Result,
    distance: Callable[[str], Distance] = lambda part: absolute,
    noise: float = 0,
) -> list[Comparison]:
    """Every part that either has. `distance` gives a part's measure of the largest change.

    Figures count as equal that differ by no more than `noise`, itself or as a share of them.
    """
    comparisons = [
        _compare_blocks(name, a, b, distance(name), noise)
        for name in tracked(BLOCKS, "Comparing")
        if name in a.blocks or name in b.blocks
    ]
    for name in TABLES:
        pieces = defaultdict(list)
        for part, pairs in _paired_pieces(a, b, name):
            pieces[part].append(compare_pairs(part, pairs, distance(part), noise))
        comparisons += [_joined(pieces[part]) for part in sorted(pieces, key=name.__eq__)]
    return [each for each in comparisons if each.shared or not each.same]


def _joined(pieces: Sequence[Comparison]) -> Comparison:
    """Of the pieces of one part."""
    counts = ((each.shared, each.changed, each.only_a, each.only_b) for each in pieces)
    shared, changed, only_a, only_b = map(sum, zip(*counts, strict=True))
    cells = (each.largest for each in pieces if each.largest)
    largest = max(cells, key=lambda cell: cell.distance, default=None)
    return Comparison(pieces[0].part, shared, changed, only_a, only_b, largest)


def _count(values: Array) -> int:
    return int(np.count_nonzero(~np.isnan(values)))


def _compared(
    part: str,
    a: Array,
    b: Array,
    sizes: Sequence[int],
    where: Callable[[int], Mapping[Any, Any]],
    distance: Distance,
    noise: float,
) -> Comparison:
    shared = ~np.isnan(a) & ~np.isnan(b)
    changed, count, largest = np.flatnonzero(shared & (a != b)), int(shared.sum()), None
    changed = changed[~np.isclose(a[changed], b[changed], rtol=noise, atol=noise)]
    if changed.size:
        with np.errstate(invalid="ignore"):
            distances = np.nan_to_num(distance(a[changed], b[changed]), nan=np.inf, posinf=np.inf)
        at = int(changed[distances.argmax()])
        labels = {key: label for key, label in where(at).items() if not pd.isna(label)}
        largest = Cell(labels, float(a[at]), float(b[at]), float(distances.max()))
    return Comparison(part, count, changed.size, sizes[0] - count, sizes[1] - count, largest)


def _axes(result: Result, name: str) -> dict[str, list[Any]]:
    """An open age group is labelled as such, since 85+ is not the same cell as 85."""
    block = result.blocks[name]
    ages = block.ages.tolist()
    labels = [age if end == age + 1 else f"{age}-{end - 1}" for age, end in pairwise(ages)]
    last = {"age": [*labels, f"{ages[-1]}+"]}
    if name == "moves":
        last = {"destination": [result.areas.codes[at] for at in ages]}
    return {
        "scenario": list(block.scenarios),
        "area": list(result.areas.codes),
        "year": block.years.tolist(),
        "sex": list(block.sexes),
        **last,
    }


def _compare_blocks(
    name: str, a: Result, b: Result, distance: Distance, noise: float
) -> Comparison:
    """A scenario at a time."""
    sizes = [_count(each.blocks[name].values) if name in each.blocks else 0 for each in (a, b)]
    pieces = [Comparison(name, 0, 0, sizes[0], sizes[1], None)]
    if name not in a.blocks or name not in b.blocks:
        return pieces[0]
    first, second = _axes(a, name), _axes(b, name)
    shared = {
        axis: labels if labels == second[axis] else [at for at in labels if at in second[axis]]
        for axis, labels in first.items()
    }
    for scenario in shared["scenario"]:
        common = shared | {"scenario": [scenario]}
        one, other = (_cut(each.blocks[name].values, _axes(each, name), common) for each in (a, b))
        # The sizes were counted once, above: each piece takes its shared cells off them.
        pieces.append(_compared(name, one, other, (0, 0), partial(_cell, common), distance, noise))
    return _joined(pieces)


def _cut(values: Array, axes: Mapping[str, list[Any]], wanted: Mapping[str, list[Any]]) -> Array:
    return values[np.ix_(*(_places(axes[axis], wanted[axis]) for axis in axes))].ravel()


def _cell(axes: Mapping[str, list[Any]], number: int) -> dict[str, Any]:
    places = np.unravel_index(number, [len(labels) for labels in axes.values()])
    return {axis: axes[axis][at] for axis, at in zip(axes, places, strict=True)}


def _places(labels: list[Any], wanted: list[Any]) -> Integers:
    position = {label: at for at, label in enumerate(labels)}
    return np.array([position[label] for label in wanted], dtype=np.int64)


def _long(result: Result, name: str) -> pd.DataFrame:
    """With one value a row. A row of words counts as 0, so that it is a cell all the same."""
    table = result.tables[name]
    if name.endswith(("components", "migration_flows")):
        keys = [column for column in table.columns if column not in (*FLOWS, *MIGRATION_FLOWS)]
        return table.melt(keys, var_name="component")
    if name == "notes":
        return table.drop(columns=["people", "wording"]).assign(value=table["people"].fillna(0))
    if name == "diagnostics":
        return table.assign(
            value=table["value"].mask(table["text"].notna() & table["value"].isna(), 0)
        )
    return table


def _paired_pieces(a: Result, b: Result, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """A table in pieces, each with the name of its part.

    Indicators, the longest, go one at a time. Those in whole persons are a part of their own, as
    whole populations are. A column that one run is too old to have does not tell cells apart.
    """
    one, other = _long(a, name), _long(b, name)
    keys = [
        key
        for key in one.columns
        if key not in _VALUES
        and ((name, key) not in ADDED_LATER or (one[key].count() and other[key].count()))
    ]
    if name != "indicators":
        yield name, paired(one, other, keys)
        return
    del one, other  # a shelved table takes memory only while it is held
    first, second, none = _by_indicator(a), _by_indicator(b), typed_table(name)
    for each in dict.fromkeys([*first, *second]):
        part = each if each == "net_migration_persons" else name
        yield part, paired(first.get(each, none), second.get(each, none), keys)


def _by_indicator(result: Result) -> Shelf[str, pd.DataFrame]:
    table = result.tables["indicators"]
    rows = table.groupby("indicator", sort=False, dropna=False).indices
    pieces = ((str(name), table.take(np.asarray(at))) for name, at in rows.items())
    return Shelf((name, piece.reset_index(drop=True)) for name, piece in pieces)
