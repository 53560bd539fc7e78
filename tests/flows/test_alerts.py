"""The channels of alerts. tests/release/test_scheduler.py has a schedule that sends them."""

import shutil
import ssl
import subprocess
from uuid import uuid4

import pytest

from flows.schedules import Schedule
from tests.flows.listeners import Mail, Webhook, listening
from tests.processes import eventually


@pytest.fixture
def fail(flows_here):
    """`fail(*addresses)` tells them that a run of a schedule failed."""
    from prefect.client.schemas.objects import FlowRun
    from prefect.states import Failed

    from flows import alerts

    def tell(*addresses):
        run = FlowRun(flow_id=uuid4(), deployment_id=uuid4())
        schedule = Schedule(name="night", backup="safe", cron="0 3 * * *", notify=list(addresses))
        alerts.watch({str(run.deployment_id): schedule})
        alerts.failed(None, run, Failed(message="Évora has no {{name}}"))

    return tell


@pytest.fixture
def webhook():
    with listening(Webhook) as server:
        yield server


@pytest.fixture
def block(prefect, webhook):
    """Saved by the requests that Prefect's pages make."""
    kind = prefect.ask("GET", "block_types/slug/custom-webhook")["id"]
    of_kind = {"block_type_id": {"any_": [kind]}}
    schema, *_ = prefect.ask("POST", "block_schemas/filter", block_schemas=of_kind)
    data = {"name": "hook", "url": f"http://{webhook.place}", "json_data": {"text": "{{body}}"}}
    ids = {"block_type_id": kind, "block_schema_id": schema["id"]}
    saved = prefect.ask("POST", "block_documents/", name="operators", data=data, **ids)
    yield saved
    prefect.ask("DELETE", f"block_documents/{saved['id']}")


@pytest.mark.parametrize("scheme", ["smtp+starttls", "smtps"])
def test_mail_goes_over_tls_and_only_to_a_trusted_server(fail, monkeypatch, capsys, scheme):
    if not shutil.which("openssl"):
        pytest.skip("A certificate takes openssl")
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key -out certificate"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(["openssl", *request.split(), *names], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("certificate", "key")
    with listening(Mail) as mail:
        mail.tls = {scheme: tls}
        monkeypatch.setenv("COORTE_SMTP_URL", f"{scheme}://coorte:s3cr3t@{mail.place}")
        monkeypatch.setenv("COORTE_SMTP_FROM", "coorte@office.test")
        fail("ops@office.test")
        assert mail.received == []
        said = capsys.readouterr().err
        assert ("was not notified" in said, "s3cr3t" in said) == (True, False)

        monkeypatch.setenv("SSL_CERT_FILE", "certificate")
        fail("ops@office.test")
    ((login, message),) = mail.received
    assert (login, message.get_content().strip()) == (["coorte", "s3cr3t"], "Évora has no {{name}}")


@pytest.mark.usefixtures("block")
def test_a_saved_block_is_told_even_after_one_that_is_missing(fail, webhook, capsys):
    fail("block:custom-webhook/absent", "block:custom-webhook/operators")
    assert [post["text"] for post in webhook.received] == ["Évora has no {{name}}"]
    assert 'Address 1 of the schedule "night" was not notified' in capsys.readouterr().err


def test_an_automation_on_the_home_s_server_can_notify(prefect, webhook, block):
    flow = prefect.ask("POST", "flows/", name="doomed")
    run = prefect.ask("POST", "flow_runs/", flow_id=flow["id"])
    prefect.ask(
        "POST",
        "automations/",
        name="failures",
        trigger={
            "type": "event",
            "posture": "Reactive",
            "expect": ["prefect.flow-run.Failed"],
            "match": {"prefect.resource.id": f"prefect.flow-run.{run['id']}"},
        },
        actions=[{"type": "send-notification", "block_document_id": block["id"], "body": "Failed"}],
    )
    prefect.ask("POST", f"flow_runs/{run['id']}/set_state", state={"type": "FAILED"}, force=True)
    assert eventually(lambda: webhook.received)[0]["text"] == "Failed"
