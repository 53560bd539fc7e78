"""Whole commands on many single-age areas: CPU seconds, and the peak memory of the command."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from coorte.demo.country import simulate
from coorte.demo.files import tidy_tables

SPEC = """
kind = "projection"
name = "many"
defaults = {edition}
inputs = [
    "areas.csv", "population.csv", "deaths.csv", "births.csv", "fertility.csv", "migration.csv",
]
base_year = 2024
end_year = 2075
"""


def write_areas(folder: Path, count: int) -> None:
    """The demo's files, with the people and events of each region dealt out among its districts."""
    tables, rng = tidy_tables(simulate()), np.random.default_rng(0)
    regions = tables["areas.csv"].query("level == 'region'")["area"]
    each = count // len(regions)
    codes = {region: [f"{region}-{at}" for at in range(each)] for region in regions}
    shares = rng.dirichlet(np.full(each, 8))

    def districts(name: str) -> Iterator[pd.DataFrame]:
        for region, parts in codes.items():
            if name == "areas.csv":
                yield pd.DataFrame({"area": parts, "name": parts, "parent": region}).assign(
                    level="district"
                )
                continue
            rows = tables[name].query("area == @region")
            values = np.repeat(rows["value"].to_numpy()[:, None], each, axis=1)
            if name != "fertility.csv":
                values = rng.multinomial(values[:, 0], shares)
            yield from (
                rows.assign(area=code, value=values[:, at]) for at, code in enumerate(parts)
            )

    folder.mkdir(parents=True, exist_ok=True)
    for measure in ("areas", "population", "deaths", "births", "fertility", "migration"):
        name = f"{measure}.csv"
        pd.concat([tables[name], *districts(name)]).to_csv(folder / name, index=False)
    for edition in (1, 2):
        (folder / f"edition-{edition}.toml").write_text(SPEC.format(edition=edition))
