"""`coorte report` on Portugal's runs, and a change of area in the page that it writes.

Times are the processor's, so that other work on the machine counts for little.
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.harness import Measurement

_EXAMPLES = Path(__file__).parents[1] / "examples"
_RUNS = {
    "Portugal's projection": "portugal-2018-2080",
    "the revision of 308 municipalities": "portugal-revision-2011-2020",
    "308 municipalities by year, 2025-2050": "portugal-municipalities-2025",
}
_CLICKS = 7


def measure(data: Path) -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        elsewhere = ("COORTE_DATABASE_URL", "PREFECT_API_URL")
        settings = {name: value for name, value in os.environ.items() if name not in elsewhere}
        settings["COORTE_HOME"], page = f"{folder}/home", Path(folder, "report.html")
        settings["XDG_CACHE_HOME"] = f"{folder}/cache"

        def coorte(*arguments: object) -> float:
            """The seconds of the command's own process."""
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            command = [sys.executable, "-m", "coorte", *map(str, arguments)]
            subprocess.run(command, env=settings, check=True, capture_output=True)
            return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)

        coorte("up")
        try:
            for run_id, (what, example) in enumerate(_RUNS.items(), start=1):
                coorte("run", _EXAMPLES / f"{example}.toml", "--data", data)
                if run_id == 1:
                    time = coorte("report", run_id, "--output", page)
                    yield Measurement("A user's first report, which bundles Vega", time, "s", 10)
                time = median(coorte("report", run_id, "--output", page) for _ in range(3))
                yield Measurement(f"Report {what}, with its map", time, "s", 10)
                yield Measurement("Its size", page.stat().st_size / 1e6, "MB", 6)
                yield Measurement("A click on its map", change_of_area(page), "ms", 300)
        finally:
            coorte("down")


def change_of_area(path: Path) -> float:
    """The median milliseconds of Chromium's main thread, from a click until all is drawn anew."""
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("google-chrome")
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        page.set_default_timeout(120_000)
        page.goto(path.as_uri())
        page.locator(".sheet").scroll_into_view_if_needed()
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def settled() -> float:
            page.wait_for_selector("body[aria-busy=false]")
            page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
            metrics = session.send("Performance.getMetrics")["metrics"]
            return 1000 * float({each["name"]: each["value"] for each in metrics}["TaskDuration"])

        shapes, times = page.locator(".land path").all(), []
        for shape in shapes[:: max(1, len(shapes) // _CLICKS)][:_CLICKS]:
            before = settled()
            shape.dispatch_event("click")
            times.append(settled() - before)
        return median(times)
