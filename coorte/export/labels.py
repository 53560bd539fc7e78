"""The names, units and codes of an export, in the catalogue's words."""

from typing import Final, NamedTuple

from engine.core.language import Language
from engine.demography.indicator_registry import INDICATORS

TABLES: Final = {
    "population": 0,
    "indicators": 2,
    "derived": 2,
    "history_indicators": 2,
    "cohort_indicators": 2,
    "population_series": 0,
    "life_tables": 6,
    "components": 0,
    "migration_flows": 0,
    "moves": 0,
    "death_probabilities": 6,
    "fertility_rates": 5,
    "quantiles": 2,
    "age_quantiles": 0,
    "probabilities": 3,
    "accuracy": 2,
    "areas": 0,
    "notes": 0,
}
"""In a workbook's order, with the decimals that it shows. Every digit is kept."""
ON_REQUEST: Final = ("population_series", "life_tables", "moves")
"""Too long for a workbook that did not ask for them."""

_GROUPS: Final = {
    "scenario": "scenario",
    **dict.fromkeys(("indicator", "component", "measure", "quantity"), "indicator"),
}
"""The catalogue's group of words for the codes in a column."""


class Title(NamedTuple):
    """Of a table or an indicator."""

    name: str
    unit: str
    decimals: int
    tab: str


def table_title(table: str, say: Language) -> Title:
    name = say(f"export.table.{table}")
    return Title(name, say.texts.get(f"export.unit.{table}", ""), TABLES[table], name)


def indicator_title(code: str, say: Language) -> Title:
    """One that a later version stored goes by its code."""
    if code not in INDICATORS:
        return Title(code, "", TABLES["indicators"], code)
    name, indicator = say(f"indicator.{code}"), INDICATORS[code]
    tab = say.texts.get(f"tab.{code}", name)
    return Title(name, indicator.unit_in_full(say), indicator.decimals, tab)


def heading(key: str, say: Language) -> str:
    """Of a dimension or an attribute, which has codes and labels in one."""
    return say.texts.get(f"export.dimension.{key}") or say(f"export.heading.{key}")


def labels(column: str, codes: list[str], say: Language) -> dict[str, str]:
    """A user's own names stay as they are, and so do all if two would then read alike."""

    def label(code: str) -> str:
        usual = say.label(_GROUPS[column], code) if column in _GROUPS else code
        return say.texts.get(f"export.code.{column}.{code}", usual)

    words = {code: label(code) for code in codes}
    return words if len(set(words.values())) == len(words) else {code: code for code in codes}
