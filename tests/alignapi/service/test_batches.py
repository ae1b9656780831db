import io
import json
import zipfile

from alignapi.service.records.tables import Batch, Job
from tests.alignapi.service.harness import TEXT, refusal


def entries(site, count):
    return [{"audio_url": f"{site.url}/dashwood.wav", "transcript": TEXT} for _ in range(count)]


def test_a_batch_reports_totals_and_gives_one_archive(service, site):
    listed = [*entries(site, 2), {"audio_url": f"{site.url}/gone.wav", "transcript": TEXT, "strict": False}]
    listed.append(listed[0] | {"name": "../../escape.wav", "metadata": {"row": 4}})
    response = service.client.post(
        "/v1/batches", json={"jobs": listed, "strict": True, "metadata": {"po": 1}}
    )
    assert (response.status_code, response.json["total"], response.json["metadata"]) == (202, 4, {"po": 1})
    joined = service.submit(batch=response.json["id"])
    ids = sorted(job.id for job in service.rows(Job))
    done = [service.work(job_id) for job_id in ids[:4]]
    assert [job["options"]["strict"] for job in done] == [True, True, False, True]
    batch = service.client.get(response.location).json
    assert batch["totals"] == {"queued": 1, "running": 0, "succeeded": 3, "failed": 1, "cancelled": 0}
    assert not batch["finished"]
    assert service.client.post(f"{response.location}/cancel").json["totals"]["cancelled"] == 1
    assert service.client.get(f"{response.location}?wait=200").json["finished"]

    archive = zipfile.ZipFile(io.BytesIO(service.client.get(f"{response.location}/results?format=ctm").data))
    manifest = [json.loads(line) for line in archive.read("jobs.jsonl").splitlines()]
    assert [entry["id"] for entry in manifest] == [*ids[:4], joined]
    names = ["dashwood.ctm", f"dashwood-{ids[1]}.ctm", None, "escape.ctm", None]
    assert [entry["file"] for entry in manifest] == names
    assert archive.namelist() == [*filter(None, names), "jobs.jsonl"]
    assert archive.read("dashwood.ctm") == service.client.get(f"/v1/jobs/{ids[0]}/result?format=ctm").data
    assert "404" in manifest[2]["error"]["message"]

    assert service.client.delete(response.location).status_code == 204
    assert not service.rows(Job) and not service.rows(Batch) and not service.stored_files()


def test_a_batch_may_be_empty_or_a_bare_list_and_is_made_once(service, site):
    empty = service.client.post("/v1/batches").json
    post = {"json": entries(site, 2), "headers": {"Idempotency-Key": "k"}}
    first, again = (service.client.post("/v1/batches", **post).json for _ in range(2))
    assert (empty["total"], first["total"]) == (0, 2) and again == first
    assert service.client.get("/v1/batches").json["batches"] == [first, empty]


def test_one_bad_entry_refuses_the_batch_and_is_named(service, site):
    good = entries(site, 1)[0]
    for bad, code in [
        (good | {"transcript": ""}, "transcript_empty"),
        (good | {"colour": 1}, "unknown_option"),
        (good | {"beam": "wide"}, "invalid_option"),
        ({"transcript": TEXT}, "missing_field"),
    ]:
        response = service.client.post("/v1/batches", json=[good, bad])
        assert refusal(response) == (422, code) and "jobs[1]" in response.json["detail"]
    broken = service.client.post("/v1/batches", data="{", content_type="application/json")
    assert refusal(broken) == (400, "malformed_request")
    service.configure(max_batch_jobs=1)
    assert refusal(service.client.post("/v1/batches", json=[good, good])) == (422, "too_many_jobs")
    assert not service.rows(Job) and not service.rows(Batch)
