"""Real processes are killed and frozen in mid-job. Each job must still end with exactly one result."""

import io
import json
import shutil
import signal
import threading
import time
import wave
from contextlib import suppress

import psutil
import pytest

from tests.alignapi.service.harness import AUDIO, PATIENCE_SECONDS, TEXT, HeldJob, eventually

QUICK = {"lease_seconds": 4, "sweep_seconds": 0.25, "max_attempts": 4, "download_stall_seconds": 600}
RECOVERY_SECONDS = 60
CHILD, WORKER, BROKER, API = "spawn_main", "service.worker.process", "valkey", "service.web.server"
SPARE = "service.worker.spare"


class HeldDownload:
    """A job whose download stalls half-way."""

    def __init__(self, server, site):
        self.downloads = 0
        self.release = threading.Event()
        path = f"/held-{len(site.routes)}.wav"

        def answer(request):
            request.answer(200, AUDIO[:1000], **{"Content-Length": len(AUDIO)})
            self.downloads += 1
            self.release.wait(PATIENCE_SECONDS)
            request.wfile.write(AUDIO[1000:])

        site.routes[path] = answer
        self.id = server.submit(audio_url=site.url + path)
        eventually(lambda: self.downloads)


def repeated_audio(times):
    with wave.open(io.BytesIO(AUDIO)) as clip, wave.open(buffer := io.BytesIO(), "wb") as long:
        long.setparams(clip.getparams())
        long.writeframes(clip.readframes(clip.getnframes()) * times)
    return buffer.getvalue()


def ends_once(server, data, job_id, *, words=len(TEXT.split())):  # noqa: B008
    job = server.job(job_id, wait=RECOVERY_SECONDS)
    assert job["status"] == "succeeded", job
    assert len(server.get(f"/v1/jobs/{job_id}/result").json()["words"]) == words
    eventually(lambda: len(list((data / "files" / job_id).glob("result*"))) == 1, seconds=20)
    return job


def succeeded_in_all(server):
    """Counted in the transaction that ends a job, so a second ending would show."""
    (line,) = (line for line in server.get("/metrics").text.splitlines() if 'status="succeeded"' in line)
    return float(line.split()[-1])


def freeze_outside_a_transaction(worker, server):
    """SQLite has one write lock, which no other process can take from a frozen one."""
    worker.signal_all(signal.SIGSTOP)
    while True:
        with suppress(OSError):
            return server.http.post(f"{server.url}/v1/batches", timeout=2)
        worker.signal_all(signal.SIGCONT)
        time.sleep(0.1)
        worker.signal_all(signal.SIGSTOP)


def test_each_part_of_serve_is_killed_in_turn(start, site, database, tmp_path):
    data, accepted = tmp_path / "data", []
    server = start("serve", **QUICK, **database)

    def survives(fault, *, restarts):
        nonlocal server
        held = HeldJob(server, data)
        waiting = HeldDownload(server, site)
        server = fault() or server
        held.release()
        waiting.release.set()
        assert ends_once(server, data, held.id)["attempts"] >= 1 + restarts
        ends_once(server, data, waiting.id)
        accepted.extend((held.id, waiting.id))

    def kill(word):
        def fault():
            victims = server.find(word)
            victims[0].kill()
            eventually(lambda: set(victims).isdisjoint(server.family()), seconds=30)

        return fault

    def kill_and_wipe_the_broker():
        (broker,) = server.find(BROKER)
        broker.suspend()
        shutil.rmtree(data / "broker")
        broker.kill()

    def kill_everything():
        server.close()
        return start("serve", **QUICK, **database)

    survives(kill(CHILD), restarts=True)
    survives(kill(WORKER), restarts=True)
    survives(kill(BROKER), restarts=False)
    survives(kill_and_wipe_the_broker, restarts=False)
    survives(kill(API), restarts=False)
    survives(kill_everything, restarts=True)
    assert succeeded_in_all(server) == len(accepted) == 12

    eventually(lambda: server.find(CHILD))
    server.process.kill()
    eventually(lambda: not server.family(), seconds=30)


