"""Whole commands, as a user times them, in a new home with the embedded servers."""

import os
import resource
import subprocess
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.harness import Measurement, seconds
from engine.core.axes import Array

SPEC = """
kind = "projection"
name = "portugal"
inputs = [
    "areas.csv", "population.csv", "deaths.csv", "births.csv", "fertility.csv", "migration.csv",
]
base_year = 2018
end_year = 2080
"""
QUERY = (
    "SELECT scenario, sum(persons) FROM api.population WHERE run_id = 1 AND area = 'PT' "
    "AND year = 2080 GROUP BY scenario"
)
PREFECT_ALONE = """
from flows.orchestrator import orchestrator
with orchestrator() as server:
    server.wait()
"""
COMPUTE_ALONE = "import sys, prefect, coorte; prefect.flow; coorte.compute(*sys.argv[1:])"


def environment(home: Path) -> dict[str, str]:
    own = ("COORTE_", "PREFECT_")
    env = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    return env | {"COORTE_HOME": str(home)}


def _call(home: Path, program: str, *arguments: object) -> None:
    command = [Path(sys.executable).with_name(program), *map(str, arguments)]
    done = subprocess.run(
        command, env=environment(home), capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise RuntimeError(done.stderr)


def _ratios(home: Path, command: Sequence[Any], baseline: Sequence[Any]) -> list[float]:
    """Of the two processes' own CPU seconds, and of the waits for them: medians of three turns."""

    def spent(call: Sequence[Any]) -> Array:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        wait = seconds(partial(_call, home, *call))
        cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])
        return np.array([cpu, wait])

    return list(np.median([spent(command) / spent(baseline) for _ in range(3)], axis=0))


def measure(data: Path) -> Iterator[Measurement]:
    with TemporaryDirectory() as folder:
        spec, home = Path(folder, "portugal.toml"), Path(folder, "home")
        spec.write_text(SPEC)

        def timed(
            what: str, *command: object, target: float | None = None, repeats: int = 3
        ) -> Measurement:
            return Measurement(what, seconds(partial(_call, home, *command), repeats), "s", target)

        run = ("coorte", "run", spec, "--data", data / "portugal-2018")
        prefect = ("python", "-c", PREFECT_ALONE)
        yield timed("`coorte --help`", "coorte", "--help", target=0.3, repeats=9)
        yield timed("`coorte run --dry-run`, Portugal", *run, "--dry-run")
        yield timed("Starting and stopping Prefect's server, the first time", *prefect, repeats=1)
        yield timed("Starting and stopping Prefect's server, later", *prefect)
        yield timed("Importing Prefect's client", "python", "-c", "from prefect import flow, task")
        yield timed("`coorte run`, Portugal, starting both servers", *run)
        try:
            _call(home, "coorte", "up")
            yield timed("`coorte run`, Portugal, after `coorte up`", *run, target=12)
            yield timed(
                "`coorte sql` after `coorte up`", "coorte", "sql", QUERY, target=1, repeats=5
            )
            workbook = ("coorte", "export", 1, "--output", Path(folder, "portugal.xlsx"))
            computing = ("python", "-c", COMPUTE_ALONE, spec, data / "portugal-2018")
            for name, command in ("`coorte run`, Portugal", run), ("Its workbook", workbook):
                cpu, wait = _ratios(home, command, computing)
                what = f"{name}, against importing Prefect and calling `coorte.compute`"
                yield Measurement(f"{what}: CPU", cpu, "times", 1.4)
                yield Measurement(f"{what}: the wait", wait, "times", 1.4)
        finally:
            _call(home, "coorte", "down")
