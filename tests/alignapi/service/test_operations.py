import json
import logging
import re
import subprocess
import sys
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

import aligners
from alignapi.service.logs import JsonFormatter
from alignapi.service.records.tables import Job
from alignapi.settings import Settings
from tests.alignapi.service.harness import ROOT, TEXT, upload

MANUAL = (ROOT / "docs" / "deployment.md").read_text()


def test_metrics_follow_the_jobs_and_outlive_them(service):
    done, failed = service.submit(), service.submit(audio=upload(b"no sound" * 99, "a.wav"))
    service.submit(queue="gpu")
    service.shift(Job.created_at, 100)
    duration, code = service.work(done)["duration"], service.work(failed)["error"]["code"]
    service.client.delete(f"/v1/jobs/{done}")
    families = list(text_string_to_metric_families(service.client.get("/metrics").text))
    values = {
        (sample.name.removeprefix("alignapi_"), *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }
    expected = {
        ("queue_depth", "default"): 0,
        ("queue_depth", "gpu"): 1,
        ("audio_seconds_total",): duration,
        ("jobs_finished_total", "succeeded"): 1,
        ("job_failures_total", code): 1,
        ("wait_seconds_bucket", "60.0"): 0,
        ("wait_seconds_bucket", "300.0"): 2,
        ("run_seconds_count",): 1,
    }
    assert {name: values[name] for name in expected} == expected
    assert values["oldest_queued_seconds", "gpu"] >= 100
    assert all(f"`{family.name.removeprefix('alignapi_')}" in MANUAL for family in families)


def test_a_bug_in_the_aligner_fails_the_job_and_logs_no_text(service, monkeypatch, caplog):
    def broken(_, transcript, **__):
        raise KeyError(transcript)

    monkeypatch.setattr(aligners, "align", broken)
    caplog.set_level(logging.INFO, "alignapi")
    job = service.work(service.submit())
    assert job["error"]["code"] == "internal_error"
    lines = [JsonFormatter().format(record) for record in caplog.records]
    (crash,) = (entry for entry in map(json.loads, lines) if "stack" in entry)
    assert (crash["job"], crash["exception"]) == (job["id"], "KeyError") and "broken" in crash["stack"][-1]
    assert "leisure" in TEXT and "leisure" not in "".join(lines)


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_the_reference_loads_nothing_from_elsewhere(service):
    page = service.client.get("/docs").text
    sources = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(sources) >= 3 and all(source.startswith("/docs/") for source in sources)
    assert all(service.client.get(source, buffered=True).status_code == 200 for source in sources)
    manual = (ROOT / "docs" / "api.md").read_text()
    assert [
        path for path in service.client.get("/openapi.json").json["paths"] if f"{path}`" not in manual
    ] == []


def test_the_manual_lists_every_setting():
    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in MANUAL] == []


def test_the_api_and_the_workers_main_process_load_no_kernel_or_device():
    code = "import sys, alignapi.service.web.server; from alignapi.service.worker import process, tasks"
    found = subprocess.check_output(
        [sys.executable, "-c", f"{code}; print(*sys.modules)"], cwd=ROOT, text=True
    )
    assert not {"numba", "gpu", "acoustic.devices.selection"} & set(found.split())


def test_the_docker_files_pass_their_linters():
    tools, folder = Path(sys.executable).parent, ROOT / "docker"
    subprocess.run([tools / "hadolint", folder / "Dockerfile", folder / "Dockerfile.cuda"], check=True)
    schema = ["--builtin-schema", "vendor.compose-spec"]
    subprocess.run([tools / "check-jsonschema", *schema, folder / "compose.yaml"], check=True)
