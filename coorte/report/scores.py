"""A backtest's statistics as arrays, for each place that the reader can choose."""

from functools import cache
from typing import Final

import numpy as np
import pandas as pd

from coorte.report.page import Choice
from coorte.report.subject import Subject, decimals_of, distinct, unit_of, where
from engine.core.axes import Array, Mask
from engine.core.results import gathered

HEADLINES: Final = ("population", "population_by_age_and_sex")
INTERVALS: Final = (80, 95)


class Scores:
    """Over all origins. The reader chooses an area, or a level with its areas pooled."""

    def __init__(self, subject: Subject) -> None:
        self.subject, self.say = subject, subject.say
        self.rows = subject.result.tables["accuracy"]
        pooled = where(self.rows, origin_year=None, size_class=None)
        places, self.choices = self._places(pooled)
        self._pooled = pooled.assign(
            place=pd.MultiIndex.from_tuples(places).get_indexer(
                pd.MultiIndex.from_frame(pooled[["level", "area"]].fillna(""))
            ),
            horizon=pooled["horizon"].fillna(0),
        )
        self.horizons = distinct(pooled["horizon"])
        self.indicators = pooled["indicator"].unique().tolist()
        self.methods = pooled["method"].unique().tolist()
        self.labels = [self.say.label("method", method) for method in self.methods]
        self.statistic = cache(self._statistic)

    def _places(self, pooled: pd.DataFrame) -> tuple[list[tuple[str, str]], list[Choice]]:
        """Without scores for each area, the lowest level comes first."""
        areas, names, scored = self.subject.areas, self.subject.names, set(pooled["area"].dropna())
        levels = [level for level in dict.fromkeys(areas.levels) if level in set(pooled["level"])]
        found, named = {}, {level: self.say.label("level", level) for level in levels}
        for level in levels if scored else levels[::-1]:
            members = [at for at, own in enumerate(areas.levels) if own == level]
            if len(members) > 1:
                count = self.say.number(len(members))
                found[level, ""] = self.say("backtest.pooled", level=named[level], count=count)
            elif not scored:
                found[level, ""] = names[members[0]]
            found |= {
                (level, areas.codes[a]): names[a] for a in members if areas.codes[a] in scored
            }
        return list(found), [
            Choice(name, named[level], code or level) for (level, code), name in found.items()
        ]

    def _statistic(self, indicator: str, statistic: str) -> Array:
        """(method, place, horizon), with all horizons together at the end."""
        rows = where(self._pooled, indicator=indicator, statistic=statistic)
        places, horizons = range(len(self.choices)), [*self.horizons, 0]
        return gathered(rows, {"method": self.methods, "place": places, "horizon": horizons})

    def error(self, indicator: str) -> tuple[Array, str, int]:
        """(method, place, horizon), with its unit and decimals: in per cent, for a stock."""
        if indicator.startswith("population") or indicator in ("births", "deaths"):
            return self.statistic(indicator, "mape")[..., :-1], "%", 2
        errors = self.statistic(indicator, "mean_absolute_error")[..., :-1]
        return errors, unit_of(indicator, self.say), 2 * bool(decimals_of(indicator))

    def comparable(self, indicator: str) -> Mask:
        """(method, place, horizon): no other method was scored on more cases."""
        counts = np.nan_to_num(self.statistic(indicator, "count")[..., :-1])
        return np.asarray(counts == counts.max(axis=0))

    def covered(self, indicator: str, percent: int) -> Array:
        """(place, horizon), with all horizons together at the end. One method has intervals."""
        covered: Array = np.fmax.reduce(self.statistic(indicator, f"coverage_{percent}"), axis=0)
        return covered
