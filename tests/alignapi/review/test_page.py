"""The page in a real browser, against a real server, broker and worker."""

import json
import os
import re
import subprocess
import sys
from contextlib import closing

import pysubs2
import pytest
from playwright.sync_api import expect

from tests.alignapi.review.browser import CHROMIUM, chromium
from tests.alignapi.service.harness import AUDIO, PATIENCE_SECONDS, TEXT, Command

HOSTILE = '😀 <script>alert(1)</script> <img src=x onerror="alert(2)">'
UNSPOKEN = "Purple elephants juggle frozen bicycles beside the quiet volcano."
MESSY = f"{HOSTILE}\n" + TEXT.replace("them. He", f"them. {UNSPOKEN} He")


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None and os.environ.get("CI") != "true":
        pytest.skip("needs Chromium")
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with chromium() as browser:
        yield browser


def serving(folder):
    settings = {"port": 0, "workers": 1, "data_dir": folder / "data"}
    return closing(Command(["serve"], settings, folder / "log"))


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("review")) as server:
        yield server


@pytest.fixture(scope="module")
def job(server):
    job = server.submit(AUDIO, transcript=MESSY)
    while server.job(job, wait=30)["status"] in ("queued", "running"):
        pass
    return job, server.get(f"/v1/jobs/{job}/result").json()


@pytest.fixture
def page(browser):
    """Fails its test on a script error, a dialog, a breach of the policy or a request to another host."""
    faults = []
    with browser.new_context() as context:
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "console",
            lambda line: re.search("Security Policy|Trusted", line.text) and faults.append(line.text),
        )
        page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
        yield page
    assert faults == []


def playhead(page):
    return page.evaluate("document.querySelector('audio').currentTime")


