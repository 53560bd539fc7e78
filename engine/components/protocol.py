"""What a job may ask of mortality, fertility and migration, whichever model lies behind each.

A component's *values* are what the cohort step takes from it in one year: death probabilities over
(area, sex, age), fertility rates over (area, age), or net migrants over (area, sex, age).
Migrants who depend on the people there come as a rule instead: see `cohort.NetMigrants`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np

from engine.components.batches import Map
from engine.core.axes import Array, Integers
from engine.core.journal import Journal
from engine.prepare.accounts import Accounts
from engine.prepare.data import Data

SettingsT = TypeVar("SettingsT")
PreparedT = TypeVar("PreparedT")
PathT_co = TypeVar("PathT_co", covariant=True)
ValuesT_co = TypeVar("ValuesT_co", covariant=True)


class Draw(Protocol[ValuesT_co]):
    """Sample paths, held as a few scores and made into cells one year at a time."""

    def joined(self, others: Sequence[Self]) -> Self:
        """With the paths of the same sampler's other draws after its own."""

    def year(self, index: int) -> ValuesT_co:
        """The values of the projected year `index`, from 0, with a first axis for the paths.

        Any order in memory is right, and Fortran's is the fastest.
        """


class Sampler(Protocol):
    """Small and picklable, since it is sent to workers."""

    def draw(self, rng: np.random.Generator, paths: int) -> Draw[Any]:
        """No year's draws depend on how many years follow it."""


class Source(Protocol[PathT_co]):
    """A component's hypotheses. `years` are consecutive, from the one after the base year."""

    def assumed(self, name: str, years: Integers, journal: Journal) -> PathT_co:
        """The path of the hypothesis `name`, over (area, year, ...)."""


class Model(Source[PathT_co], Protocol[PathT_co]):
    """A fitted component."""

    def sampler(self, name: str, years: Integers) -> Sampler:
        """Of paths around the hypothesis `name`."""

    def jump_off(self) -> Array:
        """The base year's values, from which the model's paths start."""

    def history(self) -> dict[str, Array]:
        """Observed indicators by name, over (area, the accounts' years, ...); NaN where unknown.

        Fertility also gives `fertility_rates`, whose years may begin earlier.
        """


@dataclass(frozen=True)
class Component(Generic[SettingsT, PreparedT]):
    prepare: Callable[[SettingsT, Data, Accounts, Journal], PreparedT]
    """Makes the arrays and checks the hypotheses: refuses all that can be refused before a fit."""
    fit: Callable[[PreparedT, Journal, Map], Model[Any]]
    """Needs nothing of the other components, and does not change what was prepared. Areas that
    are fitted one by one go through the map."""
