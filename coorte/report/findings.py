"""Sentences that are true of any series: rising, falling, flat, or with gaps.

A comparison is made on the figures as they are printed. Where nothing can be said, the sentence
is empty.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Final, Literal

import numpy as np

from coorte.report.subject import decimals_of
from engine.core.arrays import ratio
from engine.core.axes import Array, Integers
from engine.core.language import Language, uncapitalised
from engine.demography.indicator_registry import HEADCOUNTS

_MOST_THRESHOLDS: Final = 3
_MOST_NAMED: Final = 4
_MILLION: Final = 1_000_000

Tense = Literal["projected", "past", "assumed"]
"""Only a change is ever told as assumed."""
_Dated = tuple[int, str]
"""The position of a year, and a sentence about it."""


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def percent_change(first: float, last: float) -> float:
    return 100 * (last - first) / first if first > 0 else math.nan


def percent_since_first(values: Array) -> Array:
    """Of each year, which is the last axis."""
    return 100 * (ratio(values, values[..., :1]) - 1)


def in_scenario(say: Language, scenario: str, told: str) -> str:
    """`scenario` is a phrase, or empty. `told` does not begin with a proper name."""
    if not (scenario and told):
        return told
    return say("findings.in_scenario", scenario=scenario, rest=uncapitalised(told))


def subject_words(say: Language, indicator: str, area: str) -> str:
    """For the start of a sentence. The total population, which is told first, names its area."""
    words = say(f"subject.{indicator}")
    return say("findings.of_area", subject=words, area=area) if indicator == "population" else words


def amounts(say: Language, values: Sequence[float], decimals: int, brief: bool) -> list[str]:
    """If `brief`, millions are given as such, unless rounding would blur the gaps."""
    gap = min((b - a for a, b in pairwise(sorted(set(values)))), default=math.inf) / _MILLION
    digits = next((digits for digits in (1, 2) if brief and gap >= 5 / 10**digits), 0)
    return [
        _millions(say, say.number(value / _MILLION, digits))
        if digits and value >= _MILLION
        else say.number(value, decimals)
        for value in values
    ]


def _millions(say: Language, count: str) -> str:
    return say("findings.million" if count == "1" else "findings.millions", value=count)


def change(
    say: Language,
    indicator: str,
    years: Integers,
    values: Array,
    tense: Tense,
    *,
    subject: str = "",
    brief: bool = False,
) -> str:
    """From the first figure to the last. A count's change is also given in per cent."""
    decimals = decimals_of(indicator)
    first, last = (round(float(values[at]), decimals) for at in (0, -1))
    if math.isnan(first) or math.isnan(last):
        return ""
    direction = "rises" if last > first else "falls" if last < first else "same"
    unit = say.texts.get(f"counted_in.{indicator}", "")
    percent = math.nan if unit else abs(percent_change(first, last))
    is_notable = round(percent, 1) > 0
    texts = amounts(say, (first, last), decimals, brief and not unit)
    return say(
        f"findings.{tense}.{direction}" if len(years) > 1 else "findings.one_year",
        subject=subject or say(f"subject.{indicator}"),
        first=texts[0],
        last=texts[1],
        unit=unit,
        first_year=years[0],
        last_year=years[-1],
        percent=say(f"findings.{direction}_by", percent=say.percent(percent)) if is_notable else "",
    )


def course(say: Language, indicator: str, years: Integers, values: Array, tense: Tense) -> str:
    """What happens between the first and the last figure, in the order in which it happens."""
    if not np.isfinite(values).all():
        return ""
    told = _turning_points(say, indicator, years, values, tense)
    if indicator in HEADCOUNTS:
        told = _thresholds(say, years, values, tense) + told
    return sentences(*(text for _, text in sorted(told, key=lambda each: each[0])))


def _turning_points(
    say: Language, indicator: str, years: Integers, values: Array, tense: Tense
) -> list[_Dated]:
    """A highest or lowest figure that lies beyond both the first and the last."""
    decimals, parts = decimals_of(indicator), []
    for key, sign, at in (
        ("highest", 1, int(values.argmax())),
        ("lowest", -1, int(values.argmin())),
    ):
        turn, *ends = (round(sign * float(values[each]), decimals) for each in (at, 0, -1))
        if turn > max(ends):
            value = say.number(values[at], decimals)
            parts.append((at, say(f"findings.{tense}.{key}", value=value, year=years[at])))
    return parts


