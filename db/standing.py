"""What the database holds that waits for someone: the rows of `coorte status`."""

from typing import Any, Final

from sqlalchemy import Engine, text

from db.sessions import storable, transaction

_SAME_JOB: Final = (
    "good.spec_name = r.spec_name "
    "AND r.name IN (good.name, regexp_replace(r.spec_name, '[.][^.]*$', ''))"
)
"""A spec that cannot be read has no settings, and its failed run is named after its file."""

_QUERIES: Final = {
    "failures": f"""
        SELECT run_id, name, started_at, cause,
            run_id IN (SELECT run_id FROM visible.recovery) OR EXISTS (
                SELECT FROM api.runs good
                WHERE good.run_id > r.run_id AND good.status = 'finished' AND {_SAME_JOB}
            ) AS mended
        FROM api.runs r
        WHERE status = 'failed' AND started_at > now() - make_interval(hours => :hours)
        ORDER BY run_id DESC""",
    "drafts": """
        SELECT run_id, kind, name, finished_at FROM api.runs r
        WHERE status = 'finished' AND run_id NOT IN (SELECT run_id FROM api.vintages)
        ORDER BY run_id DESC""",
    "embargoes": """
        SELECT vintage, run_id, series, published_at FROM visible.vintages
        WHERE status = 'embargoed' ORDER BY published_at, vintage""",
    "stale": """
        SELECT DISTINCT vintage, input_vintage, input_status FROM api.superseded_inputs
        WHERE status IN ('current', 'embargoed') ORDER BY vintage, input_vintage""",
}
LISTS: Final = tuple(_QUERIES)


def standing(engine: Engine, hours: int) -> dict[str, list[dict[str, Any]]]:
    """By the names in LISTS. The failures are those of the last `hours`."""
    with transaction(engine) as connection:
        return {
            name: [dict(row) for row in connection.execute(text(sql), {"hours": hours}).mappings()]
            for name, sql in _QUERIES.items()
        }


def record_recovery(engine: Engine, spec_name: str, name: str) -> None:
    """A job went well but stored nothing. Its failures so far are mended all the same."""
    statement = text(
        "INSERT INTO store.recovery (run_id) SELECT run_id FROM api.runs r, "
        "(VALUES (:spec_name, :name)) good (spec_name, name) "
        f"WHERE status = 'failed' AND {_SAME_JOB} ON CONFLICT DO NOTHING"
    )
    with transaction(engine) as connection:
        connection.execute(statement, {"spec_name": storable(spec_name), "name": name})


def database_bytes(engine: Engine) -> int:
    with transaction(engine) as connection:
        return int(connection.scalar(text("SELECT pg_database_size(current_database())")))
