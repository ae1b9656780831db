"""`alignapi serve` as a user meets it, and the manual's examples against it."""

import json
import os
import re
import signal
import socket
import sqlite3
import subprocess
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from shutil import copytree

import pytest

from alignapi.cli import main
from alignapi.settings import Settings
from tests.alignapi.service.harness import AUDIO, PATIENCE_SECONDS, ROOT, TEXT, eventually

# Where PocketSphinx 5.1 starts these words.
PEER_STARTS = {
    "John": 0.63,
    "Dashwood": 0.98,
    "consider": 2.89,
    "prudently": 4.94,
    "power": 5.75,
    "young": 9.21,
}


def manual_examples(language, server, site):
    page = (ROOT / "docs" / "api.md").read_text()
    code = "\n".join(re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL))
    code = code.replace("http://127.0.0.1:8000", server.url).replace("https://media.example.com", site.url)
    assert set(re.findall(r"https?://[\w.:]+", code)) <= {server.url, site.url}
    return code


def test_the_example_and_the_manual_through_a_real_service(start, site, tmp_path, monkeypatch, capsys):
    data = tmp_path / ("a deep folder with spaces, é and 100%?" * 3) / "data"
    server = start("serve", "--data-dir", data)
    job = server.job(server.submit(AUDIO), wait=PATIENCE_SECONDS)
    words = server.get(f"/v1/jobs/{job['id']}/result").json()["words"]
    assert [word["text"] for word in words] == TEXT.split()
    assert all(word["status"] == "aligned" and word["phones"] for word in words)
    starts = {word["text"]: word["start"] for word in words}
    assert {text: starts[text] for text in PEER_STARTS} == pytest.approx(PEER_STARTS, abs=0.06)

    site.routes["/hook"] = lambda request: request.answer(204)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    shell = subprocess.run(
        ["bash", "-euc", manual_examples("bash", server, site)], capture_output=True, text=True
    )
    assert shell.returncode == 0, shell.stderr
    assert " --> " in shell.stdout and '"ranking"' in shell.stdout
    assert zipfile.ZipFile("results.zip").namelist() == ["opening.vtt", "dashwood.vtt", "jobs.jsonl"]
    exec(manual_examples("python", server, site), example := {})
    (hook,) = eventually(lambda: [request for request in site.requests if request.path == "/hook"])
    example["on_webhook"](hook.body, dict(hook.headers))
    printed = capsys.readouterr().out
    assert f"Dashwood {starts['Dashwood']} " in printed and "job.succeeded {'episode': 12}" in printed

    assert main(["serve", "--data-dir", str(data), "--port", "0"]) == 1
    assert "already running" in capsys.readouterr().err
    assert main(["doctor", "--data-dir", str(data), "--device", "cpu"]) == 0
    assert "1 for queue default" in capsys.readouterr().out
    assert main(["keys", "create", "first", "--data-dir", str(data)]) == 0
    key = capsys.readouterr().out.strip()
    assert server.get(f"/v1/jobs?key={key}").status_code == 401
    with Path("large.wav").open("wb") as large:
        large.truncate(10**9)
    curl = ["curl", "-sS", "-F", "audio=@large.wav", f"{server.url}/v1/jobs"]
    assert json.loads(subprocess.check_output(curl))["code"] == "unauthorized"
    server.http.headers["Authorization"] = f"Bearer {key}"
    assert server.job(job["id"]) == job

    family = server.family()
    os.killpg(server.process.pid, signal.SIGINT)  # Ctrl-C
    assert server.process.wait(60) == 0
    assert len(family) >= 6 and eventually(lambda: not server.family(), seconds=5)
    log = server.log.read_text()
    events = [json.loads(line) for line in log.splitlines()]
    assert [e["event"] for e in events if e.get("job") == job["id"]] == [
        "job accepted",
        "job started",
        "job succeeded",
    ]
    assert [event for event in events if event["level"] == "error"] == []
    assert key not in log and "leisure" not in log and site.host not in log


def test_stopping_answers_long_polls_and_a_backup_restores(start, tmp_path):
    server = start("serve", "--workers", 0)
    job_id = server.submit(AUDIO)
    backup = tmp_path / "backup"
    backup.mkdir()
    with closing(sqlite3.connect(tmp_path / "data" / "alignapi.db")) as live:
        with closing(sqlite3.connect(backup / "alignapi.db")) as copy:
            live.backup(copy)
        for name in ("files", "models"):
            copytree(tmp_path / "data" / name, backup / name)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(server.job, job_id, wait=200)
        with pytest.raises(TimeoutError):
            waiting.result(timeout=1)
        server.process.terminate()
        assert waiting.result(timeout=60)["status"] == "queued"
    assert server.process.wait(60) == 0

    restored = start("serve", "--data-dir", backup, sweep_seconds=0.25)
    assert restored.job(job_id, wait=PATIENCE_SECONDS)["status"] == "succeeded"


def test_a_bad_start_is_one_line(closed_port, tmp_path, capsys, monkeypatch):
    def complaint(*arguments, **settings):
        with monkeypatch.context() as patch:
            for name in Settings.model_fields:
                patch.setenv(f"ALIGNAPI_{name.upper()}", settings.get(name, ""))
            patch.setenv("ALIGNAPI_DATA_DIR", settings.get("data_dir", str(tmp_path / "data")))
            assert main(arguments) != 0
        (line,) = capsys.readouterr().err.splitlines()
        return line

    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert f"port {port} is in use" in complaint("serve", "--port", port)
        # The port is taken, so nothing could listen there even if the refusal failed.
        assert "alignapi keys create" in complaint("serve", "--port", port, "--host", "0.0.0.0")
    (tmp_path / "file").touch()
    assert "data folder" in complaint("serve", data_dir=str(tmp_path / "file"))
    assert "ALIGNAPI_MAX_WORDS" in complaint("serve", max_words="many")
    assert "ALIGNAPI_STORE_OPTIONS" in complaint("serve", store_options="{")
    assert "ALIGNAPI_DATABASE_URL" in complaint("serve", database_url=f"mysql://127.0.0.1:{closed_port}/a")
    assert "ALIGNAPI_BROKER_URL" in complaint("worker", broker_url=f"amqp://127.0.0.1:{closed_port}")
    assert "default, gpu" in complaint("worker", "--queue", "tpu")
    away = complaint("worker", database_url=f"postgresql://me:hunter2@127.0.0.1:{closed_port}/a")
    assert "database" in away and "hunter2" not in away


def test_doctor_names_what_is_wrong(tmp_path, capsys):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "mine.safetensors").write_text("no model")
    assert main(["doctor", "--data-dir", str(tmp_path), "--device", "cpu"]) == 1
    (failure,) = (line for line in capsys.readouterr().out.splitlines() if line.startswith("FAIL"))
    assert "mine.safetensors" in failure
