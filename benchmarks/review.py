"""How the review page and its routes keep up with a long job. Needs Chromium and Playwright.

python benchmarks/review.py [HOURS]

The recording is the example, repeated. One copy in ten has a wrong word, a missing phrase or an
unspoken clause.
"""

import io
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
import wave
from pathlib import Path
from statistics import median, quantiles

import psutil
import requests
from playwright.sync_api import Page, sync_playwright

EXAMPLES = Path(__file__).parents[1] / "examples"
FAULTS = [
    ("Dashwood", "Pumpkin"),
    ("how much there might be ", ""),
    ("them. ", "them. Purple elephants juggle frozen bicycles. "),
]
EDITS = 30
WATCH_FRAMES = """() => {
    window.frameTimes = [];
    let last = performance.now();
    const tick = () => {
        frameTimes.push(performance.now() - last);
        last = performance.now();
        requestAnimationFrame(tick);
    };
    requestAnimationFrame(tick);
}"""
SAVE_AND_WAIT = """() => new Promise((resolve) => {
    const started = performance.now();
    document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
    const look = () => requestAnimationFrame(
        saving.textContent === "Saving…" ? look : () => resolve(performance.now() - started));
    look();
})"""


def make_job(hours: float) -> dict:
    sound = io.BytesIO()
    with wave.open(str(EXAMPLES / "dashwood.wav")) as clip, wave.open(sound, "wb") as long:
        copies = round(hours * 3600 * clip.getframerate() / clip.getnframes())
        long.setparams(clip.getparams())
        long.writeframes(clip.readframes(clip.getnframes()) * copies)
    text = (EXAMPLES / "dashwood.txt").read_text(encoding="utf-8").strip()
    parts = [text if k % 10 else text.replace(*FAULTS[k // 10 % 3]) for k in range(1, copies + 1)]
    return {"audio": ("long.wav", sound.getvalue()), "transcript": ("long.txt", " ".join(parts))}


def report(name: str, milliseconds: list[float]) -> None:
    high = quantiles(milliseconds, n=20, method="inclusive")[-1]
    print(f"{name}: median {median(milliseconds):.0f} ms, 95% {high:.0f} ms, most {max(milliseconds):.0f} ms")


def time_edits(url: str) -> None:
    review = requests.get(f"{url}/review").json()
    words = [item for item in review["items"] if item["kind"] == "word" and "start" in item]
    times = []
    for base, word in enumerate(random.Random(0).sample(words, EDITS), review["revision"]):
        edit = {"op": "replace", "first": word["id"], "text": f"{word['text']} a"}
        started = time.perf_counter()
        requests.post(f"{url}/revisions", json={"base": base, "edits": [edit]}).raise_for_status()
        times.append(1000 * (time.perf_counter() - started))
    print(f"{len(words):,} words, {len(review['problems'])} problems")
    report("Saving an edit, with its alignment", times)
    started = time.perf_counter()
    cues = requests.get(f"{url}/revisions/{EDITS}/cues").json()["cues"]
    print(f"Listing {len(cues):,} cues: {time.perf_counter() - started:.1f} s")


def time_page(page: Page) -> None:
    def frames(name: str) -> None:
        report(f"Frames while {name}", page.evaluate("frameTimes.splice(0)"))

    page.wait_for_timeout(3000)
    page.evaluate(WATCH_FRAMES)
    page.locator("#reading").hover()
    for _ in range(100):
        page.mouse.wheel(0, 400)
        page.wait_for_timeout(30)
    frames("scrolling")
    page.keyboard.press("p")
    page.keyboard.press("Enter")
    page.wait_for_timeout(500)
    page.evaluate("frameTimes.splice(0)")
    page.keyboard.type("how much there might be prudently in his power to do for them", delay=50)
    frames("typing")
    page.keyboard.press("Escape")
    times = []
    for _ in range(10):
        for key in ("p", "Enter", *"then"):
            page.keyboard.press(key)
        times.append(page.evaluate(SAVE_AND_WAIT))
    report("From Enter until the edit shows as saved", times)


def main(hours: float) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        settings = {"ALIGNAPI_PORT": "0", "ALIGNAPI_WORKERS": "1", "ALIGNAPI_DATA_DIR": folder}
        command = [sys.executable, "-m", "alignapi", "serve"]
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        with psutil.Popen(command, env=os.environ | settings, **output) as server:
            try:
                site = server.stdout.readline().split()[-1]
                job = requests.post(f"{site}/v1/jobs", files=make_job(hours)).json()["id"]
                url = f"{site}/v1/jobs/{job}"
                while not requests.get(f"{url}?wait=60").json()["finished_at"]:
                    pass
                flags = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
                page = browser.new_page(viewport={"width": 1360, "height": 820})
                started = time.perf_counter()
                page.goto(f"{site}/#job={job}")
                page.wait_for_selector("#transcript p", timeout=0)
                print(f"Opening it for the first time: {time.perf_counter() - started:.1f} s")
                time_page(page)
                browser.close()
                time_edits(url)
                for child in server.children(recursive=True):
                    for name, module in (("API", "web.server"), ("Editing process", "revisions.editors")):
                        if module in " ".join(child.cmdline()):
                            print(f"{name}: {child.memory_info().rss / 1e6:.0f} MB")
            finally:
                server.terminate()


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 3)
