"""The home's record of what `coorte serve` serves, which is locked for as long as it does."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from db import traces
from db.home import home
from flows.schedules import Schedule


@contextmanager
def recorded(path: Path, deployed: Mapping[str, Schedule]) -> Iterator[None]:
    """`deployed` has the schedules of the file at `path`, by the ids of their deployments."""
    path = path.resolve()
    record = home() / f"schedules-{hashlib.sha256(bytes(path)).hexdigest()[:12]}.json"
    rows = [
        each.model_dump(include={"name", "cron", "timezone"})
        | {"file": str(path), "deployment_id": deployment_id}
        for deployment_id, each in deployed.items()
    ]
    with traces.leave(record, json.dumps(rows).encode()):
        yield


def served_schedules() -> list[dict[str, Any]]:
    """Each says whether it is `served` now. Those of a stopped file that is gone are left out."""
    found = []
    for record in sorted(home().glob("schedules-*.json")):
        content, served = traces.read(record)
        rows = json.loads(content)
        found += [row | {"served": served} for row in rows if served or Path(row["file"]).exists()]
    return found
