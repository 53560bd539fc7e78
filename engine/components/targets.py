"""Values that a hypothesis must take, and how a model's path is bent to pass through them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Final, Literal, Self

import numpy as np
from pydantic import model_validator

from engine.components.adjustments import position_of
from engine.core.areas import Areas
from engine.core.axes import Array, Integers
from engine.core.errors import InputError
from engine.spec.settings import Settings

Shape = Literal["model", "linear"]

FARTHEST_TARGET: Final = 500
"""Years. Long-range projections span three centuries; a year beyond this is a slip of the pen."""
_FLAT: Final = 1e-9
"""A path that moves by less than this share of its size moves by rounding error alone."""


class Target(Settings):
    """A value that a hypothesis must take in one year."""

    possible: ClassVar[Mapping[str, tuple[float, float]]] = {}
    """By measure, the least and the most that a population can have."""

    area: str | None = None
    """The area's code. The top area if left out."""
    year: int
    """A year after the base year. It may lie up to 500 years beyond the run's last."""

    @classmethod
    def measures(cls) -> list[str]:
        """The keys that a component adds."""
        return [key for key in cls.model_fields if key not in Target.model_fields]

    def values(self) -> dict[str, float]:
        """Those that are given, by measure."""
        return {key: value for key in self.measures() if (value := getattr(self, key)) is not None}

    @model_validator(mode="after")
    def _gives_possible_values(self) -> Self:
        if not self.values():
            *others, last = self.measures()
            raise ValueError(f"a target needs {', '.join(others)} or {last}")
        for measure, value in self.values().items():
            least, most = self.possible.get(measure, (value, value))
            if not least <= value <= most:
                by = f"{least - value:g} below" if value < least else f"{value - most:g} above"
                raise ValueError(
                    f"{measure} = {value:g} in {self.year} is {by} what a population can have. "
                    f"Give a value from {least:g} to {most:g}"
                )
        return self


@dataclass(frozen=True)
class Targets:
    """The targets of one hypothesis, checked against the data. Areas are positions in the tree."""

    base_year: int
    values: Mapping[tuple[int, str], Mapping[int, float]]
    """By area and measure, then by year."""

    @classmethod
    def of(cls, targets: Sequence[Target], areas: Areas, base_year: int, where: str) -> "Targets":
        """`where` names the hypothesis, for messages."""
        values: dict[tuple[int, str], dict[int, float]] = {}
        for target in targets:
            if target.year <= base_year:
                raise InputError(
                    f"{where}: a target for {target.year} is not after the base year, {base_year}. "
                    "Give it a later year."
                )
            code = areas.codes[position_of(target.area, areas, f"{where}: a target")]
            for measure, value in target.values().items():
                by_year = values.setdefault((areas.position[code], measure), {})
                if (first := by_year.setdefault(target.year, value)) != value:
                    raise InputError(
                        f"{where}: {measure} of {code} in {target.year} has two targets, "
                        f"{first:,.10g} and {value:,.10g}, which are {abs(first - value):,.10g} "
                        "apart. Keep one."
                    )
        return cls(base_year, values)

    def overlaid(self, later: "Targets") -> "Targets":
        """With the `later` ones too, which win in the same area, measure and year."""
        keys = {**self.values, **later.values}
        values = {key: {**self.by_year(*key), **later.by_year(*key)} for key in keys}
        return Targets(self.base_year, values)

    @property
    def areas(self) -> set[int]:
        """Those with any target."""
        return {area for area, _ in self.values}

    def by_year(self, area: int, measure: str) -> Mapping[int, float]:
        return self.values.get((area, measure), {})

    def years_to(self, end_year: int) -> Integers:
        """From the base year to `end_year`, or to the last target if that is later."""
        last = max([end_year, *(max(by_year) for by_year in self.values.values())])
        return np.arange(self.base_year, last + 1)


def bend_to_targets(
    path: Array, years: Integers, targets: Mapping[int, float], shape: Shape
) -> Array:
    """The model's `path` m, over consecutive `years`, moved to pass through `targets`.

    The first year is the base year, whose value stays. Between two years a and b whose values y
    are fixed, the shape `linear` is the straight line, and the shape `model` is

        y(t) = m(t) + d(a) + (d(b) - d(a)) L(a, t) / L(a, b),    d = y - m,

    where L(a, t) is the sum of m's absolute yearly changes from a to t. So a path that only rises
    or only falls is rescaled, and a flat one gives a straight line. After the last target d stays.
    """
    result = path.copy()
    start = 0
    for year, value in sorted(targets.items()):
        stop = year - int(years[0])
        stretch = path[start : stop + 1]
        progress = np.linspace(0, 1, len(stretch))
        if shape == "linear":
            result[start : stop + 1] = result[start] + (value - result[start]) * progress
        else:
            travelled = np.abs(np.diff(stretch, prepend=stretch[0])).cumsum()
            if travelled[-1] > _FLAT * np.abs(stretch).max():
                progress = travelled / travelled[-1]
            before, after = result[start] - stretch[0], value - stretch[-1]
            result[start : stop + 1] = stretch + before + (after - before) * progress
        start = stop
    result[start:] = path[start:] + (result[start] - path[start])
    return result
