"""Made 437972d.zip: what that release stores, and what it answers about it.

    cd RELEASE && PYTHONPATH=.:tests/alignapi/service:tests/aligners/training python THIS_FILE OUT.zip

It uses that release's own modules and test harness, so it does not run against this checkout.
"""

import json
import os
import shutil
import sqlite3
import sys
import tempfile
import wave
from contextlib import closing
from pathlib import Path

from chords import say
from harness import ROOT, Service, upload
from surface import surface

from alignapi.cli import main
from alignapi.service.records import lifecycle
from alignapi.settings import Settings

TEXT = "And Mr. John Dashwood had then leisure"
MESSY = "ANN: And Mr. John Dashwood had purple elephants juggling then leisure [cough]"
CAPTIONS = f"1\n00:01:00,000 --> 00:01:05,000\n<i>{TEXT}</i>\n"
NOWHERE = "127.0.0.1:9"  # only stored, never dialled


def run(*arguments):
    assert main(arguments) == 0, arguments


def record_files():
    Path("corpus").mkdir()
    with (
        wave.open(str(ROOT / "examples" / "dashwood.wav")) as whole,
        wave.open("corpus/clip.wav", "wb") as clip,
    ):
        clip.setparams(whole.getparams())
        clip.writeframes(whole.readframes(int(2.8 * whole.getframerate())))
    Path("corpus/clip.txt").write_text(TEXT)
    run("corpus", "corpus", "corpus", "--format", "srt", "--jobs", "1")
    Path("messy.txt").write_text(MESSY)
    run("align", str(ROOT / "examples" / "dashwood.wav"), "messy.txt", "-o", "result.json")
    run("export", "result.json", "-o", "result.TextGrid")
    run("compare", "corpus/clip.wav", "corpus/clip.txt", "messy.txt", "-o", "comparison.json")
    Path("chords").mkdir()
    for seed in range(40):
        say(Path(f"chords/{seed}.wav"), seed)
    Path("data/models").mkdir(parents=True)
    run(
        "train",
        "chords",
        "data/models/chords.safetensors",
        "--language",
        "eo",
        "--mixtures",
        "2",
        "--jobs",
        "1",
    )
    shutil.rmtree("chords")


def record_service():
    service = Service(Settings(data_dir=Path("data"), allowed_hosts=[NOWHERE], workers=64))
    service.client = service.client_with_key("acme", queue_limit=50)
    audio = Path("corpus/clip.wav").read_bytes()

    def submit(path="/v1/jobs", **fields):
        source = {} if "audio_url" in fields else {"audio": upload(audio, "Straße 1.wav")}
        return service.submit(path, **source | {"transcript": TEXT} | fields)

    batch = service.client.post("/v1/batches", json={"metadata": {"order": 7}}).json["id"]
    jobs = {
        "messy": submit(transcript=MESSY, headers={"Idempotency-Key": "once"}, metadata='{"név": 1}'),
        "captions": submit(transcript=upload(CAPTIONS.encode("utf-16"), "old.srt"), batch=batch),
        "comparison": submit("/v1/comparisons", transcript=[MESSY, TEXT]),
        "failed": submit(audio=upload("no sound", "notes.mp3"), webhook_url=f"http://{NOWHERE}/hook"),
    }
    for job_id in jobs.values():
        service.work(job_id)
    jobs |= {
        "running": submit(),
        "queued": submit(batch=batch, pronunciations="dashwood D AE SH W UW T"),
        "to download": submit(audio_url=f"http://{NOWHERE}/dashwood.wav"),
    }
    with service.backend.database.write() as session:
        lifecycle.claim(session, jobs["running"], "gone", 0)
    paths = ["/v1/jobs", "/v1/batches", "/v1/webhook-secret", f"/v1/jobs/{jobs['comparison']}/result"]
    paths += [f"/v1/jobs/{jobs['messy']}/result"]
    answers = {path: service.client.get(path).json for path in paths}
    authorization = service.client.environ_base["HTTP_AUTHORIZATION"]
    Path("service.json").write_text(
        json.dumps({"authorization": authorization, "jobs": jobs, "answers": answers})
    )
    Path("surface.txt").write_text("\n".join(sorted(surface(service.client.get("/openapi.json").json))))
    service.close()
    with closing(sqlite3.connect("data/alignapi.db")) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        record_files()
        record_service()
        shutil.make_archive(str(target.with_suffix("")), "zip")