def round_levels(first: float, last: float) -> list[int]:
    """A few round numbers that a series must cross from `first` to `last`, in that order."""
    low, high = sorted((first, last))
    if high < 100 or low == high:
        return []
    power = 10 ** math.floor(math.log10(high))
    for step in (power, power // 2, power // 10):
        multiples = range(math.ceil(low / step) * step, math.floor(high) + 1, step)
        levels = [level for level in multiples if level not in (last, 0)]
        if len(levels) > 1:
            break
    levels.sort(reverse=last > first)
    return levels[:: math.ceil(len(levels) / _MOST_THRESHOLDS) or 1][::-1]


def _thresholds(say: Language, years: Integers, persons: Array, tense: Tense) -> list[_Dated]:
    """The first years on the far side of round numbers; "by" them, where years are skipped."""
    sign = 1 if persons[-1] > persons[0] else -1
    crossed = {
        int((persons > level if sign > 0 else persons < level).argmax()): level
        for level in round_levels(float(persons[0]), float(persons[-1]))
    }
    side = "above" if sign > 0 else "below"
    parts = [
        say(
            "findings.crossed_in" if years[at] - years[at - 1] == 1 else "findings.crossed_by",
            side=say(f"findings.{side}"),
            level=_millions(say, say.exact(level / _MILLION))
            if level >= _MILLION
            else say.number(level),
            year=years[at],
            value=say.number(persons[at]),
        )
        for at, level in crossed.items()
    ]
    told = say(f"findings.{tense}.crosses_{side}", crossings=say.joined(parts))
    return [(min(crossed), told)] if crossed else []


def spread(
    say: Language,
    key: str,
    decimals: int,
    names: Sequence[str],
    values: Array,
    *,
    year: int,
    style: Literal["exact", "brief", "percent"] = "exact",
) -> str:
    """The lowest and the highest of named figures: the text `key`, or `key`_same if they agree."""
    known = np.flatnonzero(np.isfinite(values))
    if (count := len(known)) < 2:
        return ""
    low, high = known[values[known].argmin()], known[values[known].argmax()]
    ends = values[[low, high]].tolist()
    lowest, highest = amounts(say, ends, decimals, style == "brief")
    if style == "percent":
        lowest, highest = (say.percent(end, decimals, signed=True) for end in ends)
    return say(
        f"findings.{key}_same" if lowest == highest else f"findings.{key}",
        count=say.number(count),
        lowest=lowest,
        highest=highest,
        low_name=names[low],
        high_name=names[high],
        year=year,
    )


def growing(
    say: Language, names: Sequence[str], years: Integers, people: Array, tense: Tense
) -> str:
    """Which of two or more areas end with more people than they began with, by (area, year)."""
    grown = [names[at] for at in np.flatnonzero(people[:, -1] > people[:, 0]).tolist()]
    several = "some_grow" if len(grown) <= _MOST_NAMED else "many_grow"
    key = {0: "none_grows", 1: "one_grows", len(names): "all_grow"}.get(len(grown), several)
    counts = {"count": say.number(len(names)), "grown": say.number(len(grown))}
    ends = {"first_year": years[0], "last_year": years[-1]}
    return say(f"findings.{tense}.{key}", names=say.joined(grown), **counts, **ends)


def natural_change(
    say: Language, years: Integers, births: Array, deaths: Array, tense: Tense
) -> str:
    """For how long, up to the last year, one of births and deaths has exceeded the other."""
    balance = np.sign(births.round() - deaths.round())
    if not len(years) or not np.isfinite(balance).all() or not balance[-1]:
        return ""
    otherwise = np.flatnonzero(balance != balance[-1])
    since = otherwise[-1] + 1 if len(otherwise) else 0
    key = f"{tense}.{'more_births' if balance[-1] > 0 else 'more_deaths'}"
    if since == len(years) - 1:
        return say(f"findings.{key}_once", year=years[-1])
    return say(f"findings.{key}", first_year=years[since], last_year=years[-1])
