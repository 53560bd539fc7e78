"""Every small-area method by name, on one history."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Final

import numpy as np

from engine.core.areas.adding_up import nearest_among
from engine.core.areas.membership import Membership
from engine.core.arrays import ratio
from engine.core.axes import Array, Integers
from engine.core.errors import InputError
from engine.core.language import Language
from engine.jobs.small_areas import shares, trends
from engine.jobs.small_areas.components import (
    Advance,
    Evidence,
    Projection,
    Rates,
    in_steps,
    with_gross_migration,
    with_net_migration,
)
from engine.jobs.small_areas.control import controlled, raked_to_control
from engine.jobs.small_areas.grouping import Grouping
from engine.jobs.small_areas.profiles import COMPONENT
from engine.jobs.small_areas.ratios import (
    ChangeRatios,
    damped_hamilton_perry,
    fit_ratios,
    hamilton_perry,
)
from engine.jobs.small_areas.settings import Method, MethodSpec
from engine.numerics.raking import NOTABLE_MISFIT
from engine.prepare.small_areas.controls import Control
from engine.prepare.small_areas.history import History
from engine.prepare.small_areas.inputs import CENTRAL

_SHARES: Final = ("constant_share", "shift_share", "share_of_growth")
_FEWEST_FOR_ARIMA: Final = 5
"""Totals, whose four changes are the fewest that a drift and a correlation can rest on."""


@dataclass(frozen=True, eq=False)
class Projector:
    """Fits only what the methods asked of it need, and that once."""

    history: History
    spec: MethodSpec
    steps: int
    _started: set[str] = field(default_factory=set)

    def scenarios(self, method: Method) -> Collection[str]:
        grouped = method == "grouping" or (
            method == "combination" and "grouping" in self.spec.combination
        )
        return self.spec.grouping.scenarios if grouped else (CENTRAL,)

    def project(
        self, method: Method, scenario: str = CENTRAL, control: Control | None = None
    ) -> Projection:
        """A scenario that the method does not have is its central one."""
        if method == "combination":
            weights = self.spec.combination
            parts = (self.project(m, scenario, control).population * w for m, w in weights.items())
            return Projection(sum(parts, np.zeros(1)) / sum(weights.values()))
        if (advance := self._advance(method, scenario)) is not None:
            return in_steps(self._base, self.steps, advance, control)
        if method in ("no_change", "hamilton_perry", "damped_hamilton_perry"):
            return Projection(controlled(self._by_cohort(method), control))
        ages = controlled(self._damped, control)
        totals = self._shared(method, ages) if method in _SHARES else self._trend(method)
        population = self._with_totals(ages, totals, method)
        if control is None:
            return Projection(population)
        misfit = np.empty(totals.shape)
        for step in range(self.steps):
            raked = raked_to_control(population[:, step], control, step)
            population[:, step], misfit[:, step] = raked.counts, raked.misfit[:, 0, 0]
        self._note_misfit(np.abs(misfit), method, scenario)
        return Projection(population)

    def release(self) -> None:
        """Frees the largest array that is kept between projections."""
        vars(self).pop("_damped", None)

    def _note_misfit(self, misfit: Array, method: Method, scenario: str) -> None:
        """`misfit` (area, step) is the people by whom raking missed each area's total."""
        history, missed = self.history, misfit > NOTABLE_MISFIT
        if missed.any():
            history.data.journal.note(
                "control_not_converged",
                severity="warning",
                years=history.years_ahead(self.steps)[missed.any(axis=0)],
                method=method,
                scenario=scenario,
                codes=history.leaf_codes(missed),
                largest=misfit.max(),
            )

    @cached_property
    def _base(self) -> Array:
        return self.history.base[self.history.areas.is_leaf]

    @cached_property
    def _ahead(self) -> Array:
        return self.spec.step * np.arange(1.0, self.steps + 1)

    def _record_span(self, span: int, model: str) -> None:
        self._record_start(model, self.history.base_year - self.history.count_before(span)[1])

    def _record_start(self, model: str, year: int) -> None:
        if model not in self._started:
            self._started.add(model)
            self.history.data.journal.record(COMPONENT, model, "first_year_used", year)

    @cached_property
    def ratios(self) -> list[ChangeRatios]:
        """Of the short span and of the long one, unless the data make them the same."""
        history, settings = self.history, self.spec.ratios
        spans = {history.count_before(one)[1]: one for one in (settings.span, settings.long_span)}
        self._record_start("damped_hamilton_perry", history.base_year - max(spans))
        return [
            fit_ratios(history.areas, history.pair(span), settings.steadying, history.removes_leaps)
            for span in spans.values()
        ]

    @cached_property
    def _damped(self) -> Array:
        """The mean over both spans, so that no one period's boom or slump is carried on whole."""
        areas, base, settings = self.history.areas, self.history.base, self.spec.ratios
        projected = np.zeros((len(self._base), self.steps, *base.shape[1:]))
        for ratios in self.ratios:
            projected += damped_hamilton_perry(areas, base, ratios, self.steps, settings)
        return projected / len(self.ratios)

    def _by_cohort(self, method: Method) -> Array:
        if method == "no_change":
            return np.repeat(self._base[:, None], self.steps, axis=1)
        if method == "damped_hamilton_perry":
            return self._damped
        history, span = self.history, self.spec.ratios.long_span
        self._record_span(span, method)
        return hamilton_perry(history.areas, history.pair(span), history.base, self.steps)

    @cached_property
    def _grouping(self) -> Grouping:
        self._record_span(self.spec.grouping.span, "grouping")
        return Grouping.of(self.history, self.spec)

    @cached_property
    def _evidence(self) -> Evidence:
        self._record_span(self.spec.ratios.span, "components")
        return Evidence.of(self.history, self.spec.ratios.span, self.spec)

    @cached_property
    def _rates(self) -> Rates:
        return Rates.of(self._evidence, self.spec)

    def _advance(self, method: Method, scenario: str) -> Advance | None:
        if method == "grouping":
            scenarios = self.spec.grouping.scenarios
            return self._grouping.in_scenario(scenarios.get(scenario, scenarios[CENTRAL]))
        if method == "net_migration":
            return with_net_migration(self._rates)
        if method == "gross_migration":
            return with_gross_migration(self.history, self._evidence, self._rates)
        return None

    def _series(self, years: Integers, method: Method) -> tuple[Array, Array]:
        """Times and the totals of the areas without children, as `trends` takes them."""
        history = self.history
        self._record_start(method, int(years[0]))
        totals = history.totals[history.areas.is_leaf][:, np.isin(history.total_years, years)]
        return (years - history.base_year).astype(float), totals

    def _two_totals(self, method: Method) -> tuple[Array, Array]:
        years = self.history.total_years
        nearest = int(np.argmin(np.abs(years[-1] - years[:-1] - self.spec.trends.span)))
        return self._series(years[[nearest, -1]], method)

    def _fitted_totals(self, method: Method, fewest: int) -> tuple[Array, Array]:
        years, span = self.history.total_years, self.spec.trends.fitted_span
        years = years[years >= years[-1] - span]
        if method == "arima":
            years = _evenly_spaced(years)
        if len(years) < fewest:
            key = "failure.few_even_totals" if method == "arima" else "failure.few_totals"
            fields = {"method": method, "fewest": fewest, "count": len(years), "last": years[-1]}
            raise InputError(Language("en")(key, first=years[-1] - span, **fields))
        return self._series(years, method)

    def _trend(self, method: Method) -> Array:
        if method in ("linear", "geometric", "exponential"):
            curve = trends.linear if method == "linear" else trends.exponential
            return curve(*self._two_totals(method), self._ahead)
        degree = self.spec.trends.degree
        fits: dict[Method, tuple[Callable[[Array, Array, Array], Array], int]] = {
            "fitted_line": (partial(trends.polynomial, degree=1), 2),
            "polynomial": (partial(trends.polynomial, degree=degree), degree + 1),
            "logistic": (trends.logistic, 3),
            "arima": (trends.arima, _FEWEST_FOR_ARIMA),
        }
        fit, fewest = fits[method]
        return fit(*self._fitted_totals(method, fewest), self._ahead)

    @cached_property
    def _larger(self) -> Membership:
        areas, level = self.history.areas, self.spec.trends.larger_level
        if level is None:
            return Membership.of(np.array(areas.parents)[areas.is_leaf])
        chosen = areas.of_level(level, "trends.larger_level")
        return Membership.of(nearest_among(chosen, areas)[areas.is_leaf])

    def _shared(self, method: Method, ages: Array) -> Array:
        members, base = self._larger, self._base.sum(axis=(1, 2))[:, None]
        larger = members.sums(ages.sum(axis=(2, 3)))
        if method == "constant_share":
            return shares.constant_share(members, base, larger)
        times, totals = self._two_totals(method)
        share = shares.shift_share if method == "shift_share" else shares.share_of_growth
        return share(members, totals[:, :1], base, larger, self._ahead / -times[0])

    def _with_totals(self, ages: Array, totals: Array, method: Method) -> Array:
        """An area that Hamilton-Perry leaves empty takes the top area's ages."""
        if (emptied := (totals < 0).any(axis=1)).any():
            journal = self.history.data.journal
            journal.note("trend_below_zero", severity="warning", method=method, count=emptied.sum())
        totals = np.where(np.logical_or.accumulate(totals < 0, axis=1), 0, totals)
        sizes = ages.sum(axis=(2, 3), keepdims=True)
        usual = ratio(ages.sum(axis=0), sizes.sum(axis=0), 0.0)
        return np.where(sizes > 0, ratio(ages, sizes), usual) * totals[..., None, None]


def _evenly_spaced(years: Integers) -> Integers:
    """The longest unbroken series of equal intervals that ends in the last year."""

    def series(interval: int) -> Integers:
        back = np.arange(years[-1], years[0] - 1, -interval)
        return back[np.logical_and.accumulate(np.isin(back, years))][::-1]

    return max((series(int(years[-1] - year)) for year in years[:-1]), key=len, default=years)
