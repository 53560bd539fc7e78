"""Prints the comparisons of docs/validation.md: python -m docs.ine_revision DATA."""

import sys
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import coorte

SPEC = Path(__file__).parents[1] / "examples" / "portugal-revision-2011-2020.toml"
GROUPS = ["population_0_14", "population_15_64", "population_65_plus"]
PUBLISHED = pd.DataFrame.from_dict(
    {
        2011: (10_558_950, 1_582_153, 6_952_259, 2_024_538, 18_820),
        2012: (10_503_889, 1_560_006, 6_894_640, 2_049_243, 14_668),
        2013: (10_444_092, 1_531_002, 6_825_389, 2_087_701, 17_757),
        2014: (10_395_121, 1_498_345, 6_771_316, 2_125_460, 23_077),
        2015: (10_368_554, 1_467_263, 6_736_280, 2_165_011, 36_849),
        2016: (10_344_478, 1_446_824, 6_691_202, 2_206_452, 37_644),
        2017: (10_335_770, 1_425_820, 6_657_888, 2_252_062, 46_649),
        2018: (10_333_496, 1_406_939, 6_630_739, 2_295_818, 55_357),
        2019: (10_375_395, 1_392_316, 6_624_597, 2_358_482, 95_382),
        2020: (10_394_297, 1_374_057, 6_607_987, 2_412_253, 83_654),
    },
    orient="index",
    columns=["population", *GROUPS, "immigrants"],
)
"""Statistics Portugal, note on the revision of the estimates for 2011-2020, tables 1 and 2."""

VARIANTS: dict[str, dict[str, Any]] = {
    "The example": {},
    "Adjustment estimated": {"oldest": {"born_up_to": 1931}},
    "Every default": {"oldest": {}, "immigration": {}},
    "`emigration.first_year = 2007`": {"emigration": {"first_year": 2007}},
    "`emigration.smoothing_years = 1`": {"emigration": {"smoothing_years": 1}},
    '`immigration.profile = "provisional"`': {
        "immigration": {"keep_years": [2011, 2012, 2013], "profile": "provisional"}
    },
    '`method = "even"`': {"method": "even", "oldest": {}, "immigration": {}},
}


def errors(results: coorte.Results) -> pd.DataFrame:
    """By year, as shares of INE's definitive figures."""
    ours = {name: results.indicator(name)["definitive"] for name in ["population", *GROUPS]}
    flows = results.components.query("area == 'PT'").groupby("year")["immigrants"].sum()
    return pd.DataFrame(ours | {"immigrants": flows}).loc[PUBLISHED.index] / PUBLISHED - 1


def by_year(results: coorte.Results) -> str:
    totals = results.indicator("population")["definitive"]
    lines = [
        "| Year | INE | Coorte | Total | 0-14 | 15-64 | 65+ | Immigrants |",
        "|---|--:|--:|--:|--:|--:|--:|--:|",
    ]
    for year, (total, *groups, flow) in errors(results).iterrows():
        cells = [str(year), f"{PUBLISHED.loc[year, 'population']:,}", f"{totals[year]:,.0f}"]
        cells += [f"{total:+z.3%}", *(f"{error:+z.2%}" for error in groups), f"{flow:+z.1%}"]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def by_variant(data: Path) -> str:
    lines = [
        "| Settings | Adjustment | Total | Age groups | Immigrants |",
        "|---|--:|--:|--:|--:|",
    ]
    for name, changes in VARIANTS.items():
        results = coorte.compute(SPEC, data, **changes)
        worst = errors(results).abs().max()
        adjustment = results.components.query("area == 'PT'")["adjustment"].sum()
        lines.append(
            f"| {name} | {adjustment:,.0f} | {worst['population']:.3%} | "
            f"{worst[GROUPS].max():.2%} | {worst['immigrants']:.1%} |"
        )
    return "\n".join(lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    folder = Path(sys.argv[1])
    print(by_year(coorte.compute(SPEC, folder)), by_variant(folder), sep="\n\n")
