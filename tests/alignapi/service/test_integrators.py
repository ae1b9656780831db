"""What a program that embeds the service needs: JSON, shared audio, a generated client, gzip and CORS."""

import gzip
import io
import subprocess
import sys
import zipfile
from contextlib import closing
from importlib import import_module
from pathlib import Path

import pytest
from pydantic import ValidationError

from alignapi.settings import Settings
from tests.alignapi.service.harness import AUDIO, TEXT, Service, refusal, upload

only_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


def test_a_job_is_posted_as_json(service, site):
    body = {"audio_url": f"{site.url}/dashwood.wav", "transcript": TEXT, "name": "talk.wav", "strict": True}
    body |= {"metadata": {"row": [1]}, "pronunciations": "dashwood D AE SH W UW T"}
    first, again = (
        service.client.post("/v1/jobs", json=body, headers={"Idempotency-Key": "k"}) for _ in range(2)
    )
    job = service.work(first.json["id"])
    assert (first.status_code, again.json["id"], job["status"]) == (202, job["id"], "succeeded")
    assert (job["audio_name"], job["options"], job["metadata"]) == (
        "talk.wav",
        {"strict": True},
        {"row": [1]},
    )
    assert service.client.get(f"{first.location}/result").json["words"][3]["phones"][-1]["label"] == "T"
    comparison = service.client.post(
        "/v1/comparisons", json={"audio_from": job["id"], "transcript": ["a", TEXT]}
    )
    assert service.work(comparison.json["id"])["summary"]["coverage"]["text"] == 1
    for bad, code in [
        ({"transcript": TEXT}, "missing_field"),
        (body | {"audio_from": job["id"]}, "invalid_option"),
        (body | {"transcript": [TEXT]}, "invalid_option"),
        (body | {"audio": "talk.wav"}, "unknown_option"),
        (body | {"transcript": "…"}, "transcript_empty"),
    ]:
        assert refusal(service.client.post("/v1/jobs", json=bad)) == (422, code)


def test_shared_audio_outlives_the_job_that_brought_it(service):
    donor = service.finished(audio=upload(AUDIO, "Episode 9.wav"))
    request = {"audio": None, "audio_from": donor, "headers": {"Idempotency-Key": "k"}}
    heir, other_channel = service.submit(**request), service.submit(audio=None, audio_from=donor, channel="0")
    assert len({path.stat().st_ino for path in service.stored_files() if path.name == "audio"}) == 1
    assert sorted(service.backend.store.names(heir)) == ["audio", "peaks.dat", "playable.flac"]
    assert service.backend.store.names(other_channel) == ["audio"]
    service.client.delete(f"/v1/jobs/{donor}")
    assert service.submit(**request) == heir and service.work(heir)["status"] == "succeeded"
    assert service.client.get(f"/v1/jobs/{heir}/audio").data == AUDIO
    assert len(service.client.get("/v1/jobs?search=episode").json["jobs"]) == 2

    files, _, stranger = service.stored_files(), *map(service.client_with_key, ("owner", "stranger"))
    for id in (heir, donor, f"../files/{heir}"):
        assert refusal(service.post(client=stranger, audio=None, audio_from=id)) == (404, "job_not_found")
    assert service.stored_files() == files


def test_audio_that_is_still_to_be_downloaded_can_be_shared(service, site):
    donor = service.submit(audio_url=f"{site.url}/dashwood.wav")
    heir = service.submit(audio=None, audio_from=donor)
    service.client.delete(f"/v1/jobs/{donor}")
    assert service.work(heir)["status"] == "succeeded"


@only_sqlite
def test_large_text_is_compressed_for_those_who_ask(service):
    job, ask = f"/v1/jobs/{service.finished()}", {"Accept-Encoding": "br, gzip"}
    for path in (f"{job}/result", f"{job}/result?format=textgrid", "/openapi.json"):
        plain, packed = service.client.get(path), service.client.get(path, headers=ask)
        assert gzip.decompress(packed.data) == plain.data and len(packed.data) < len(plain.data) / 3
        assert (packed.content_encoding, packed.content_length, plain.content_encoding) == (
            "gzip",
            None,
            None,
        )
        assert "Accept-Encoding" in plain.vary
    assert not service.client.get(f"{job}/result", headers={"Accept-Encoding": "gzip;q=0"}).content_encoding
    for path in (job, f"{job}/audio", "/review/style.css"):
        assert not service.client.get(path, headers=ask, buffered=True).content_encoding


