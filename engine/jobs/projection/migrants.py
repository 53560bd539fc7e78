"""The migrants of a projection as they are stored: international and internal, and their sums."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.components.migration.flows import Flows, InternalMoves
from engine.core.areas import Areas
from engine.core.axes import SEXES, Array, Integers
from engine.core.results import Block, long_table


@dataclass(frozen=True, eq=False)
class Migrants:
    """One scenario's, over (area, year, sex). Gross flows are NaN where only net is modelled."""

    immigrants: Array
    emigrants: Array
    net: Array
    """International and internal together."""
    internal: InternalMoves | None
    """Without it, `immigrants` and `emigrants` are all who enter and leave an area."""

    @classmethod
    def of(cls, flows: Flows, net: Array, cut: Array, areas: Areas) -> "Migrants":
        """`net` is with the emigrants `cut`, who stay."""
        immigrants = flows.immigrants.sum(axis=-1)
        emigrants = np.maximum(flows.emigrants - cut, 0).sum(axis=-1)
        if flows.internal is not None:
            emigrants = areas.summed_up(emigrants)
            immigrants = np.maximum(net - flows.internal.net.sum(axis=-1) + emigrants, 0)
        gross = 1 if flows.gross else np.nan
        return cls(gross * immigrants, gross * emigrants, net, flows.internal)

    def components(self) -> dict[str, Array]:
        arriving, leaving = (0, 0) if self.internal is None else self.internal.crossing
        return {
            "immigrants": self.immigrants + arriving,
            "emigrants": self.emigrants + leaving,
            "net_migration": self.net,
        }


def flow_table(
    migrants: Iterable[Migrants], scenarios: Sequence[str], areas: Areas, years: Integers
) -> pd.DataFrame:
    """Of the scenarios that keep the two kinds apart, as all do where there are no regions."""
    parts = []
    for scenario, each in zip(scenarios, migrants, strict=True):
        if each.internal is None and len(areas) > 1:
            continue
        arriving, leaving = (0.0, 0.0) if each.internal is None else each.internal.crossing
        table = long_table(
            {"scenario": [scenario], "area": areas.codes, "year": years, "sex": SEXES},
            international_in=each.immigrants,
            international_out=each.emigrants,
            international_net=each.net - (arriving - leaving),
            internal_in=arriving,
            internal_out=leaving,
            internal_net=arriving - leaving,
        )
        parts.append(table.assign(basis=each.internal.source if each.internal else None))
    return pd.concat(parts) if parts else pd.DataFrame()


def internal_blocks(
    migrants: Iterable[Migrants], scenarios: Sequence[str], areas: Areas, years: Integers
) -> dict[str, Block]:
    of_scenarios = zip(scenarios, migrants, strict=True)
    internal = {name: each.internal for name, each in of_scenarios if each.internal is not None}
    if not internal:
        return {}
    net = np.stack([each.net for each in internal.values()])
    blocks = {"internal_net_migrants": Block(tuple(internal), years, np.arange(net.shape[-1]), net)}
    if matrices := [each.matrix for each in internal.values() if each.matrix is not None]:
        leaves = np.flatnonzero(areas.is_leaf)
        moves = np.full((len(matrices), len(areas), len(years), 1, len(leaves)), np.nan)
        for cells, matrix in zip(moves, matrices, strict=True):
            cells[leaves, :, 0] = matrix
            cells[leaves, :, 0, np.arange(len(leaves))] = np.nan
        blocks["moves"] = Block(tuple(internal), years, leaves, moves, ("total",))
    return blocks
