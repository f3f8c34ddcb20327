"""Size and speed of explorer.html: python benchmarks/explorer.py [--districts 1200] [--schools 9000]

The state is made up, and fuller than a real one: nine districts in ten have eight subjects, five years of
trend and five districts that they trade teachers with. Each time is of a newly started headless Chromium.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from measure import measure
from playwright.sync_api import Playwright, sync_playwright

from smel_core.store.draft import trial

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.explorer import Stage, launch, released_workspace

REPEATS = 5
# The second frame begins once the first has been painted.
PAINTED = (
    "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now()))))"
)
STEPS = {
    "A search of districts": "search.value = 'oak'; search.dispatchEvent(new Event('input'))",
    "Opening a district": "document.querySelector('.results tbody a').click()",
    "Opening the list of schools": "document.querySelectorAll('nav a')[1].click()",
    "Sorting the schools by name": "document.querySelector('thead button').click()",
}


def seconds_taken(playwright: Playwright, path: Path) -> dict[str, float]:
    with launch(playwright) as browser:
        page = browser.new_page(viewport={"width": 1360, "height": 900})
        page.goto(path.as_uri())
        times = {"Ready: map and table painted": page.evaluate(f"document.fonts.ready.then(() => {PAINTED})")}
        for step, action in STEPS.items():
            timed = f"const start = performance.now(); {action}; return await {PAINTED} - start"
            times[step] = page.evaluate(f"async () => {{ {timed} }}")
    return {step: milliseconds / 1000 for step, milliseconds in times.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--districts", type=int, default=1200)
    parser.add_argument("--schools", type=int, default=9000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "explorer.html")
        with trial(released_workspace(Path(scratch, "state"))) as copy:
            stage = Stage(copy)
            stage.make_up(options.districts, options.schools)
            with measure("Writing the page"):
                stage.write(path)
        print(f"Its size: {path.stat().st_size / 1e6:.1f} MB")
        with sync_playwright() as playwright:
            runs = [seconds_taken(playwright, path) for _ in range(REPEATS)]
    for step in runs[0]:
        seconds = [run[step] for run in runs]
        print(f"{step:<44} {statistics.median(seconds):8.2f} s  (slowest of {REPEATS}: {max(seconds):.2f} s)")