def test_separate_workers_are_frozen_stopped_and_killed(start, site, database, broker_url, tmp_path):
    data, shared = tmp_path / "data", QUICK | database | {"broker_url": broker_url}
    frozen = start("worker", **shared)
    server = start("serve", "--workers", 0, **shared)

    held = HeldJob(server, data)
    other = start("worker", **shared)
    freeze_outside_a_transaction(frozen, server)
    held.release()
    taken_over = ends_once(server, data, held.id)
    assert taken_over["attempts"] >= 2
    frozen.signal_all(signal.SIGCONT)
    eventually(lambda: "attempt dropped" in server.log.read_text())
    assert ends_once(server, data, held.id) == taken_over
    frozen.close()

    held = HeldJob(server, data)
    downloading = HeldDownload(server, site)
    other.family()
    other.process.terminate()
    assert other.process.wait(30) == 0
    handed_back = server.job(held.id)
    assert (handed_back["status"], handed_back["attempts"]) == ("queued", 0)
    eventually(lambda: not other.family(), seconds=30)
    held.release()
    downloading.release.set()
    worker = start("worker", **shared)
    ends_once(server, data, held.id), ends_once(server, data, downloading.id)

    # Now in the aligner itself. The job may end before the signal lands, so this tries until it does not.
    for count, times in enumerate((60, 180, 540), 1):  # noqa: B007
        (child,) = worker.find(CHILD)
        before = child.cpu_times().user
        job_id = server.submit(repeated_audio(times), transcript=TEXT * times)
        eventually(lambda: child.cpu_times().user > before + 0.1)  # noqa: B023
        child.kill()
        if ends_once(server, data, job_id, words=times * len(TEXT.split()))["attempts"] >= 2:
            break
    else:
        pytest.fail("no job was interrupted")
    assert succeeded_in_all(server) == 3 + count


def test_a_job_that_kills_its_worker_every_time_fails_with_a_reason(start, tmp_path):
    server, data = start("serve", max_attempts=2, sweep_seconds=0.25), tmp_path / "data"
    held = HeldJob(server, data)
    for attempt in (1, 2):
        eventually(lambda: server.job(held.id)["attempts"] == attempt)  # noqa: B023
        with suppress(psutil.NoSuchProcess):
            server.find(CHILD)[0].kill()
    job = server.job(held.id, wait=RECOVERY_SECONDS)
    held.release()
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 2, "worker_lost")
    assert "SIGKILL" in job["error"]["message"]
    assert server.job(server.submit(AUDIO), wait=RECOVERY_SECONDS)["status"] == "succeeded"
    assert all(json.loads(line) for line in server.log.read_text().splitlines())


def test_a_short_job_passes_a_long_one_and_a_cancel_frees_a_stuck_process(start, tmp_path):
    server, data = start("serve", short_job_seconds=15, lease_seconds=3600), tmp_path / "data"
    held = HeldJob(server, data)
    seems_short = server.submit(repeated_audio(2))
    assert server.job(server.submit(AUDIO), wait=PATIENCE_SECONDS)["status"] == "succeeded"
    assert [(job["status"], job["attempts"]) for job in map(server.job, (held.id, seems_short))] == [
        ("running", 1),
        ("queued", 0),
    ]

    stuck = HeldJob(server, data)  # on the spare
    server.find(SPARE)[0].kill()
    eventually(lambda: server.job(stuck.id)["attempts"] == 2)
    stuck.release()
    ends_once(server, data, stuck.id)

    server.http.post(f"{server.url}/v1/jobs/{held.id}/cancel")  # it never calls `progress` again
    assert server.job(seems_short, wait=PATIENCE_SECONDS)["status"] == "succeeded"
    server.process.terminate()
    eventually(lambda: not server.family(), seconds=30)
