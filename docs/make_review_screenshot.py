"""Make docs/review.png from the example, with a few mistakes put into its transcript."""

import sys
import tempfile
from contextlib import closing
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent))

from tests.alignapi.review.browser import chromium  # noqa: E402
from tests.alignapi.service.harness import AUDIO, PATIENCE_SECONDS, Command  # noqa: E402

TRANSCRIPT = """\
READER: And Mr. John Dashwood had then money to consider in his power to do for them.
[turns the page]
READER: The old gentleman died, and his will was read. He was not an ill-disposed young man.
"""

with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
    settings = {"port": 0, "workers": 1, "data_dir": Path(scratch, "data")}
    with closing(Command(["serve"], settings, Path(scratch, "log"))) as server:
        page = browser.new_page(viewport={"width": 1200, "height": 850}, device_scale_factor=1.5)
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.goto(server.url)
        page.get_by_label("Recording").set_input_files(
            {"name": "dashwood.wav", "mimeType": "", "buffer": AUDIO}
        )
        page.get_by_label("Or paste a transcript").fill(TRANSCRIPT)
        with page.expect_response("**/peaks") as peaks:
            page.get_by_role("button", name="Align").click()
        peaks.value.finished()
        page.get_by_text("Dashwood", exact=True).click()
        page.get_by_label("Position").fill("1.2")
        page.get_by_role("heading", level=1).click()
        page.wait_for_timeout(500)
        page.screenshot(path=DOCS / "review.png")
