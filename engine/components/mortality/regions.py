"""How a region's mortality relates to the nation's. INE methodology 4.0, eqs. 22-25."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Final

import numpy as np

from engine.components.batches import Map, fitted_in_batches
from engine.components.mortality.settings import MortalitySettings
from engine.core.areas import Areas
from engine.core.axes import SEXES, Array, Integers, Mask
from engine.core.journal import Journal
from engine.numerics.poisson import fit_penalised_poisson, unit_deviance
from engine.numerics.smoothing import smooth_factor
from engine.prepare.mortality_experience import Experience

_TERMS: Final = ("intercept", "log_reference", "age", "year", "age_by_year")
_PRIOR_SDS: Final = np.array([0.3, 0.1, 0.01, 0.01, 0.0003])
"""Of each term, about the value that makes a region like the nation."""
_CENTRE_AGE, _CENTRE_LOG_RATE = 70, -4.0
"""Where the intercept and its prior apply: among the ages at which deaths are many."""
_RECENT_YEARS, _RECENT_PRIOR_SD = 3, 0.03
"""The years to whose deaths a region's level is moved, and the prior size of that move."""
_SMOOTH_DEATHS: Final = 10
"""The weight of the smooth rate in each reference rate, as a number of deaths."""


@dataclass(frozen=True, eq=False)
class Relations:
    """log m(area) - log m(nation) = offset + slope log m(nation), with time held."""

    offset: Array
    """(area, sex, age)"""
    slope: Array
    """(area, sex, age)"""
    oldest_age: int
    """Older ages keep this one's ratio."""

    def log_ratio(self, area: int, national: Array) -> Array:
        """Given the nation's log rates over (..., sex, age)."""
        ages = np.minimum(np.arange(national.shape[-1]), self.oldest_age)
        ratios: Array = self.offset[area] + self.slope[area] * national[..., : self.oldest_age + 1]
        return ratios[..., ages]


@dataclass(frozen=True, eq=False)
class _Fit:
    offset: Array
    slope: float
    fitted: Array
    """Deaths over (year, age)."""
    freedom: float
    parameters: dict[str, float]
    converged: bool = True


def reference_rates(annual: Experience, smooth: Array) -> Array:
    """The nation's observed rates over (year, sex, age), drawn to `smooth` where deaths are few.

    Against observed rates, a year's epidemic and the nation's own misfit cancel out.
    """
    expected = annual.exposure[0] * smooth
    level = (annual.deaths[0].sum(axis=-1) + 1) / (expected.sum(axis=-1) + 1)
    rates = smooth * (annual.deaths[0] + _SMOOTH_DEATHS)
    return np.asarray(rates / (expected + _SMOOTH_DEATHS / level[..., None]))


def _fit_glm(deaths: Array, expected: Array, reference: Array, time: Array, weights: Array) -> _Fit:
    """Eq. 23: log m(x, t) = b0 + b1 log reference(x, t) + b2 x + b3 t + b4 x t.

    Arrays are (year, age); `time` is 0 in the year at which the relation is then held.
    """
    ages = np.arange(deaths.shape[1]) - _CENTRE_AGE
    columns = (1, np.log(reference) - _CENTRE_LOG_RATE, ages, time[:, None], time[:, None] * ages)
    design = np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(_TERMS))
    died, base = (weights[:, None] * deaths).ravel(), (weights[:, None] * expected).ravel()
    fit = fit_penalised_poisson(died, base, np.diag(_PRIOR_SDS**-2), np.zeros(len(_TERMS)), design)
    terms = fit.coefficients
    offset = terms[0] - terms[1] * _CENTRE_LOG_RATE + terms[2] * ages
    as_published = (offset[0], 1 + terms[1], terms[2], terms[3] - _CENTRE_AGE * terms[4], terms[4])
    return _Fit(
        offset=offset,
        slope=terms[1],
        fitted=expected * np.exp(design @ terms).reshape(deaths.shape),
        freedom=fit.freedom,
        parameters=dict(zip(_TERMS, as_published, strict=True)),
        converged=fit.converged,
    )


def _fit_smooth(deaths: Array, expected: Array, weights: Array) -> _Fit:
    """Eq. 25: log m(x, t) = log reference(x, t) + f(x), with f a smoothing spline."""
    spline = smooth_factor(weights @ deaths, weights @ expected, prior_sd=_PRIOR_SDS[0])
    fitted = expected * np.exp(spline.values)
    return _Fit(spline.values, 0.0, fitted, spline.freedom, {"smoothing": spline.smoothing})


