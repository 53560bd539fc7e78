"""A function that exposes views, and the views and columns that version 0.2 adds."""

from alembic import op

from db.schema import run_script

revision = "0002"
down_revision = "0001"

SCRIPTS = (
    "expose",
    "notes",
    "runs",
    "indicator_definitions",
    "indicators",
    "history_components",
    "derived",
    "migration",
    "release_records",
    "vintages",
    "embargoes",
    "early_access",
    "four_eyes",
    "office",
    "ranges",
    "kinds",
    "shapes",
    # These two stay last, since they take the columns that other views have by then.
    "series",
    "visible",
)


def upgrade() -> None:
    for name in SCRIPTS:
        run_script(op.get_bind(), f"{revision}/{name}.sql")
