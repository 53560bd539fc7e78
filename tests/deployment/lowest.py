"""`make lowest`: uses each library as a user would, in the environment that runs this file."""

import json
import signal
import sys
import tempfile
import tomllib
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

from flows.environment import NO_TELEMETRY
from tests.processes import Background, free_port, program

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
SCHEDULES = '[[schedule]]\nname = "often"\nspec = "coorte-demo/estimate.toml"\ncron = "* * * * *"'
EXPORTS = (["a.xlsx"], ["a.parquet"], ["a.csv"], ["a.json"], ["b.csv", "--format", "sdmx-csv"])


def untried_bounds():
    """Those that are not what was installed, because no such version exists or fits the others."""
    for text in [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["dask"]]:
        wanted = Requirement(text)
        (lowest,) = (each.version for each in wanted.specifier if each.operator == ">=")
        if Version(found := version(wanted.name)) != Version(lowest):
            yield f"{text} gave {found}"


class User(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def start(self, name, *arguments):
        print(name, *arguments, flush=True)
        env = {"COORTE_HOME": self.folder / "home", "PREFECT_HOME": self.folder, **NO_TELEMETRY}
        return self.enter_context(Background([program(name), *arguments], env, self.folder))

    def coorte(self, *arguments):
        command = self.start("coorte", *arguments)
        if command.wait() or "Traceback" in command.stderr:
            sys.exit(command.stdout + command.stderr)
        return command.stdout


def use(user):
    user.callback(user.coorte, "down")
    user.start("coorte", "export").until_it_says("Missing argument")
    user.coorte("up")
    user.coorte("demo")

    (user.folder / "schedules.toml").write_text(SCHEDULES)
    serve = user.start("coorte", "serve")
    serve.until(lambda: "Stored run 2" in serve.stderr or "failed" in serve.stderr)
    serve.end(signal.SIGTERM)
    assert "Stored run 2" in serve.stderr, serve.stderr

    user.coorte("verify", 1)
    for file in EXPORTS:
        user.coorte("export", 1, "--output", *file)
    user.coorte("backup", "backup.zip")

    port, loopback = free_port(), ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
    cluster = f"tcp://127.0.0.1:{port}"
    user.start("dask", "scheduler", "--port", port, *loopback)
    user.start("dask", "worker", cluster, "--no-nanny", *loopback).until_it_says("Registered to")
    user.coorte("run", "coorte-demo/simulation.toml", "--dask", cluster)
    runs = json.loads(user.coorte("runs", "--format", "json"))
    assert [run["status"] for run in runs].count("finished") == 3


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, User(Path(scratch)) as user:
        use(user)
    if untried := list(untried_bounds()):
        sys.exit(f"Raise these bounds to what was tried: {'; '.join(untried)}.")
    print("Coorte works on the lowest versions.")
