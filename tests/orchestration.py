"""A pytest plugin: one real Prefect server for the session, and commands that report to it."""

import os
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from unittest.mock import patch

import httpx
import pytest

from coorte.cli import main
from flows.environment import configure_client
from flows.local_server import LocalServer
from tests.processes import PATIENCE, Background, eventually, program


@dataclass(frozen=True)
class Prefect:
    """A server, as its API shows it."""

    url: str
    login: str

    @property
    def settings(self):
        return {"PREFECT_API_URL": self.url, "PREFECT_API_AUTH_STRING": self.login}

    def ask(self, method, path, **body):
        """Asks again while the server says that its SQLite is busy, as Prefect's client does."""
        with httpx.Client(auth=tuple(self.login.split(":", 1)), trust_env=False) as client:

            def answer():
                reply = client.request(method, f"{self.url}/{path}", json=body, timeout=PATIENCE)
                return reply.status_code != httpx.codes.SERVICE_UNAVAILABLE and reply

            reply = eventually(answer)
        return reply.raise_for_status().json() if reply.status_code != 204 else None

    def flow_run(self, flow_run_id):
        return self.ask("GET", f"flow_runs/{flow_run_id}")

    def of_flow_run(self, what, flow_run_id):
        """Its `logs`, `artifacts` or `task_runs`."""
        return self.ask(
            "POST", f"{what}/filter", **{what: {"flow_run_id": {"any_": [flow_run_id]}}}
        )

    def log(self, flow_run_id):
        return "\n".join(line["message"] for line in self.of_flow_run("logs", flow_run_id))

    def ended(self, flow_run_id):
        """The flow run, once it is in a final state."""
        final = ("COMPLETED", "FAILED", "CRASHED", "CANCELLED")
        eventually(lambda: self.flow_run(flow_run_id)["state_type"] in final)
        return self.flow_run(flow_run_id)


@pytest.fixture(scope="session")
def prefect_home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture(scope="session")
def prefect(prefect_home):
    server = LocalServer(prefect_home / "prefect")
    with server.used():
        found = Prefect(server.url(), server.password())
        found.ask("GET", "health")
        yield found


@pytest.fixture(scope="session")
def _prefect_client(prefect, tmp_path_factory):
    """Prefect takes its settings from the environment when it is first imported."""
    assert "prefect" not in sys.modules, "Import Prefect inside a test, not at the top of its file"
    with patch.dict(os.environ, prefect.settings):
        configure_client(tmp_path_factory.mktemp("client"))
        from flows.tasks import send_logs
    yield
    send_logs()


@pytest.fixture
def job_environment(prefect, database, tmp_path):
    """The environment of a command that uses the test's database and the session's Prefect."""
    home = str(tmp_path / "home")
    return prefect.settings | {"COORTE_DATABASE_URL": database.url(), "COORTE_HOME": home}


@pytest.fixture
def flows_here(_prefect_client, job_environment, tmp_path, monkeypatch):
    """Lets the test run flows in its own process, which saves their imports."""
    monkeypatch.chdir(tmp_path)
    with patch.dict(os.environ, job_environment):
        yield


@pytest.fixture
def coorte_here(flows_here, capsys):
    """Like `coorte`, but in this process, and for commands that run flows too."""

    def command(*arguments, env=None):
        argv = ["coorte", *map(str, arguments)]
        capsys.readouterr()
        with (
            patch.dict(os.environ, env or {}),
            patch.object(sys, "argv", argv),
            pytest.raises(SystemExit) as ended,
        ):
            main()
        return subprocess.CompletedProcess(argv, ended.value.code, *capsys.readouterr())

    return command


@pytest.fixture
def background(tmp_path):
    """Starts programs that end with the test at the latest."""
    with ExitStack() as stack:
        yield lambda *command, env: stack.enter_context(Background(command, env, tmp_path))


@pytest.fixture
def start_coorte(background, job_environment):
    """Starts the command line in a process of its own, and does not wait for it."""
    return partial(background, program("coorte"), env=job_environment)
