import re
from contextlib import closing

import boto3
import pytest
from aiobotocore.client import AioBaseClient
from moto.server import ThreadedMotoServer

from acoustic.errors import AlignError
from tests.alignapi.service.harness import AUDIO, Service, upload


@pytest.fixture(scope="module")
def endpoint():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


def record_requests(monkeypatch):
    """The key or prefix of each request that s3fs makes."""
    asked, call = [], AioBaseClient._make_api_call

    def record(client, operation, parameters):
        asked.append(parameters.get("Key") or parameters.get("Prefix") or operation)
        return call(client, operation, parameters)

    monkeypatch.setattr(AioBaseClient, "_make_api_call", record)
    return asked


def test_nodes_with_no_common_disk_share_a_bucket(settings, endpoint, tmp_path, monkeypatch):
    for name, value in {"EC2_METADATA_DISABLED": "true", "DEFAULT_REGION": "us-east-1"}.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    s3 = boto3.resource("s3", endpoint_url=endpoint, aws_access_key_id="test", aws_secret_access_key="test")
    bucket = s3.create_bucket(Bucket="jobs")
    shared = {
        "database_url": settings.database_url or f"sqlite:///{tmp_path}/shared.db",
        "store_url": "s3://jobs/alignapi",
        "store_options": {"endpoint_url": endpoint, "key": "test", "secret": "test"},
    }

    def node(name, **changes):
        return closing(Service(settings.model_copy(update=shared | {"data_dir": tmp_path / name} | changes)))

    with node("api") as api, node("worker") as worker, node("lost", store_url="s3://no-such-bucket") as lost:
        asked = record_requests(monkeypatch)
        api.backend.check_store()
        assert api.client.get("/readyz").status_code == 200
        in_parts = AUDIO * 60
        job_id, large = api.submit(), api.submit(audio=upload(in_parts, "large.wav"))
        assert worker.work(job_id)["status"] == "succeeded"
        assert api.client.get(f"/v1/jobs/{job_id}/result").json["words"][0]["status"] == "aligned"
        assert "-->" in api.client.get(f"/v1/jobs/{job_id}/result?format=srt").text
        assert len(api.client.get(f"/v1/jobs/{job_id}/peaks").data) > 1000
        part = api.client.get(f"/v1/jobs/{large}/audio", headers={"Range": "bytes=-100"})
        assert (part.status_code, part.data) == (206, in_parts[-100:])
        assert len(list(bucket.objects.all())) == 5 and not api.stored_files() and not worker.stored_files()
        heir = api.submit(audio=None, audio_from=job_id)
        api.client.delete(f"/v1/jobs/{job_id}")
        assert worker.work(heir)["status"] == "succeeded"
        for deleted in (heir, large):
            api.client.delete(f"/v1/jobs/{deleted}")
        assert not list(bucket.objects.all())
        assert api.backend.store.names(job_id) == []
        # So rights on the prefix are enough, and no request's cost grows with the number of jobs.
        assert [place for place in asked if not re.match(r"alignapi/\w+/", place)] == []

        assert lost.client.get("/readyz").status_code == 503
        with pytest.raises(AlignError, match="bucket"):
            lost.backend.check_store()
