"""Schemathesis against the API. No worker or courier runs, so no generated URL is looked up or dialled."""

import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from alignapi.service.web.fields import JobForm
from tests.alignapi.service.harness import upload

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,"
    "response_schema_conformance,unsupported_method,use_after_free,ensure_resource_availability"
)


@pytest.fixture
def fuzz(service, served, tmp_path):
    def fuzz(configuration):
        service.watcher.closing.set()  # or a generated `wait` would hold its request
        (tmp_path / "schemathesis.toml").write_text(configuration)
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{served}/openapi.json",
        ]
        options = (
            f"--checks {CHECKS} --phases coverage,fuzzing --max-examples 10 --seed 1 --request-timeout 120"
        )
        quiet = "--suppress-health-check all --generation-database none --no-color"
        run = subprocess.run(
            [*command, *options.split(), *quiet.split()], cwd=tmp_path, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stdout[-8000:] + run.stderr

    return fuzz


def test_no_5xx_and_no_departure_from_the_document(service, fuzz, site):
    batch = service.client.post("/v1/batches").json["id"]
    job = service.finished(batch=batch, webhook_url=site.url)
    service.submit(batch=batch)
    assert service.client.get(f"/v1/jobs/{job}/peaks").status_code == 200
    # Reads get ids that exist, so that they go further than a 404.
    fuzz(f"""
        [[operations]]
        include-name-regex = "^GET /v1/jobs/"
        parameters = {{ id = "{job}" }}

        [[operations]]
        include-name-regex = "^GET /v1/batches/"
        parameters = {{ id = "{batch}" }}
    """)
    assert not site.requests


AWKWARD = ["\0", "9" * 400, "1e999", "hex", "idna", "utf-16", "en-\0", "..", "é" * 300]
AWKWARD += [r'{"a": "\ud800"}', '{"a": 1e400}', r'{"\u0000": 1}', "[" * 5000]
texts = st.sampled_from(AWKWARD) | st.text(max_size=20)


@settings(
    derandomize=True, deadline=None, database=None, max_examples=120, suppress_health_check=list(HealthCheck)
)
@given(
    fields=st.dictionaries(st.sampled_from(list(JobForm.model_fields)), texts, max_size=1),
    name=texts.map(lambda name: name.replace("\r", "").replace("\n", "")),
    transcript=texts.map(lambda text: f"word {text}") | st.binary(max_size=40),
)
def test_a_complete_form_with_one_odd_field_is_accepted_or_refused(service, fields, name, transcript):
    """Schemathesis seldom makes a form that gets as far as the database."""
    response = service.post(audio=upload(b"sound", name), transcript=upload(transcript, name), **fields)
    assert response.status_code in (202, 400, 404, 422), response.data
    if response.status_code == 202:
        assert service.client.get(f"{response.location}/audio").data == b"sound"
