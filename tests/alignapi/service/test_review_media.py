"""The waveform and playable sound: who decodes them, and who may fetch them."""

import io
import threading
import time

import numpy as np
import soundfile

from acoustic.audio import AudioStream
from alignapi.service.records import keys
from tests.alignapi.service.harness import AUDIO, TEXT, refusal


def record_decoders(monkeypatch):
    """The name of the thread that starts each pass over a recording."""
    threads, blocks = [], AudioStream.blocks
    monkeypatch.setattr(
        AudioStream,
        "blocks",
        lambda stream, *rest: (threads.append(threading.current_thread().name), blocks(stream, *rest))[1],
    )
    return threads


def fetch(service, job_id):
    peaks, flac = (
        service.client.get(f"/v1/jobs/{job_id}/{path}").data for path in ("peaks", "audio?playable=1")
    )
    assert np.array_equal(soundfile.read(io.BytesIO(flac))[0], soundfile.read(io.BytesIO(AUDIO))[0])
    return peaks


def test_a_recording_is_decoded_once_and_never_by_a_request(service, monkeypatch):
    decoders, worker = record_decoders(monkeypatch), threading.current_thread().name
    peaks = fetch(service, service.finished())
    assert fetch(service, service.finished("/v1/comparisons", transcript=[TEXT, "a"])) == peaks
    assert decoders == [worker, worker]

    in_batch = service.finished(batch=service.client.post("/v1/batches").json["id"])
    assert "peaks.dat" not in service.backend.store.names(in_batch)
    assert fetch(service, in_batch) == peaks and decoders[3:] == ["review media"]


def test_a_request_is_told_when_decoding_fails_or_no_worker_comes(service):
    job_id = service.finished(batch=service.client.post("/v1/batches").json["id"])
    service.backend.store.remove(job_id, "audio")
    assert refusal(service.client.get(f"/v1/jobs/{job_id}/peaks")) == (404, "file_not_found")
    service.watcher.closing.set()
    for thread in threading.enumerate():
        if thread.name == "review media":
            thread.join()
    assert refusal(service.client.get(f"/v1/jobs/{job_id}/peaks")) == (503, "not_ready")


def test_a_nearly_full_disk_is_kept_for_the_result(service):
    job_id, reserve = service.submit(), service.backend.settings.min_free_bytes
    service.configure(min_free_bytes=10**18)
    assert service.work(job_id)["status"] == "succeeded" and len(service.backend.store.names(job_id)) == 2
    assert service.client.get(f"/v1/jobs/{job_id}/peaks").status_code == 404
    service.configure(min_free_bytes=reserve)
    fetch(service, job_id)


def test_a_token_opens_one_recording_for_a_day(service, monkeypatch):
    job, other = (f"/v1/jobs/{service.submit()}" for _ in range(2))
    owner = service.client_with_key("owner")
    token = owner.get(f"{job}/audio-token").json["token"]

    def status(path, token=token):
        return service.client.get(path, query_string={"token": token}).status_code

    assert service.client.get(f"{job}/audio?token={token}").data == AUDIO
    assert {status(path) for path in (job, f"{job}/transcript", f"{job}/audio-token", f"{other}/audio")} == {
        401
    }
    assert {status(f"{job}/audio", wrong) for wrong in ("", "é", f"9{token}", token[:-1])} == {401}
    with monkeypatch.context() as clock:
        tomorrow = time.time() + 86401
        clock.setattr(time, "time", lambda: tomorrow)
        assert status(f"{job}/audio") == 401
    for end in (keys.revoke, keys.rotate):
        with service.backend.database.write() as session:
            end(session, "owner")
        assert status(f"{job}/audio") == 401
