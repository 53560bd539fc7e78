import json

import pandas as pd
import pyarrow.parquet as pq
import pytest

from db import roles
from db.backup import backup, restore
from db.decisions import move_embargo
from db.office import Office, load_office, set_office
from db.vintages import publish
from tests.coorte.export.awkward import OFFICE, png
from tests.coorte.export.test_files import persons, read_back
from tests.db import made_up
from tests.release.office import in_days


def test_a_setting_changes_alone_and_a_reader_sees_it_but_cannot_change_it(
    database, command, tmp_path
):
    (tmp_path / "logo.png").write_bytes(OFFICE.logo)
    command(database.url(), "office", "--name", "Old", "--logo", tmp_path / "logo.png")
    command(database.url(), "office", "--name", "New", "--contact", "us")
    command(database.url(), "office", "--contact", "")
    assert command(database.url(roles.READER), "office", "--name", "Mine").returncode == 1
    assert "Name:    New\nContact: not set" in command(database.url(roles.READER), "office").stdout
    assert load_office(database.engine(roles.READER)) == Office("New", logo=OFFICE.logo)


@pytest.mark.parametrize(
    ("option", "value", "told"),
    [
        ("--name", "two\nlines", "one line"),
        ("--agency", "1 PT", "agency in SDMX"),
        ("--logo", b"<svg/>" * 20, "not a PNG or JPEG"),
        ("--logo", OFFICE.logo[:-30], "damaged"),
        ("--logo", png(0, 10), "damaged"),
        ("--logo", OFFICE.logo * 9000, "over 500 kB"),
    ],
    ids=["lines", "agency", "svg", "cut", "empty", "large"],
)
def test_what_no_output_could_carry_is_refused(made, command, tmp_path, option, value, told):
    if isinstance(value, bytes):
        (tmp_path / "logo.png").write_bytes(value)
        value = tmp_path / "logo.png"
    done = command(made.url(), "office", option, value)
    assert (done.returncode, told in done.stderr) == (2, True)


def test_a_backup_carries_the_office(engine, postgres, tmp_path):
    set_office(engine, OFFICE)
    backup(engine, tmp_path / "b.zip")
    with postgres.fresh() as target:
        restore(target.engine(roles.OWNER), tmp_path / "b.zip")
        assert load_office(target.engine()) == OFFICE


def test_a_vintage_has_the_office_as_its_source_and_the_end_of_its_embargo_as_its_date(
    database, engine, exported
):
    set_office(engine, OFFICE)
    publish(engine, made_up.stored(engine), "next", at=in_days(3))
    day = move_embargo(engine, "next", in_days(40)).published_at.date().isoformat()

    dataset = json.loads(exported("a.json", "next", database).read_text())
    assert (dataset["source"], dataset["updated"][:10]) == (OFFICE.name, day)
    path = exported("a.csv", "next", database, {"scenarios": ["central"]})
    rows = pd.read_csv(path)
    assert list(rows)[-2:] == ["release", "source"]
    assert set(rows["source"]) == {f"{OFFICE.name}; info@example.org; CC BY 4.0"}
    assert read_back(path) == persons(database, 1, "central")
    record = pq.read_schema(exported("a.parquet", "next", database)).metadata[b"coorte"]
    facts = dict(json.loads(record)["provenance"])
    assert {key: facts[key.title()] for key in OFFICE.credits} == OFFICE.credits
    assert day in facts["Vintage"]
