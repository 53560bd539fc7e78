"""Bands of ages and the median age, of a population whose last axis is its age groups."""

import numpy as np

from engine.core.arrays import accumulated, ratio
from engine.core.axes import Array, Integers
from engine.core.errors import InputError


def band_of(ages: Integers, first_age: int, last_age: int | None = None) -> slice:
    """The groups that make up a band, given their lower bounds `ages`, of which the last is open.

    `store.require_age_band` refuses the same bands in SQL, in the same words.
    """
    if first_age < 0 or (last_age is not None and last_age < first_age):
        raise InputError(
            "An age band needs a first age from 0, and a last age that is not below it."
        )
    for bound in (first_age, *([] if last_age is None else [last_age + 1])):
        if bound not in ages:
            at = np.searchsorted(ages, bound)
            group = f"{ages[at - 1]}" + (f"-{ages[at] - 1}" if at < len(ages) else "+")
            band = f"{first_age}" + ("+" if last_age is None else f"-{last_age}")
            raise InputError(
                f"Ages {band} cut through the stored group {group}. Take all of that group, or "
                "none of it."
            )
    stop = None if last_age is None else int(np.searchsorted(ages, last_age + 1))
    return slice(int(np.searchsorted(ages, first_age)), stop)


def median_age(people: Array, ages: Integers) -> Array:
    """The exact age that half the people have not reached, with each group spread evenly.

        x + n (P / 2 - P(< x)) / P(x)

    The group from x to x + n is the first that completes half of the population P. An open group
    has no n, so a median within it is unknown.
    """
    rows = people.reshape(-1, len(ages), order="F")
    up_to = accumulated(np.add, np.array(rows, np.float64, order="F"))
    half = up_to[:, -1] / 2
    group = (up_to[:, :-1] < half[:, None]).sum(axis=-1, dtype=np.int16).astype(np.intp)
    cell = np.arange(len(rows)), group
    within, widths = rows[cell], np.append(np.diff(ages), np.nan)
    medians = ages[group] + widths[group] * ratio(half - (up_to[cell] - within), within)
    return np.asarray(medians).reshape(people.shape[:-1], order="F")
