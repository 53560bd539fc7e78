import pytest

from db.address import as_url, parsed
from engine.core.errors import InputError

PLACE = {"host": "db.example", "port": "5433", "dbname": "coorte", "user": "ana"}


@pytest.mark.parametrize(
    ("text", "password"),
    [
        ("postgresql://ana:s%40cret@db.example:5433/coorte", "s@cret"),
        ("postgres://ana:s@c/r:e#t@db.example:5433/coorte", "s@c/r:e#t"),
        ("postgresql+psycopg://ana:s?cret@db.example:5433/coorte", "s?cret"),
        ("postgresql://ana:s@c?ret=1@db.example:5433/coorte", "s@c?ret=1"),
        ("jdbc:postgresql://db.example:5433/coorte?user=ana&password=secret", "secret"),
        ("host=db.example port=5433 dbname=coorte user=ana password='s cret'", "s cret"),
    ],
)
def test_every_usual_spelling_is_read_and_printed_without_its_password(text, password):
    assert parsed(text) == PLACE | {"password": password}
    assert as_url(parsed(text)) == "postgresql://ana@db.example:5433/coorte"


def test_a_socket_folder_survives_being_printed():
    parameters = {"host": "/a b/ç&d?e@f", "port": "5432", "dbname": "a/b", "user": "a@b"}
    assert parsed(as_url(parameters)) == parameters


@pytest.mark.parametrize(
    "text",
    [
        "mysql://ana:secret@db.example/coorte",
        "ana:secret@db.example",
        "postgresql://ana:secret/coorte",
    ],
)
def test_a_bad_address_is_not_quoted(text):
    with pytest.raises(InputError, match="is not a PostgreSQL address") as caught:
        parsed(text)
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("postgresql://ana:secret@db.example/coorte?colour=red", '"colour"'),
        ("postgresql://ana:secret@db.example?colour=red", '"colour"'),
        ("postgresql://db.example:5432/coorte?colour=red&user=ana@office", '"colour"'),
        ("postgresql://ana:secret@db.example/coorte?sslmod=require", 'Did you mean "sslmode"'),
        ("jdbc:postgresql://ana:secret@db.example/coorte?currentSchema=a", '"currentSchema"'),
        ("postgresql://db.example/coorte?password=secret&sslMode=require", '"sslMode"'),
        ("host=db.example colour=red password=secret", '"colour"'),
        ("host=db.example password='secret' colour=red", '"colour"'),
        ("postgresql://ana:1/2?secret=1@db.example/coorte", "just after the password"),
        ("postgresql://db.example/coorte?password=my&secret=1", "just after the password"),
        ("host=db.example password=my secret=1", "just after the password"),
    ],
)
def test_an_unknown_parameter_is_named_unless_it_may_be_part_of_the_password(text, told):
    with pytest.raises(InputError, match=told) as caught:
        parsed(text)
    assert "secret" not in str(caught.value)
