"""Complete period life tables of women, of men and of both together. Age is the last axis.

    l(x + 1) = l(x) (1 - q(x))        d(x) = l(x) q(x)
    L(x) = l(x) - (1 - a(x)) d(x)     e(x) = (L(x) + L(x + 1) + ...) / l(x)

a(x) is a half, except for infants. All that is a matter of method lies in q(x) and a(0), which a
run stores. The view `life_tables` applies these identities to them, as `life_table_columns` does.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Final, Self

import numpy as np

from engine.core.arrays import accumulated, ratio
from engine.core.axes import FEMALE, MALE, OPEN_AGE, Array
from engine.demography.life_table import infant_years_lived, probabilities_from_rates
from engine.demography.model_life_table import standard_rates

RADIX: Final = 100_000
"""The births with which a published table begins."""
_OBSERVED_AGES: Final = np.arange(111)
"""An observed table ends at 110, like those of the Human Mortality Database."""
_TRACE: Final = 1e-12
"""Persons added to each sex, so that the two count equally at an age that nobody has."""


def observed_probabilities(deaths: Array, exposure: Array) -> Array:
    """q over (..., sex, age), from deaths and person-years by single age, the last being open.

    Each age gets one person-year at a standard rate, which decides where nobody is exposed. The
    open group's rate holds at all its ages.
    """
    ages = np.arange(deaths.shape[-1])
    rates = (deaths + standard_rates(ages)) / (exposure + 1)
    probabilities = probabilities_from_rates(rates[..., np.minimum(_OBSERVED_AGES, ages[-1])])
    probabilities[..., -1] = np.where(np.isnan(rates[..., -1]), np.nan, 1)
    return probabilities


def _share_of_women(population: Array) -> Array:
    """From (..., sex, single age) to (..., age up to OPEN_AGE)."""
    people = np.add(population[..., : OPEN_AGE + 1], _TRACE, order="F")
    people[..., -1] += np.einsum("...x->...", population[..., OPEN_AGE + 1 :])
    women, everyone = people[..., FEMALE, :], people[..., MALE, :]
    everyone += women
    women /= everyone
    return np.asarray(women)


def _with_pooled(by_sex: Array, share: Array, *, complement: bool = False) -> Array:
    """q over (..., SEXES_AND_TOTAL, age), or its complement, 1 - q. `share` is that of women."""
    # Age is first in memory, so that each step along it is one pass over all the tables.
    *cases, _, ages = by_sex.shape
    tables = np.empty((*cases, 3, ages), order="F")
    if complement:
        np.subtract(1, by_sex, out=tables[..., :2, :])
    else:
        tables[..., :2, :] = by_sex
    women, men, both = (tables[..., sex, :] for sex in range(3))
    np.subtract(women, men, out=both)
    both[..., :OPEN_AGE] *= share[..., : min(ages, OPEN_AGE)]
    both[..., OPEN_AGE:] *= share[..., -1:]
    both += men
    return tables


@dataclass(frozen=True, eq=False)
class LifeTables:
    by_sex: Array
    """q over (..., sex, age). The last is 1."""
    share: Array
    """Of women, over (..., age up to OPEN_AGE)."""
    infant_probability: Array
    """q(0), over (..., SEXES_AND_TOTAL)."""
    infant_years: Array
    """a(0), likewise."""

    @classmethod
    def of(cls, probabilities: Array, population: Array) -> Self:
        """From q and the population on 31 December, both over (..., sex, single age).

        For both sexes together, each counts as its people at that age, who are those that reached
        it in the year, and from OPEN_AGE on as its people in the open group. So the table is that
        of the pooled deaths and population, as offices publish it.
        """
        share = _share_of_women(population)
        dying = _with_pooled(probabilities[..., :1], share)[..., 0]
        lived = infant_years_lived(probabilities[..., 0])
        girls = ratio(share[..., 0] * dying[..., FEMALE], dying[..., -1], 0.5)
        lived_by_both = girls * lived[..., FEMALE] + (1 - girls) * lived[..., MALE]
        infant_years = np.concatenate([lived, lived_by_both[..., None]], axis=-1)
        return cls(probabilities, share, dying, infant_years)

    @cached_property
    def probabilities(self) -> Array:
        """q over (..., SEXES_AND_TOTAL, age)."""
        return _with_pooled(self.by_sex, self.share)

    @cached_property
    def _survivors(self) -> Array:
        """l(x + 1) of one birth."""
        return accumulated(np.multiply, _with_pooled(self.by_sex, self.share, complement=True))

    def expectancy(self, age: int) -> Array:
        """e(age) over (..., sex and total); NaN where nobody reaches that age."""
        later = self._survivors[..., age:].sum(axis=-1)
        if age:
            return 0.5 + ratio(later, self._survivors[..., age - 1])
        dying = self.infant_probability
        return np.asarray(self.infant_years * dying + (1 - dying) / 2 + later)

    def years_lived_by_women(self, first: int, last: int) -> Array:
        """L(x) of one newborn girl, at the ages from `first`, which is over 1, to `last`."""
        survivors = self._survivors[..., FEMALE, first - 1 : last + 1]
        return (survivors[..., :-1] + survivors[..., 1:]) / 2


def life_table_columns(probabilities: Array, infant_years: Array) -> dict[str, Array]:
    """As in the view `life_tables`. NaN in `ex` at the ages that nobody reaches."""
    alive = np.full(probabilities.shape, float(RADIX))
    alive[..., 1:] *= np.cumprod(1 - probabilities[..., :-1], axis=-1)
    deaths = alive * probabilities
    lived = alive - deaths / 2
    lived[..., 0] = RADIX - (1 - infant_years) * deaths[..., 0]
    remaining = np.cumsum(lived[..., ::-1], axis=-1)[..., ::-1]
    return {
        "qx": probabilities,
        "lx": alive,
        "dx": deaths,
        "person_years": lived,
        "ex": ratio(remaining, alive),
    }