def drop(page, files):
    page.evaluate(
        """files => {
            const dataTransfer = new DataTransfer();
            for (const [name, bytes] of files) {
                dataTransfer.items.add(new File([Uint8Array.from(bytes, (c) => c.charCodeAt(0))], name));
            }
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [[name, content.decode("latin-1")] for name, content in files.items()],
    )


def test_drop_align_click_and_play(server, page):
    response = page.goto(server.url)
    assert "default-src 'none'" in response.headers["content-security-policy"]
    page.get_by_role("button", name="Align").click()
    expect(page.get_by_role("alert")).to_have_text("Choose a recording first.")
    drop(page, {"text.txt": TEXT.encode("utf-16"), "<b>talk.wav": AUDIO})
    page.get_by_role("button", name="Align").click()
    expect(page.locator(".word")).to_have_text(TEXT.split())
    expect(page.get_by_role("heading", level=1)).to_have_text("<b>talk.wav")

    words = server.get(f"/v1/jobs/{page.url.partition('#job=')[2]}/result").json()["words"]
    current = page.locator("[aria-current]")
    page.get_by_text("leisure").click()
    expect(current).to_have_text("leisure")
    assert playhead(page) == pytest.approx(words[6]["start"], abs=0.005)
    page.keyboard.press("ArrowRight")
    expect(current).to_have_text("to")

    expect(page.get_by_role("button", name="Play")).to_be_enabled()
    page.get_by_text("young").click()
    page.keyboard.press("Space")
    page.evaluate(
        "new Promise((done) => (a => a.ended ? done() : a.onended = done)(document.querySelector('audio')))"
    )
    assert playhead(page) > words[-1]["start"]
    expect(page.locator("#clock")).to_have_text(re.compile(r"(\S+) / \1"))

    page.get_by_role("link", name="New job").click()
    expect(page.get_by_role("link", name="<b>talk.wav")).to_be_visible()


def test_text_stays_text_and_problems_are_a_key_away(server, page, job):
    job_id, result = job
    page.goto(f"{server.url}/#job={job_id}")
    expect(page.locator(".word")).to_have_text([word["text"] for word in result["words"]])
    expect(page.locator("#transcript p").first).to_contain_text(HOSTILE)
    assert page.locator("#transcript :not(p, span)").count() == 0
    elephants = page.get_by_text("elephants", exact=True)
    expect(elephants).to_have_css("text-decoration-line", "line-through")
    page.get_by_text("power", exact=True).click()
    for _ in range(4):
        page.keyboard.press("n")
        if "selected" in elephants.get_attribute("class"):
            break
    expect(page.get_by_role("status")).to_contain_text("elephants")
    assert 6 < playhead(page) < 7.6


def test_downloads(server, page, job):
    page.goto(f"{server.url}/#job={job[0]}")
    for format in ("json", "vtt", "ttml", "ass", "scc", "stl", "textgrid", "ctm", "csv", "srt"):
        page.get_by_role("combobox", name="Download").select_option(format)
        with page.expect_download() as download:
            page.get_by_role("button", name="Download").click()
        assert download.value.suggested_filename.lower() == f"talk.{format}"
        expected = server.get(f"/v1/jobs/{job[0]}/result?format={format}&unspoken=fit").content
        assert download.value.path().read_bytes() == expected
    expect(page.get_by_text("Caption warnings")).to_be_visible()
    page.get_by_label("Unspoken words").select_option("drop")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    text = " ".join(
        cue.plaintext for cue in pysubs2.SSAFile.from_string(download.value.path().read_text("utf-8"))
    )
    assert "leisure" in text
    assert "elephants" not in text


def test_an_hours_result_can_be_walked_to_its_end(server, page, job):
    job_id, result = job
    copies, length = 360, result["duration"]
    words = [
        word
        | {"chars": [edge + copy * len(MESSY) for edge in word["chars"]], "phones": [], "confidence": 0.9}
        | {edge: word[edge] + copy * length for edge in ("start", "end") if edge in word}
        for copy in range(copies)
        for word in result["words"]
    ]
    words[-1]["confidence"] = 0.1
    gaps = [
        {"kind": "speech", "start": 0.0, "end": 0.05},
        {"kind": "noise", "start": length - 0.05, "end": length},
    ]
    hour = result | {"text": MESSY * copies, "duration": length * copies, "words": words, "gaps": gaps}
    page.route("**/result", lambda route: route.fulfill(body=json.dumps(hour)))
    page.goto(f"{server.url}/#job={job_id}")
    expect(page.locator(".word")).to_have_count(len(words))
    expect(page.locator(".gap")).to_have_text([re.compile("^untranscribed speech"), re.compile("^noise")])
    page.keyboard.press("p")
    expect(page.locator(".word.doubtful.selected")).to_be_in_viewport()
    expect(page.get_by_role("status")).to_contain_text("doubtful, “man.”")


def test_a_comparison_shows_its_differences_side_by_side(server, page, example_audio, example_text):
    page.goto(server.url)
    page.get_by_label("Recording").set_input_files(example_audio)
    page.locator("#transcript-files").set_input_files(example_text)
    page.get_by_label("Or paste a transcript").fill(TEXT.replace("leisure", "nothing"))
    page.get_by_role("button", name="Compare").click()
    expect(page.locator("#ranking tr").first).to_contain_text("dashwood.txt")
    expect(page.locator("#differences th")).to_have_text(["Time", "dashwood.txt", "pasted.txt"])
    cells = page.locator("#differences td")
    expect(cells).to_have_text([re.compile(r"0:0\d"), re.compile("leisure.*supports"), "nothing"])
    cells.first.get_by_role("button").click()
    assert 1.5 < playhead(page) < 3


def test_a_failed_job_says_why(server, page):
    page.goto(f"{server.url}/#job={server.submit(b'not audio at all')}")
    expect(page.get_by_role("alert")).to_contain_text("audio")


def test_asks_for_a_key_and_shows_only_its_jobs(page, tmp_path):
    def create_key(name):
        command = [sys.executable, "-m", "alignapi", "keys", "create", name, "--data-dir", tmp_path / "data"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    def sign_in(key):
        page.get_by_label("API key").fill(key)
        page.get_by_role("button", name="Use key").click()

    with serving(tmp_path) as server:
        job_id = server.submit(AUDIO)
        owner, stranger = create_key("owner"), create_key("stranger")
        page.goto(f"{server.url}/#job={job_id}")
        sign_in("wrong")
        expect(page.get_by_role("alert")).to_contain_text("key")
        sign_in(owner)
        page.get_by_role("button", name="Play").click()
        expect(page.locator("#clock")).to_have_text(re.compile("^0:(0[1-9]|10)"))
        page.evaluate("sessionStorage.clear()")
        page.reload()
        sign_in(stranger)
        expect(page.get_by_role("heading", level=1)).to_have_text("No result")
        assert page.locator(".word").count() == 0
