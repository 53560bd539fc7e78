"""The classes of a map's legend, and their colours."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from engine.core.axes import Array

# Cynthia Brewer's schemes YlGnBu and RdBu (colorbrewer2.org), both safe for colour blindness.
_LOW_TO_HIGH: Final = ("#ffffcc", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#0c2c84")
_LOSS_TO_GAIN: Final = (
    *("#b2182b", "#d6604d", "#f4a582", "#fddbc7"),
    "#f7f7f7",
    *("#d1e5f0", "#92c5de", "#4393c3", "#2166ac"),
)
_SIZES: Final = (0.2, 0.55, 0.82, 0.97)
"""The quantiles of the changes' sizes at which the four shades of each side begin. They lean
to the large, since those of the last year are."""
_ROUND: Final = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


@dataclass(frozen=True)
class Classes:
    limits: list[float]
    """Ascending. A figure that equals a limit is in the class above it."""
    colours: list[str]
    """One more than the limits."""


def classes_of(values: Array, decimals: int, signed: bool) -> Classes:
    """For the figures of all years and scenarios together, so that a colour keeps its meaning."""
    known = values[np.isfinite(values)].round(decimals)
    if signed or (known < 0).any():
        return _diverging(np.abs(known[known != 0]), decimals)
    if not len(known):
        return Classes([], [_LOW_TO_HIGH[0]])
    limits = _rounded(np.quantile(known, np.linspace(0, 1, len(_LOW_TO_HIGH) + 1)), decimals)
    limits = limits[(limits > known.min()) & (limits <= known.max())]
    shades = np.linspace(0, len(_LOW_TO_HIGH) - 1, len(limits) + 1).round().astype(int)
    return Classes(limits.tolist(), [_LOW_TO_HIGH[at] for at in shades])


def _rounded(quantiles: Array, decimals: int) -> Array:
    """The inner ones, each to the power of ten that still tells it from its neighbours."""
    gaps = np.maximum(np.diff(quantiles), 10.0**-decimals)
    steps = 10 ** np.floor(np.log10(np.minimum(gaps[:-1], gaps[1:])))
    return np.unique(((quantiles[1:-1] / steps).round() * steps).round(decimals))


def _diverging(sizes: Array, decimals: int) -> Classes:
    """Alike on both sides of zero, which is in the pale middle class."""
    middle = len(_SIZES)
    if not len(sizes):
        return Classes([], [_LOSS_TO_GAIN[middle]])
    wanted = np.quantile(sizes, _SIZES)
    powers = 10 ** np.floor(np.log10(wanted))
    nearest = _ROUND[np.abs(np.log(_ROUND * (powers / wanted)[:, None])).argmin(axis=1)]
    above = np.unique((nearest * powers).round(decimals))
    shades = np.ceil(np.linspace(0, middle, len(above) + 1)).astype(int)
    colours = [_LOSS_TO_GAIN[middle + at] for at in (*-shades[:0:-1], *shades)]
    return Classes([*(-above[::-1]).tolist(), *above.tolist()], colours)
