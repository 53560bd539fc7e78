"""Complete period life tables from death probabilities over (..., sex, age), with ages 0, 1, 2, ...

Those who die live half of their last year, except infants, whose share is that of Andreev and
Kingkade (2015). A table ends at its last age, where the probability should be 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, Literal

import numpy as np

from engine.core.axes import Array
from engine.demography.kannisto import with_older_ages

SurvivalRule = Literal["life_table", "probability"]

_INFANT_KNOTS: Final = (
    ((0.0, 0.0170, 0.0658), (0.1490, 0.1135, 0.3141)),
    ((0.0, 0.0226, 0.0785), (0.1493, 0.1033, 0.2991)),
)
"""For each sex, the corners (q0, then a0) of Andreev and Kingkade's broken line."""
_CLOSING_AGE: Final = 115
"""Too few live longer to count in life expectancy."""


def infant_years_lived(infant_probability: Array) -> Array:
    """a0, the mean age at death of those who die before 1. Both arrays are (..., sex)."""
    lived = np.empty_like(infant_probability, np.float64)
    for sex, knots in enumerate(_INFANT_KNOTS):
        lived[..., sex] = np.interp(infant_probability[..., sex], *knots)
    return lived


def probabilities_from_rates(rates: Array) -> Array:
    """q = m / (1 + (1 - a) m), and at most 1."""
    probabilities = rates / (1 + rates / 2)
    for _ in range(3):  # a0 depends on q0, so weakly that this settles at once
        lived = infant_years_lived(probabilities[..., 0])
        probabilities[..., 0] = rates[..., 0] / (1 + (1 - lived) * rates[..., 0])
    return np.minimum(probabilities, 1.0)


def rates_from_probabilities(probabilities: Array) -> Array:
    """m = q / (1 - (1 - a) q)."""
    return probabilities / _years_lived(probabilities)


def _first_year_lived(probabilities: Array) -> Array:
    """L(0) = 1 - (1 - a0) q0, over (..., sex)."""
    infants = probabilities[..., 0]
    return 1 - (1 - infant_years_lived(infants)) * infants


def _years_lived(probabilities: Array) -> Array:
    """L(x) / l(x): the years lived at each age by one person who reaches it."""
    lived = probabilities * -0.5
    lived += 1
    lived[..., 0] = _first_year_lived(probabilities)
    return lived


def person_years(probabilities: Array) -> Array:
    """L(x) for one birth, over (..., sex, age)."""
    lived = _years_lived(probabilities)
    lived[..., 1:] *= np.cumprod(1 - probabilities[..., :-1], axis=-1)
    return lived


def life_expectancy(probabilities: Array) -> Array:
    """At birth, over (..., sex)."""
    # e0 = L(0) + Σ (l(x) + l(x + 1)) / 2 over x >= 1, which needs the survivors alone.
    survivors = 1 - probabilities
    np.cumprod(survivors, axis=-1, out=survivors)
    ends = (survivors[..., 0] + survivors[..., -1]) / 2
    expectancy: Array = _first_year_lived(probabilities) + survivors.sum(axis=-1) - ends
    return expectancy


def life_expectancy_at(age: int, probabilities: Array) -> Array:
    """The years left at an exact age, over (..., sex)."""
    if not age:
        return life_expectancy(probabilities)
    return np.asarray(0.5 + np.cumprod(1 - probabilities[..., age:], axis=-1).sum(axis=-1))


def expectancy_and_losses(rates: Array) -> tuple[Array, Array]:
    """Life expectancy, and the years that it loses as each age's log rate rises.

        loss(x) = -d e0 / d log m(x) = m(x) (T(x) - L(x) / 2)

    `rates` are over (..., sex, age). Older ages follow a logistic curve, and move with the last.
    """
    count = rates.shape[-1]
    rates = with_older_ages(rates, max(count, _CLOSING_AGE + 1))
    lived = person_years(probabilities_from_rates(rates))
    losses = rates * (lived[..., ::-1].cumsum(axis=-1)[..., ::-1] - lived / 2)
    losses[..., count - 1] += losses[..., count:].sum(axis=-1)
    return lived.sum(axis=-1), losses[..., :count]


def survival(probabilities: Array, rule: SurvivalRule) -> Array:
    """The share that survives the year, of those who would be aged x on 31 December.

    L(x) / L(x - 1) under "life_table", 1 - q(x - 1) under "probability"; L(0) / l(0) for the
    year's births under both. The result has the shape of `probabilities`.
    """
    shares = np.empty_like(probabilities)
    older = np.subtract(1, probabilities[..., :-1], out=shares[..., 1:])
    newborn = _first_year_lived(probabilities)
    if rule == "life_table":
        twice_lived = 2 - probabilities
        twice_lived[..., 0] = 2 * newborn
        older *= twice_lived[..., 1:]
        older /= twice_lived[..., :-1]
    shares[..., 0] = newborn
    return shares


@dataclass(frozen=True)
class LifeExpectancySolver:
    """Newton's method for the shift s of log mortality at which e0(s) is a wanted value."""

    tolerance: float
    """In years of life expectancy."""
    rounds: int
    nudge: float
    """The change of s over which the slope is measured."""
    longest_step: float
    together: bool = False
    """Whether a table that has arrived goes on while others have not, and so depends on them."""

    def shifts(self, expectancy_at: Callable[[Array], Array], wanted: Array) -> Array:
        """One for each of `wanted`. Where that is out of reach, the nearest found."""
        shifts = np.zeros(np.shape(wanted))
        for _ in range(self.rounds):
            reached = expectancy_at(shifts)
            if not (unmet := np.abs(wanted - reached) > self.tolerance).any():
                break
            slope = (expectancy_at(shifts + self.nudge) - reached) / self.nudge
            moving = (slope < 0) & (unmet | self.together)
            step = np.divide(wanted - reached, slope, out=np.zeros(shifts.shape), where=moving)
            shifts += np.clip(step, -self.longest_step, self.longest_step)
        return shifts


EXACT_SOLVER: Final = LifeExpectancySolver(tolerance=1e-9, rounds=200, nudge=1e-6, longest_step=0.5)
"""For a life expectancy that a hypothesis states."""
