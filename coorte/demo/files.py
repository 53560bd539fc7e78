"""The made-up country's figures as its statistical office would publish them: tidy files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Final

import numpy as np
import pandas as pd

from coorte.demo import faults
from coorte.demo.country import BASE_YEAR, FIRST_YEAR, Country, Events, simulate
from coorte.demo.shapes import parish_geojson
from coorte.demo.survey import survey_tables
from coorte.whole_file import whole_file
from engine.core.axes import FEMALE, FERTILE_AGES, OPEN_AGE, SEXES, Array
from engine.core.observations import NO_LIMIT, age_label
from engine.core.results import Axes, long_table
from engine.demography.ages import folded

_SPECS: Final = Path(__file__).with_name("specs")
_SHAPES: Final = "map.geojson"
_SINGLE: Final = range(OPEN_AGE + 1)
_FIVE_YEAR: Final = range(0, 90, 5)
_ALL_AGES: Final = (0,)


@dataclass(frozen=True, eq=False)
class _Sheet:
    """Some areas and years of arrays over (area, year, sex, age), to be written as tidy rows."""

    country: Country
    levels: tuple[str, ...]
    years: Sequence[int]
    ages: Sequence[int] = _SINGLE
    """Lower bounds; the last group is open."""
    first_year: int = FIRST_YEAR
    """Of the arrays."""

    def rows(
        self, measure: str, values: Array, labels: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """`labels` name the last axis of `values` where that is not to be grouped by `ages`."""
        areas = self.country.level(*self.levels)
        values = values[np.ix_(areas, np.array(self.years) - self.first_year)]
        if labels is None:
            ends = [*(age - 1 for age in self.ages[1:]), NO_LIMIT]
            labels = [age_label(*ages) for ages in zip(self.ages, ends, strict=True)]
            values = np.add.reduceat(values, self.ages, axis=-1)
        axes: Axes = {
            "measure": [measure],
            "area": [self.country.areas.codes[area] for area in areas],
            "year": self.years,
            "sex": SEXES if values.shape[2] == len(SEXES) else ["total"],
            "age": labels,
        }
        table = long_table(axes, value=values)
        return table if measure.endswith("_rate") else table.astype({"value": int})

    def births(self, events: Events) -> pd.DataFrame:
        return self.rows("births", events.births[..., None], ["total"])

    def births_by_mother(self, events: Events) -> pd.DataFrame:
        """In five-year groups. The few mothers aged 14 or 50 join the nearest."""
        starts = range(15, 50, 5)
        grouped = folded(events.births_by_mother, np.array(starts), FERTILE_AGES)
        return self.rows("births", grouped[:, :, None], [age_label(a, a + 4) for a in starts])

    def triangles(self, events: Events) -> pd.DataFrame:
        """Deaths by age and year of birth."""
        parts = []
        labels = [str(age) for age in range(events.lower_deaths.shape[-1] - 1)]
        for before_birthday, deaths in enumerate((events.lower_deaths, events.upper_deaths)):
            rows = self.rows("deaths", deaths[..., :-1], labels)
            cohort = rows["year"] - rows["age"].astype(int) - before_birthday
            rows.insert(5, "cohort", cohort.astype("Int64"))
            parts.append(rows)
        parts.append(self.rows("deaths", events.lower_deaths[..., -1:], [f"{len(labels)}+"]))
        return pd.concat(parts).sort_values(["year", "sex"], kind="stable")

    def areas(self) -> pd.DataFrame:
        areas = self.country.areas
        return areas.only(areas.codes[area] for area in self.country.level(*self.levels)).table()


def _since(year: int, step: int = 1) -> range:
    return range(year, BASE_YEAR + 1, step)


def _main_tables(country: Country) -> dict[str, list[pd.DataFrame]]:
    events = country.events
    both = _Sheet(country, ("country", "region"), _since(FIRST_YEAR + 1))
    nation, regions = replace(both, levels=("country",)), replace(both, levels=("region",))
    women = country.population[:, :, FEMALE, FERTILE_AGES]
    exposure = np.maximum(women + np.roll(women, 1, axis=1), 1) / 2
    rates = np.round(events.births_by_mother / exposure, 5)[:, :, None]
    return {
        "areas.csv": [both.areas()],
        "population.csv": [
            replace(both, years=_since(FIRST_YEAR)).rows("population", country.population)
        ],
        "deaths.csv": [nation.triangles(events), regions.rows("deaths", events.deaths)],
        "births.csv": [both.births(events)],
        "fertility.csv": [both.rows("fertility_rate", rates, [str(a) for a in FERTILE_AGES])],
        "migration.csv": [
            nation.rows("immigrants", events.immigrants),
            nation.rows("emigrants", events.emigrants),
        ],
        "moves.csv": [_moves(country)],
    }


def _moves(country: Country) -> pd.DataFrame:
    """Between the regions in the last ten years. A flow in which nobody moved has no line."""
    codes, years = (
        [country.areas.codes[at] for at in country.level("region")],
        _since(BASE_YEAR - 9),
    )
    ages = [*map(str, _SINGLE[:-1]), f"{OPEN_AGE}+"]
    axes: Axes = {"origin": codes, "destination": codes, "year": years, "sex": SEXES, "age": ages}
    counts = folded(country.moves[:, -len(years) :], np.array(_SINGLE)).transpose(2, 0, 1, 3, 4)
    table = long_table(axes, value=counts).astype({"value": int})
    return table.query("origin != destination and value > 0")


def _small_area_tables(country: Country) -> dict[str, list[pd.DataFrame]]:
    """Municipalities are estimated every year. Parishes are counted every fifth."""
    events = country.events
    towns = _Sheet(country, ("municipality",), _since(FIRST_YEAR + 1), _FIVE_YEAR)
    recent = replace(towns, years=_since(BASE_YEAR - 9))
    parishes = replace(recent, levels=("parish",))
    counts = replace(parishes, years=_since(BASE_YEAR - 20, 5))
    return {
        "municipalities/areas.csv": [towns.areas()],
        "municipalities/population.csv": [
            replace(towns, years=_since(FIRST_YEAR)).rows("population", country.population)
        ],
        "municipalities/deaths.csv": [towns.rows("deaths", events.deaths)],
        "municipalities/births.csv": [towns.births_by_mother(events)],
        "municipalities/migration.csv": [
            recent.rows("immigrants", events.immigrants + events.arrivals),
            recent.rows("emigrants", events.emigrants + events.departures),
        ],
        "municipalities/dwellings.csv": [_housing_plan(country)],
        "parishes/areas.csv": [parishes.areas()],
        "parishes/population.csv": [counts.rows("population", country.population)],
        "parishes/deaths.csv": [parishes.rows("deaths", events.deaths)],
        "parishes/births.csv": [parishes.births_by_mother(events)],
    }


def _housing_plan(country: Country) -> pd.DataFrame:
    """A new quarter in the first municipality, and in the second a block that is rebuilt."""
    first, second = (country.areas.codes[area] for area in country.level("municipality")[:2])
    rows = [(first, BASE_YEAR + ahead, 300) for ahead in range(3, 8)]
    rows += [(second, BASE_YEAR + 2, -40), (second, BASE_YEAR + 4, 120)]
    return pd.DataFrame(rows, columns=["area", "year", "new_dwellings"])


def _revision_tables(country: Country) -> dict[str, list[pd.DataFrame]]:
    """The last decade as it was recorded, and the census that ends it."""
    events, early = country.events, country.before_census
    missed, provisional = faults.missed_immigrants(country), faults.provisional_population(country)
    both = _Sheet(country, ("country", "region"), _since(faults.LAST_CENSUS_YEAR + 1))
    nation, regions = replace(both, levels=("country",)), replace(both, levels=("region",))
    towns = replace(both, levels=("municipality",), ages=_ALL_AGES)
    spring = replace(nation, years=[BASE_YEAR + 1], first_year=BASE_YEAR + 1)
    census = faults.counted_census(country)[:, None]
    return {
        "revision/migration.csv": [
            nation.rows("immigrants", events.immigrants - missed),
            nation.rows("emigrants", events.emigrants),
            regions.rows("net_migration", events.net_migration - missed),
        ],
        "revision/provisional.csv": [
            both.rows("population", provisional),
            towns.rows("population", provisional),
        ],
        "revision/census.csv": [replace(spring, levels=("municipality",)).rows("census", census)],
        "revision/before-census.csv": [
            spring.triangles(early),
            spring.births(early),
            spring.rows("immigrants", early.immigrants),
            spring.rows("emigrants", early.emigrants),
        ],
    }


def _replay_tables(country: Country) -> dict[str, list[pd.DataFrame]]:
    """Another office's assumptions: the last five years' mean, with death rates that then fall."""
    events, people = country.events, country.population
    lived = (people + np.roll(people, 1, axis=1)) / 2
    first = _Sheet(country, ("country",), [BASE_YEAR + 1], first_year=BASE_YEAR + 1)
    last = replace(first, years=[BASE_YEAR + 26], first_year=BASE_YEAR + 26)

    def recent(values: Array) -> Array:
        return np.asarray(values[:, -5:].mean(axis=1, keepdims=True))

    ages = np.arange(OPEN_AGE - 4)  # few live longer
    dying = (recent(events.deaths) / np.maximum(recent(lived), 1))[..., ages]
    women = np.maximum(recent(lived[:, :, FEMALE, FERTILE_AGES]), 1)
    bearing = recent(events.births_by_mother) / women
    return {
        "replay/assumptions.csv": [
            first.rows("death_rate", dying.round(6), [*map(str, ages)]),
            last.rows("death_rate", (0.7 * dying).round(6), [*map(str, ages)]),
            first.rows("fertility_rate", bearing.round(5)[:, :, None], [*map(str, FERTILE_AGES)]),
            replace(first, levels=("region",)).rows(
                "net_migration", recent(events.net_migration).round()
            ),
        ]
    }


def tidy_tables(country: Country) -> dict[str, pd.DataFrame]:
    """Every data file of the demo, by its path within the folder."""
    parts = _main_tables(country) | _small_area_tables(country) | _revision_tables(country)
    parts |= _replay_tables(country) | survey_tables(country)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}


def write_demo(folder: Path) -> dict[str, Path]:
    """Write the data and the specs, and return the specs by their names, such as `projection`.

    A file that is already there stays as it is, since the user may have edited it.
    """
    country = simulate()
    if not (folder / _SHAPES).exists():
        _write(folder / _SHAPES, parish_geojson(country.areas))
    for name, table in tidy_tables(country).items():
        if not (folder / name).exists():
            _write(folder / name, table.to_csv(index=False, lineterminator="\n"))
    for spec in _SPECS.rglob("*.toml"):
        if not (path := folder / spec.relative_to(_SPECS)).exists():
            _write(path, spec.read_text(encoding="utf-8"))
    names = sorted(spec.stem for spec in _SPECS.glob("*.toml"))  # a step does not run alone
    return {name: folder / f"{name}.toml" for name in names}


def _write(path: Path, text: str) -> None:
    """Whole or not at all, so that an interrupted demo leaves no short file to be kept."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
