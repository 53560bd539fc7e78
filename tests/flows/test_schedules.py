from pathlib import Path

import pytest

from flows.schedules import read_schedules
from tests.flows.jobs import write_job

EXAMPLE = Path(__file__).parents[2] / "examples" / "schedules.toml"
SOUND = '[[schedule]]\nname = "daily"\nspec = "estimate.toml"\ncron = "0 6 * * *"\n'


def test_the_example_names_the_demo_s_spec_from_its_own_folder():
    (schedule,) = read_schedules(EXAMPLE)
    assert schedule.spec.resolve() == EXAMPLE.parents[1] / "coorte-demo" / "projection.toml"
    assert schedule.timezone == "Europe/Lisbon"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "has no schedules"),
        (SOUND + "timezone = Europe/Lisbon", "line 5"),
        (SOUND + 'timezone = "Europe/Lisboa"', 'Did you mean "Europe/Lisbon"?'),
        (SOUND + "retrys = 2", 'Did you mean "retries"?'),
        (SOUND + SOUND, 'two schedules are named "daily"'),
        (SOUND + 'data = "absent"', "absent"),
        (SOUND.replace("daily", "a/b"), "cannot be a name"),
        (SOUND.replace("estimate", "absent"), "absent.toml"),
        (SOUND + 'backup = "safe"', "exactly one of spec, backup"),
        (SOUND.replace("spec =", "series ="), "need outputs"),
        (SOUND + 'notify = ["ops"]', "not an address"),
        (SOUND + 'notify = ["http://me:word@127.0.0.1/"]', "keep the password out"),
        (SOUND + 'notify = ["${NOT_SET}"]', "variable NOT_SET"),
        (SOUND + 'notify = ["ops@office.test"]', "COORTE_SMTP_URL"),
        (SOUND.replace("0 6", "0 25"), "not a cron expression"),
        (SOUND.replace("* * *", "30 2 *"), "never"),
    ],
    ids=lambda text: text.splitlines()[-1] if text else "empty",
)
def test_a_faulty_file_is_refused_before_anything_is_scheduled(
    coorte_here, prefect, tmp_path, text, words
):
    write_job(tmp_path)
    (tmp_path / "schedules.toml").write_text(text)
    before = prefect.ask("POST", "deployments/count")
    done = coorte_here("serve")
    assert done.returncode == 2
    assert words in done.stderr
    assert prefect.ask("POST", "deployments/count") == before
