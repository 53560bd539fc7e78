import pytest

from engine.core.errors import PassingError
from flows.orchestrator import Orchestrator
from tests.flows.jobs import runs, write_job
from tests.flows.listeners import Webhook, listening
from tests.processes import closed_port


@pytest.fixture
def refused(coorte_here, database, tmp_path):
    """The status and the message of a job that cannot use its Prefect server."""

    def run(**env):
        done = coorte_here("run", write_job(tmp_path), env=env)
        assert runs(database) == []
        return done.returncode, done.stderr

    return run


def test_a_server_that_does_not_answer_is_named_without_its_password(refused):
    with closed_port() as port:
        status, message = refused(PREFECT_API_URL=f"http://ana:s3cret@127.0.0.1:{port}/api")
    assert status == 1
    assert f"http://127.0.0.1:{port}/api does not answer" in message
    assert "s3cret" not in message


def test_a_wrong_login_names_the_setting(refused):
    status, message = refused(PREFECT_API_AUTH_STRING="coorte:s3cret")
    assert status == 1
    assert "PREFECT_API_AUTH_STRING" in message
    assert "s3cret" not in message


@pytest.mark.parametrize("left_out", ["/api", "http://"])
def test_an_incomplete_address_is_bad_usage(refused, prefect, left_out):
    status, message = refused(PREFECT_API_URL=prefect.url.replace(left_out, ""))
    assert status == 2
    assert left_out in message.partition("PREFECT_API_URL")[2]


def test_a_home_in_which_prefect_cannot_keep_its_state_is_named(refused, tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "home" / "prefect").touch()
    status, message = refused()
    assert status == 1
    assert "COORTE_HOME" in message


def test_a_busy_server_is_asked_again_but_not_for_ever(monkeypatch):
    monkeypatch.setattr("flows.orchestrator.time.sleep", lambda seconds: None)
    statuses = iter([503, 503, 200, *[503] * 9])

    class Busy(Webhook):
        def do_GET(self):
            self.send_response(next(statuses))
            self.end_headers()

    with listening(Busy) as server:
        busy = Orchestrator(f"http://{server.place}/api")
        busy.wait()
        with pytest.raises(PassingError, match="status 503"):
            busy.wait()
