"""What every flow that a schedule can fire has in common."""

from typing import Any, Final

from flows import alerts, killed

WATCHED: Final[dict[str, Any]] = {
    "persist_result": False,
    "on_running": [killed.trace],
    "on_failure": [alerts.failed],
    "on_crashed": [alerts.failed],
}
"""Arguments of `flow`: its failure is alerted, and Prefect learns if its process is killed."""
