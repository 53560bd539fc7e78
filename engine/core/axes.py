"""Array types and the axes that every model shares.

Axes always come in this order, whichever are present: (scenario or path, area, year, sex, age).
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

SEXES: Final = ("female", "male")
SEXES_AND_TOTAL: Final = (*SEXES, "total")
FEMALE: Final = 0
MALE: Final = 1

OPEN_AGE: Final = 100
"""Single ages are published up to this one, which is the open group."""

CELL_AXES: Final = (-2, -1)
"""Sex and age."""

STEP: Final = 5
"""Years in an abridged age group. Small areas' settings are per step of this many years."""

FERTILE_AGES: Final[Integers] = np.arange(14, 51)
"""The first and the last stand for all younger and all older mothers."""


def round_years(years: Integers, most: int = 12) -> list[int]:
    """The first, the last, and as many round ones between as a table has room for.

    Steps of several years may meet no round one, so there the count is from the first year.
    """
    counted = years if (years % 5 == 0).any() else years - years[0]
    ends = years[[0, -1]]
    choices = (np.union1d(years[counted % step == 0], ends) for step in (1, 5, 10, 25))
    return [int(year) for year in next((each for each in choices if len(each) <= most), ends)]
