"""Finds the Prefect server for a command, without importing Prefect."""

import os
import ssl
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from db.home import full_disk
from engine.core.errors import CoorteError, InputError, PassingError
from flows.environment import configure_client
from flows.local_server import LocalServer

if TYPE_CHECKING:
    import httpx

START_SECONDS = 300
_BUSY_PAUSES = (0.2, 0.5, 1, 2)
"""Seconds before each further try, when Prefect answers 503 because its database is locked."""
_UNENDED = ("PENDING", "RUNNING", "CANCELLING")


@dataclass(frozen=True)
class Orchestrator:
    url: str
    """Of the API."""
    local: LocalServer | None = None

    @property
    def shown(self) -> str:
        """The address without any password in it."""
        parts = urlsplit(self.url)
        return parts._replace(netloc=parts.netloc.rpartition("@")[2], query="").geturl()

    def wait(self) -> None:
        """Return when the server answers and accepts our credentials."""
        self._request("GET", "hello")

    def last_firing(self, deployment_id: str) -> dict[str, Any] | None:
        """The state of a deployment's last flow run that has ended."""
        ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        query = {"flow_runs": ended, "deployments": {"id": {"any_": [deployment_id]}}}
        query_of_last = query | {"sort": "EXPECTED_START_TIME_DESC", "limit": 1}
        found = self._found("flow_runs", query_of_last)
        return dict(found[0]["state"]) if found else None

    def crash_unended(self, flow_run_ids: Sequence[str], message: str) -> bool:
        """Ends those flow runs, and their tasks, as crashed. False if it knows none of them."""
        ours = {"flow_runs": {"id": {"any_": flow_run_ids}}}
        crashed = {"state": {"type": "CRASHED", "message": message}, "force": True}
        unended = {"state": {"type": {"any_": _UNENDED}}}
        flow_runs = self._found("flow_runs", ours)
        if any(run["state_type"] != "COMPLETED" for run in flow_runs):
            for task in self._found("task_runs", ours | {"task_runs": unended}):
                self._request("POST", f"task_runs/{task['id']}/set_state", crashed)
        for run in flow_runs:
            if run["state_type"] in _UNENDED:
                self._request("POST", f"flow_runs/{run['id']}/set_state", crashed)
        return bool(flow_runs)

    def _found(self, what: str, query: Mapping[str, Any]) -> list[dict[str, Any]]:
        response = self._request("POST", f"{what}/filter", query)
        if not response.is_success:
            raise self.lost(f"status {response.status_code}")
        return list(response.json())

    def _request(
        self, method: str, path: str, body: object = None, pauses: Sequence[float] = _BUSY_PAUSES
    ) -> "httpx.Response":
        import httpx

        headers, credentials = {}, None
        if key := os.environ.get("PREFECT_API_KEY"):
            headers["Authorization"] = f"Bearer {key}"
        if given := os.environ.get("PREFECT_API_AUTH_STRING"):
            user, _, password = given.partition(":")
            credentials = (user, password)
        try:
            response = httpx.request(
                method,
                f"{self.url.rstrip('/')}/{path}",
                json=body,
                headers=headers,
                auth=credentials,
                verify=self._certificates(),
                timeout=httpx.Timeout(START_SECONDS if self.local else 30, connect=10),
            )
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise self.lost(type(error).__name__) from None
        if response.status_code == 503 and pauses:
            time.sleep(pauses[0])
            return self._request(method, path, body, pauses[1:])
        if response.status_code in (401, 403):
            raise CoorteError(
                f"The Prefect server at {self.shown} refused the credentials. Set "
                "PREFECT_API_AUTH_STRING to its user:password, or PREFECT_API_KEY to its key."
            )
        if response.status_code == 404:
            raise InputError(
                f"There is no Prefect API at {self.shown}. PREFECT_API_URL usually ends in /api."
            )
        if response.status_code >= 500:
            raise self.lost(f"status {response.status_code}")
        return response

    def _certificates(self) -> bool | ssl.SSLContext:
        """Trust what Prefect's client will trust."""
        skip = os.environ.get("PREFECT_API_TLS_INSECURE_SKIP_VERIFY", "").lower() in ("1", "true")
        if skip or urlsplit(self.url).scheme == "http":
            return False
        own = os.environ.get("PREFECT_API_SSL_CERT_FILE")
        return ssl.create_default_context(cafile=own) if own else True

    def lost(self, cause: str) -> PassingError:
        cure = (
            full_disk()
            or f"Its log is {self.local.log}. Try again, after `coorte down` if that does not help."
            if self.local
            else "Check that it is running, or unset PREFECT_API_URL to use a local one."
        )
        return PassingError(f"The Prefect server at {self.shown} does not answer ({cause}). {cure}")


@contextmanager
def orchestrator() -> Iterator[Orchestrator]:
    """The server of PREFECT_API_URL, or else this home's, which starts in the background.

    It sets the environment that Prefect reads, so it must come before Prefect is imported.
    """
    server = LocalServer()
    server.make_folder()
    configure_client(server.folder)
    if url := os.environ.get("PREFECT_API_URL"):
        if not url.startswith(("http://", "https://")):
            raise InputError("PREFECT_API_URL must look like http://HOST:4200/api.")
        yield Orchestrator(url)
        return
    with server.used():
        url = server.url()
        os.environ.pop("PREFECT_API_KEY", None)
        os.environ.update(PREFECT_API_URL=url, PREFECT_API_AUTH_STRING=server.password())
        try:
            yield Orchestrator(url, server)
        finally:
            del os.environ["PREFECT_API_URL"], os.environ["PREFECT_API_AUTH_STRING"]
