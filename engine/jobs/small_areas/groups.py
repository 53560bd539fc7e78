"""Sorts areas into groups of like behaviour, and records every statistic on the way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Final

import numpy as np

from engine.core.areas.membership import Membership
from engine.core.axes import Array, Integers
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.language import Language
from engine.jobs.small_areas.classification import (
    Discriminant,
    anova,
    discriminant,
    group_means,
    mahalanobis,
    scheffe,
    standardised,
    ward_groups,
)
from engine.jobs.small_areas.profiles import COMPONENT
from engine.jobs.small_areas.settings import GroupingSettings

MOST_CLUSTERED: Final = 4000
"""Ward's method holds every pair's distance, so more areas than this are sampled evenly."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The clustered areas in one number of groups."""

    labels: Integers
    functions: Discriminant
    scheffe: Array
    """Probabilities over (pair of groups, indicator)."""

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1

    def pairs_apart(self, significance: float) -> float:
        """The share of pairs of groups that Scheffé's test parts on at least one indicator."""
        return float((self.scheffe < significance).any(axis=-1).mean())


def best_solution(solutions: Sequence[Solution], significance: float) -> Solution:
    """Of those whose groups are best told apart by Wilks' and Scheffé's tests: the most groups
    whose hit rate is within one standard error of the highest."""

    def apart(solution: Solution) -> tuple[bool, float]:
        distinct = solution.functions.wilks_probability < significance
        return distinct, solution.pairs_apart(significance)

    sound = [one for one in solutions if apart(one) == max(map(apart, solutions))]
    highest = max(one.functions.hit_rate for one in sound)
    least = highest - np.sqrt(highest * (1 - highest) / len(sound[0].labels))
    return max((one for one in sound if one.functions.hit_rate >= least), key=lambda s: s.count)


def assign_groups(
    codes: Sequence[str],
    indicators: Mapping[str, Array],
    settings: GroupingSettings,
    journal: Journal,
) -> Membership:
    """Every area's group, by the discriminant functions of the best solution."""
    names, values = list(indicators), np.stack(list(indicators.values()), axis=1)
    distances, probabilities = mahalanobis(values)
    usual = probabilities >= settings.outlier_probability
    journal.record(COMPONENT, "outliers", "squared_distance", distances, area=codes)
    journal.record(COMPONENT, "outliers", "probability", probabilities, area=codes)
    journal.record(COMPONENT, "outliers", "outlier", ~usual, area=codes)
    counts = sorted({count for count in settings.groups if count < usual.sum()})
    if not counts:
        fields = {"groups": min(settings.groups), "count": usual.sum()}
        raise InputError(Language("en")("failure.few_areas", **fields))
    rows = _sample(np.flatnonzero(usual), journal)
    scores = standardised(values, rows)
    found = {int(labels.max()): labels for labels in ward_groups(scores[rows], counts)}
    solutions = [
        Solution(labels, discriminant(scores[rows], labels), scheffe(values[rows], labels))
        for last, labels in found.items()
        if last
    ]
    labels = np.zeros(len(codes), dtype=np.int64)
    if solutions:
        for solution in solutions:
            _record_solution(solution, names, values[rows], settings.significance, journal)
        best = best_solution(solutions, settings.significance)
        labels = best.functions.assigned(scores)
        clustered = [codes[at] for at in rows]
        journal.record(COMPONENT, "grouping", "cluster", best.labels + 1, area=clustered)
        journal.record(COMPONENT, "grouping", "reassigned", (labels[rows] != best.labels).sum())
    else:
        journal.note("one_group", severity="warning")
    groups = Membership.of(labels)
    _record_groups(groups, codes, names, values, journal)
    return groups


def _sample(rows: Integers, journal: Journal) -> Integers:
    if len(rows) <= MOST_CLUSTERED:
        return rows
    journal.note("clustering_sampled", sampled=MOST_CLUSTERED, count=len(rows))
    return rows[np.arange(MOST_CLUSTERED) * len(rows) // MOST_CLUSTERED]


def _record_solution(
    solution: Solution,
    names: Sequence[str],
    clustered: Array,
    significance: float,
    journal: Journal,
) -> None:
    functions, model = solution.functions, f"ward_{solution.count}"
    statistic, probability = anova(clustered, solution.labels)
    groups = [str(number + 1) for number in range(solution.count)]
    numbers = groups[: len(functions.eigenvalues)]
    between = [f"{one}-{other}" for one, other in combinations(groups, 2)]
    for name, value in {
        "wilks_lambda": functions.wilks_lambda,
        "wilks_probability": functions.wilks_probability,
        "hit_rate": functions.hit_rate,
        "pairs_apart": solution.pairs_apart(significance),
    }.items():
        journal.record(COMPONENT, model, name, value)
    for name, values, labels in (
        ("areas", np.bincount(solution.labels), groups),
        ("eigenvalue", functions.eigenvalues, numbers),
        ("canonical_correlation", functions.canonical_correlations, numbers),
        ("constant", functions.constants, groups),
        ("coefficient", functions.coefficients.ravel(), _crossed(groups, names)),
        ("anova_f", statistic, names),
        ("anova_probability", probability, names),
        ("scheffe_probability", solution.scheffe.ravel(), _crossed(between, names)),
    ):
        journal.record(COMPONENT, model, name, values, label=labels)


def _record_groups(
    groups: Membership, codes: Sequence[str], names: Sequence[str], values: Array, journal: Journal
) -> None:
    numbers = [str(label + 1) for label in groups.labels]
    journal.record(COMPONENT, "grouping", "groups", len(numbers))
    journal.record(COMPONENT, "grouping", "group", groups.labels[groups.index] + 1, area=codes)
    journal.record(COMPONENT, "grouping", "areas", np.bincount(groups.index), label=numbers)
    for name, scale in (("profile", values), ("standardised_profile", standardised(values))):
        means = group_means(scale, groups.index).ravel()
        journal.record(COMPONENT, "grouping", name, means, label=_crossed(numbers, names))


def _crossed(groups: Sequence[str], names: Sequence[str]) -> list[str]:
    return [f"{group}:{name}" for group in groups for name in names]
