"""What a run can show on a map."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from coorte.report.figures import indicator_label, quantity_words
from coorte.report.findings import percent_since_first
from coorte.report.subject import AGE_GROUPS, Path, Paths, Subject, decimals_of, unit_of, where
from engine.core.arrays import ratio
from engine.core.axes import SEXES
from engine.demography.indicator_registry import INDICATORS


@dataclass(frozen=True, eq=False)
class Measure:
    name: str
    """What a link calls it."""
    label: str
    unit: str
    decimals: int
    path: Path
    signed: bool = False
    """It is a change, of which the sign matters most."""


def has_medians(subject: Subject) -> bool:
    return subject.spec.get("kind") == "simulation"


def measures_of(subject: Subject, scenarios: Sequence[str]) -> list[Measure]:
    """Revisions and changes first, then ageing, then every other indicator of the run."""
    tables, say = subject.result.tables, subject.say
    rows = tables["indicators"]
    if has_medians(subject):
        rows = where(tables["quantiles"], quantile=0.5).assign(scenario=scenarios[0])
    elif rows.empty:
        return []
    has_persons = "persons" in subject.result.blocks and not has_medians(subject)
    no_flows = tables["components"].iloc[:0]
    paths = subject.path if has_persons else Paths(subject.areas, scenarios, rows, no_flows)
    shown = list(map(subject.scenarios.index, scenarios)) if has_persons else slice(None)

    def path_of(name: str, sex: str = "total") -> Path:
        return Path(paths(name, sex).years, paths(name, sex).values[shown])

    derived = tables["derived"]["quantity"].unique().tolist()
    names = dict.fromkeys([*derived, "ageing_index", *INDICATORS])
    del names["net_migration_persons"]  # it stands in for net_migration
    found = list(_revisions(subject)) if subject.spec.get("kind") == "reconciliation" else []
    for name in derived or ("population", *AGE_GROUPS):
        if len((path := path_of(name)).years) > 1:
            label = say("map.change", name=quantity_words(name, say)[0], year=path.years[0])
            changes = Path(path.years, percent_since_first(path.values))
            found.append(Measure(f"{name}_change", label, "%", 1, changes, signed=True))
    for name in names:
        label, unit = quantity_words(name, say)
        for sex in ("total", *SEXES * ("life_expectancy" in name)):
            own = label if sex == "total" else indicator_label(say, name, sex)
            key = f"{name}_{sex}".removesuffix("_total")
            found.append(Measure(key, own, unit, decimals_of(name), path_of(name, sex)))
    return [each for each in found if np.isfinite(each.path.values).any()]


def _revisions(subject: Subject) -> Iterator[Measure]:
    """Definitive less provisional, in whole persons, as the report's tables have it."""
    say, after = subject.say, subject.path("population")
    before = np.stack([subject.past("population").at(year) for year in after.years], -1).round()
    gap = after.values - before
    share = Path(after.years, 100 * ratio(gap, before))
    yield Measure("revision", say("map.revision"), say("map.of_provisional"), 2, share, signed=True)
    unit, persons = unit_of("population", say), Path(after.years, gap)
    yield Measure("revision_persons", say("map.revision_persons"), unit, 0, persons, signed=True)
