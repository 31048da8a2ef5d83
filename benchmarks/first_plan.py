"""Seconds from a click on Run to the first plan on the map: `python -m benchmarks.first_plan`."""

import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.served import chromium, serving

COMPILE_MS = 600_000
# Timed inside the page, up to the frame in which the first line is drawn.
CLICK_AND_WAIT = """async () => {
    const start = performance.now();
    document.querySelector(".run").click();
    const ended = () => document.querySelector(".layer-lines [data-id], .problem");
    while (!ended()) await new Promise(requestAnimationFrame);
    if (document.querySelector(".problem")) throw new Error(document.querySelector(".problem").innerText);
    return (performance.now() - start) / 1000;
}"""


def _one_run(page: Page, url: str, seed: int) -> float:
    """Each run has its own seed, or the library would answer it."""
    page.goto(f'{url}/?draft={{"seed":{seed}}}')
    page.wait_for_selector(".welcome .main-svg")
    page.wait_for_load_state("networkidle")
    seconds: float = page.evaluate(CLICK_AND_WAIT)
    page.wait_for_selector(".verdict .badge", timeout=COMPILE_MS)
    return seconds


def first_plan_seconds(runs: int = 3) -> float:
    """The median on the bundled case. One run before them waits out the server's start and any compiling."""
    with tempfile.TemporaryDirectory() as home, serving(Path(home)) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        _start, *seconds = (_one_run(page, server.url, seed) for seed in range(runs + 1))
    return statistics.median(seconds)


if __name__ == "__main__":
    print(f"Click on Run to the first plan on the map: {first_plan_seconds():.2f} s")
