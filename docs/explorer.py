"""Makes explorer.png, the README's picture: python docs/explorer.py FOLDER, after `smel demo FOLDER`.

It shows the explorer as it opens, and needs what `make test-slow` installs.
"""

import io
import sys
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

from smel_core.workspace import Workspace

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.explorer import launch

if len(sys.argv) != 2:
    sys.exit(__doc__)
latest = max(Workspace(Path(sys.argv[1])).reports.glob("*/explorer.html"))
with sync_playwright() as playwright:
    page = launch(playwright).new_page(viewport={"width": 1360, "height": 1000}, device_scale_factor=1.25)
    page.goto(latest.resolve().as_uri())
    screen = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
ImageOps.expand(screen, 1, "#c8ced6").save(Path(__file__).with_suffix(".png"), optimize=True)