@only_sqlite
def test_only_named_origins_get_cors(settings):
    named = Settings(cors_origins="https://App.example:443/, http://localhost:3000").cors_origins
    with pytest.raises(ValidationError, match="expected origins"):
        Settings(cors_origins="*")
    with closing(Service(settings.model_copy(update={"cors_origins": named}))) as service:
        ours = {"Origin": "https://app.example", "Sec-Fetch-Site": "cross-site"}
        accepted = service.post(headers=ours)
        assert (accepted.status_code, accepted.access_control_allow_origin) == (202, ours["Origin"])
        assert "Location" in accepted.access_control_expose_headers
        for origin in ("https://app.example.evil", "https://appxexample", "http://localhost:30001", "null"):
            refused = service.post(headers={"Origin": origin})
            assert (refused.status_code, refused.access_control_allow_origin) == (403, None)

        service.client_with_key("first")
        asks = {"Access-Control-Request-Method": "DELETE", "Access-Control-Request-Headers": "authorization"}
        preflight = service.client.options(accepted.location, headers=ours | asks)
        assert preflight.status_code == 200 and "DELETE" in preflight.access_control_allow_methods
        assert "authorization" in preflight.access_control_allow_headers
        unkeyed = service.client.get(accepted.location, headers=ours | asks)
        assert (unkeyed.status_code, unkeyed.access_control_allow_origin) == (401, ours["Origin"])
        assert service.client.get("/metrics", headers=ours).access_control_allow_origin is None


@only_sqlite
def test_a_generated_client_works(service, served, site, tmp_path, monkeypatch):
    (tmp_path / "openapi.json").write_bytes(service.client.get("/openapi.json").data)
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    options = "--path openapi.json --config config.json --meta none --output-path generated --fail-on-warning"
    generator = [Path(sys.executable).with_name("openapi-python-client"), "generate", *options.split()]
    run = subprocess.run(generator, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    monkeypatch.syspath_prepend(tmp_path)
    models, file = import_module("generated.models"), import_module("generated.types").File
    key = service.client_with_key("acme").environ_base["HTTP_AUTHORIZATION"]
    service.client.environ_base["HTTP_AUTHORIZATION"] = key
    client = import_module("generated").AuthenticatedClient(
        served, key.split()[1], raise_on_unexpected_status=True
    )

    def call(name, *arguments, **keywords):
        (module,) = (tmp_path / "generated" / "api").glob(f"*/*_{name}.py")
        route = import_module(f"generated.api.{module.parent.name}.{module.stem}")
        return route.sync(*arguments, client=client, **keywords)

    assert call("create_batch", body=models.BatchBody()).total == 0
    entry = models.BatchEntry(audio_url=f"{site.url}/dashwood.wav", transcript=TEXT)
    batch = call("create_batch", body=models.BatchBody(language="es", jobs=[entry]))
    (listed,) = call("list_jobs", batch=batch.id).jobs
    assert listed.options.to_dict() == {"language": "es"} and len(call("list_batches").batches) == 2

    form = models.PostJobsCreateJobFilesBody(
        audio=file(io.BytesIO(AUDIO), "a.wav"),
        transcript=file(io.BytesIO(TEXT.encode()), "a.txt"),
        batch=batch.id,
    )
    job = call("create_job", body=form)
    assert call("get_result", job.id).code == "job_not_finished"
    service.work(job.id)
    assert call("get_job", job.id).summary.words == len(call("get_result", job.id).words) == len(TEXT.split())
    captions = call("export_result", job.id, format_=models.GetResultsExportResultFormat.SRT).payload.read()
    assert captions == service.client.get(f"/v1/jobs/{job.id}/result?format=srt").data
    assert zipfile.ZipFile(call("get_batch_results", batch.id).payload).namelist() == ["a.json", "jobs.jsonl"]
    assert call("get_audio", job.id).payload.read() == AUDIO
    assert call("get_transcript", job.id).payload.read() == TEXT.encode()
    assert call("get_caption_problems", job.id, chars_per_second=1).problems[0].cue == 1
    assert "en-1" in [model.name for model in call("get_models").models]
    assert call("get_metrics").startswith("# HELP")

    review = call("get_review", job.id)
    edit = models.Edit(op=models.EditOp.REPLACE, first=review.items[0].id, text="AND")
    saved = call("create_revision", job.id, body=models.RevisionBody(base=review.revision, edits=[edit]))
    assert call("list_revisions", job.id).revisions == [saved.saved]
    assert call("get_revised_transcript", job.id, 1).payload.read().startswith(b"AND Mr.")
    assert call("list_cues", job.id, 1).cues[0].lines[0].startswith("AND Mr.")

    both = call("create_comparison", body=models.ComparisonBody(audio_from=job.id, transcript=["a", TEXT]))
    service.work(both.id)
    assert call("get_result", both.id).ranking[0]["index"] == 1
    again = call("create_job", body=models.JobBody(audio_from=job.id, transcript=TEXT))
    assert (call("cancel_job", again.id).status, call("retry_job", again.id).status) == (
        "cancelled",
        "queued",
    )
    client.get_httpx_client().close()
