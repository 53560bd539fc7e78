"""One `coorte serve` under four eyes, from a restart over leftovers to a broken input."""

import json
import signal
from types import SimpleNamespace

import httpx
import pytest

from db import roles
from db.decisions import set_four_eyes
from tests.db.test_external import PASSWORD
from tests.flows.jobs import revise_a_cell, rewrite, runs, write_pipeline
from tests.flows.listeners import Mail, Webhook, listening

SECRET = "s3cr3t"
SCHEDULES = """
[[schedule]]
name = "bad"
spec = "bad.toml"
cron = "0 0 29 2 *"

[[schedule]]
name = "often"
spec = "round.toml"
cron = "* * * * * */3"  # a sixth field is for seconds
notify = ["${HOOK}/refusing/${TOKEN}", "ops@office.test", "${HOOK}/${TOKEN}"]
"""


@pytest.fixture
def heard():
    with listening(Webhook) as webhook, listening(Mail) as mail:
        settings = {
            "HOOK": f"http://{webhook.place}",
            "TOKEN": SECRET,
            "COORTE_SMTP_URL": f"smtp://coorte:{SECRET}%40@{mail.place}",
            "COORTE_SMTP_FROM": "coorte@office.test",
        }
        yield SimpleNamespace(posts=webhook.received, mails=mail.received, settings=settings)


@pytest.fixture
def leftover(prefect):
    """The id of a firing that fell due before the schedule "often" was changed."""
    flow = prefect.ask("POST", "flows/", name="pipeline")
    old = prefect.ask("POST", "deployments/", name="often", flow_id=flow["id"])
    due = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2020-01-01T00:00:00Z"}}
    path = f"deployments/{old['id']}/create_flow_run"
    yield prefect.ask("POST", path, state=due, tags=["auto-scheduled"])["id"]
    for deployment in prefect.ask("POST", "deployments/filter"):
        prefect.ask("DELETE", f"deployments/{deployment['id']}")


def test_a_schedule_fires_a_pipeline_reruns_what_a_cell_touches_and_tells_of_a_broken_input(
    start_coorte, coorte_here, job_environment, prefect, database, heard, leftover, tmp_path
):
    set_four_eyes(database.engine(roles.OWNER), True)
    write_pipeline(tmp_path)
    (tmp_path / "bad.toml").write_text('kind = "estimate"\nname = ')
    (tmp_path / "schedules.toml").write_text(SCHEDULES)
    quick = {"PREFECT_RUNNER_POLL_FREQUENCY": 1, "PREFECT_RUNNER_PREFETCH_SECONDS": 0}
    (tmp_path / "runner_storage").touch()  # as unusable as the one that another account made
    shared = {"TMPDIR": tmp_path}
    service = start_coorte("serve", env=job_environment | heard.settings | quick | shared)

    def alert(number):
        return service.until(lambda: heard.posts[number - 1 :])[0]

    assert (alert(1)["event"], alert(1)["runs"]) == ("review", [1, 2, 3]), alert(1)["body"]
    revise_a_cell(tmp_path / "deaths.csv")
    assert prefect.flow_run(alert(1)["flow_run_id"])["auto_scheduled"]
    assert 'Warning: Schedule "bad": bad.toml, line 2' in service.stderr
    with pytest.raises(httpx.HTTPStatusError, match="404"):
        prefect.flow_run(leftover)

    assert (alert(2)["event"], alert(2)["runs"]) == ("review", [4, 5])
    rewrite(tmp_path / "births.csv", "nonsense")
    assert [run.name for run in runs(database)[:5]] == [
        "first",
        "aside",
        "second",
        "first",
        "second",
    ]

    assert (alert(3)["event"], alert(3)["path"]) == ("failed", f"/{SECRET}")
    first, aside, second = alert(3)["body"].splitlines()[-3:]
    assert first.startswith("first: failed. births.csv")
    assert (aside, second) == (
        "aside: unchanged from run 2.",
        "second: skipped, since it needs first.",
    )
    login, message = heard.mails[2]
    assert (login, message["To"]) == (["coorte", f"{SECRET}@"], "ops@office.test")
    assert message["Subject"] == 'Coorte: the schedule "often" failed'
    assert first in message.get_content()
    assert 'Address 1 of the schedule "often" was not notified (status 500)' in service.stderr

    def schedules():
        listed = json.loads(coorte_here("status", "--json").stdout)["schedules"]
        return [(each["served"], each["last"] and each["last"]["state"]) for each in listed]

    assert schedules() == [(True, None), (True, "failed")]
    assert service.end(signal.SIGTERM) == 0
    assert [served for served, _ in schedules()] == [False, False]
    assert database.rows("TABLE api.vintages") == []
    assert {run.started_by_role for run in runs(database)} == {roles.APPLICATION}
    assert "not a publisher" in coorte_here("publish", 5, "--as", "round").stderr
    kept = [prefect.ask("POST", f"{what}/filter") for what in ("deployments", "block_documents")]
    kept += [prefect.of_flow_run("logs", alert(n)["flow_run_id"]) for n in (1, 2, 3)]
    assert SECRET not in json.dumps(kept) + service.stdout + service.stderr
    assert PASSWORD not in json.dumps(kept) + service.stdout + service.stderr