def fit_relations(
    settings: MortalitySettings,
    areas: Areas,
    annual: Experience,
    reference: Array,
    journal: Journal,
    spread: Map = map,
) -> Relations:
    """`reference` is the nation's rates over (year, sex, age)."""
    oldest = min(settings.regional_oldest_age, settings.oldest_age)
    offset, slope = np.zeros((2, len(areas), len(SEXES), oldest + 1))
    if settings.regional_model == "national":
        return Relations(offset, slope, oldest)
    deaths, exposure = annual.deaths[..., : oldest + 1], annual.exposure[..., : oldest + 1]
    fitted = np.zeros(annual.deaths.shape[:3])
    used = exposure.any(axis=-1) & (annual.weights > 0)[:, None]
    cells = [
        (areas.codes[area], sex, deaths[area, :, sex], exposure[area, :, sex], used[area, :, sex])
        for area, sex in np.argwhere(used.any(axis=1)).tolist()
        if area
    ]
    fit_cell = partial(
        _cell_fit, settings, annual.years, annual.weights, reference[..., : oldest + 1]
    )
    fits = iter(fitted_in_batches(fit_cell, cells, journal, spread))
    for area, sex in np.ndindex(len(areas), len(SEXES)):
        if area and (years := used[area, :, sex]).any():
            fit = next(fits)
            offset[area, sex], slope[area, sex] = fit.offset, fit.slope
            fitted[area, years, sex] = fit.fitted.sum(axis=-1)
        elif area:
            parent = areas.parents[area]
            offset[area, sex], slope[area, sex] = offset[parent, sex], slope[parent, sex]
            journal.note(
                "mortality_of_parent",
                severity="warning",
                measure="deaths",
                area=areas.codes[area],
                parent=areas.codes[parent],
            )
    for name, totals in ("observed_deaths", deaths.sum(axis=-1)), ("fitted_deaths", fitted):
        values = np.where(fitted > 0, totals, np.nan)[1:]
        axes = {"area": areas.codes[1:], "year": annual.years, "sex": SEXES}
        if len(values):
            journal.record("mortality", "regional", name, values, text=None, **axes)
    return Relations(offset, slope, oldest)


def _cell_fit(
    settings: MortalitySettings,
    years: Integers,
    weights: Array,
    reference: Array,
    cell: tuple[str, int, Array, Array, Mask],
    journal: Journal,
) -> _Fit:
    area, sex, deaths, exposure, used = cell
    own = Experience(years[used], deaths[used], exposure[used], weights[used])
    return _relation(settings, own, reference[used, sex], area, SEXES[sex], journal)


def _relation(
    settings: MortalitySettings,
    own: Experience,
    reference: Array,
    area: str,
    sex: str,
    journal: Journal,
) -> _Fit:
    """The chosen model of one area and sex, whose arrays are (year, age)."""
    deaths, weights, expected = own.deaths, own.weights, own.exposure * reference
    time = (own.years - own.years[-1]).astype(float)
    fits = {
        "glm": _fit_glm(deaths, expected, reference, time, weights),
        "smooth": _fit_smooth(deaths, expected, weights),
    }
    bic = {}
    for name, fit in fits.items():
        deviance = weights @ unit_deviance(deaths, fit.fitted).sum(axis=1)
        bic[name] = deviance + fit.freedom * np.log(np.count_nonzero(expected))
        summary = {"deviance": deviance, "freedom": fit.freedom, "bic": bic[name]}
        for key, value in (fit.parameters | summary | {"converged": fit.converged}).items():
            journal.record("mortality", f"regional_{name}", key, value, area=area, sex=sex)

    chosen: str = settings.regional_model
    why = "The spec asks for it."
    if not fits["glm"].converged and chosen != "smooth":
        chosen, why = "smooth", "The GLM did not converge."
    elif chosen == "bic":
        chosen = min(bic, key=bic.__getitem__)
        why = f"Its BIC is {min(bic.values()):.1f}, against {max(bic.values()):.1f}."
    journal.record("mortality", "regional", "chosen", text=why, label=chosen, area=area, sex=sex)

    fit, shift = fits[chosen], 0.0
    if settings.jump_off != "fitted":
        died, modelled = (
            weights[-_RECENT_YEARS:] @ values[-_RECENT_YEARS:].sum(axis=1) + _RECENT_PRIOR_SD**-2
            for values in (deaths, fit.fitted)
        )
        shift = np.log(died / modelled)
        journal.record("mortality", "regional", "jump_off_shift", shift, area=area, sex=sex)
    return replace(fit, offset=fit.offset + shift)
