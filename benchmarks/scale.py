"""Whole commands on many single-age areas: CPU seconds, and the peak memory of the command."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

import numpy as np
import pandas as pd
import psutil

from benchmarks.commands import environment
from benchmarks.harness import Measurement, isolated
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
QUERY = "SELECT * FROM api.population WHERE run_id = 1 AND year < 2034"
"""Some 850,000 rows of the first run."""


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


def _peak_of_tree(command: psutil.Process) -> int:
    """Resident bytes of a process and its children, sampled until it ends."""
    peak = 0
    while command.status() != psutil.STATUS_ZOMBIE:
        with suppress(psutil.Error):  # a child ended meanwhile
            tree = command, *command.children(recursive=True)
            peak = max(peak, sum(each.memory_info().rss for each in tree))
        time.sleep(0.1)
    return peak


def _cost(home: Path, *arguments: object, lines: int | None = None) -> tuple[float, float]:
    """CPU seconds and peak MB of the command together with its workers. Servers are apart.

    With `lines`, the output is closed after so many, as by `head`.
    """
    command = [sys.executable, "-m", "coorte", *map(str, arguments)]
    with TemporaryFile() as errors:
        process = subprocess.Popen(
            command, env=environment(home), stdout=subprocess.PIPE, stderr=errors
        )
        assert process.stdout is not None
        with ThreadPoolExecutor(1) as watcher:
            together = watcher.submit(_peak_of_tree, psutil.Process(process.pid))
            with process.stdout as output:
                read = sum(1 for _ in islice(output, lines))
        _, process.returncode, usage = os.wait4(process.pid, 0)
        if process.returncode and read != lines:
            errors.seek(0)
            raise RuntimeError(errors.read().decode())
    return usage.ru_utime + usage.ru_stime, max(usage.ru_maxrss * 1024, together.result()) / 1e6


def _rows(
    what: str, cost: tuple[float, float], most_mb: float | None, most_seconds: float | None = None
) -> Iterator[Measurement]:
    yield Measurement(what, cost[0], "s of CPU", most_seconds)
    yield Measurement("Its peak memory", cost[1], "MB", most_mb)


def measure(data: Path) -> Iterator[Measurement]:
    with TemporaryDirectory() as name:
        folder, home = Path(name), Path(name, "home")
        for count in (100, 300, 1000):  # apart, since a command's peak starts from its parent's
            isolated(write_areas, folder / str(count), count)

        def run(count: int, edition: int) -> tuple[float, float]:
            return _cost(home, "run", folder / str(count) / f"edition-{edition}.toml")

        _cost(home, "up")
        try:
            for edition in (1, 2):
                few, _, many = (run(count, edition) for count in (100, 300, 1000))
                yield from _rows(f"`coorte run`, 100 areas, edition {edition}", few, None)
                yield from _rows("The same, 1,000 areas", many, 3000)
                yield Measurement("Its time against 100", many[0] / few[0], "times", 10)
            first, second = 2, 5  # the runs of 300 areas
            for what, command in {
                "`coorte verify`, 300 areas": ("verify", second),
                "`coorte diff` of the two editions": ("diff", first, second),
                "The same, of indicators": ("diff", first, second, "--table", "indicators"),
                "`coorte export` to Parquet": ("export", second, "--output", folder / "a.parquet"),
                "`coorte export` to CSV": ("export", second, "--output", folder / "a.csv"),
            }.items():
                yield from _rows(what, _cost(home, *command), 1000)
            head = _cost(home, "sql", QUERY, lines=10)
            yield from _rows("`coorte sql`, 850,000 rows into `head`", head, 200, 2)
        finally:
            _cost(home, "down")
