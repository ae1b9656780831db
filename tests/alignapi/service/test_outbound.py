"""Downloads and webhooks, against the test's own loopback servers."""

import base64
import json
import socket
import ssl
import subprocess
import threading

import pytest
from standardwebhooks import Webhook

from acoustic.errors import AlignError
from alignapi.service import sweep
from alignapi.service.outbound.client import download
from alignapi.service.records.tables import Job
from alignapi.settings import Settings
from tests.alignapi.service.harness import AUDIO, refusal


@pytest.fixture
def fetch(site, tmp_path):
    def fetch(url, **settings):
        download(url, tmp_path / "audio", Settings(**{"allowed_hosts": [site.host]} | settings), lambda: None)
        return (tmp_path / "audio").read_bytes()

    return fetch


def failure(fetch, url, **settings):
    with pytest.raises(AlignError) as raised:
        fetch(url, **settings)
    return f"{raised.value.code}: {raised.value.message}"


def test_every_redirect_is_checked(fetch, site, make_site):
    other = make_site()
    site.routes["/near"] = lambda request: request.answer(302, Location="/dashwood.wav")
    site.routes["/far"] = lambda request: request.answer(307, Location=f"{other.url}/dashwood.wav")
    site.routes["/scheme"] = lambda request: request.answer(301, Location="file:///no/such/file")
    site.routes["/loop"] = lambda request: request.answer(302, Location="/loop")
    assert fetch(f"{site.url}/near") == AUDIO
    assert failure(fetch, f"{site.url}/far").startswith("address_refused")
    assert failure(fetch, f"{site.url}/scheme").startswith("invalid_url")
    assert "redirects" in failure(fetch, f"{site.url}/loop")
    assert not other.requests

    assert fetch(f"http://me:pw@{site.host}/far", allowed_hosts=[site.host, other.host]) == AUDIO
    assert site.requests[-1].headers["Authorization"] == "Basic " + base64.b64encode(b"me:pw").decode()
    assert "Authorization" not in other.requests[0].headers


def test_a_name_is_judged_by_the_address_that_is_dialled(fetch, site, monkeypatch):
    looked_up, resolve = [], socket.getaddrinfo

    def to_own_site(host, *arguments, **keywords):
        looked_up.append(host)
        return resolve("127.0.0.1", *arguments, **keywords)

    monkeypatch.setattr(socket, "getaddrinfo", to_own_site)
    url = f"http://media.test:{site.server_port}/dashwood.wav"
    assert failure(fetch, url, allowed_hosts=[]).startswith("address_refused") and not site.requests
    assert fetch(url, allowed_hosts=["media.test"]) == AUDIO
    assert looked_up == ["media.test"] * 2  # once a request, so no second answer can differ
    assert site.requests[0].headers["Host"] == f"media.test:{site.server_port}"
    assert failure(fetch, url, allow_public_urls=False).startswith("address_refused") and len(looked_up) == 2


def test_downloads_are_bounded_in_size_and_time(fetch, site):
    def drip(opening):
        def answer(request):
            request.wfile.write(opening)
            for _ in range(1200):
                if not site.closing.wait(0.05):
                    request.wfile.write(b"x")

        return answer

    site.routes["/undeclared"] = lambda request: request.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + AUDIO)
    site.routes["/cut"] = lambda request: request.answer(200, AUDIO[:99], **{"Content-Length": 100})
    site.routes["/slow-body"] = drip(b"HTTP/1.0 200 OK\r\n\r\n")
    site.routes["/slow-header"] = drip(b"HTTP/1.0 200 OK\r\nX: ")
    for path in ("/dashwood.wav", "/undeclared"):
        assert fetch(site.url + path, max_audio_bytes=len(AUDIO)) == AUDIO
        assert failure(fetch, site.url + path, max_audio_bytes=len(AUDIO) - 1).startswith("audio_too_large")
    assert "cut short" in failure(fetch, f"{site.url}/cut")
    for path in ("/slow-body", "/slow-header"):
        assert "time limit" in failure(fetch, site.url + path, download_seconds=0.3)


def test_https_needs_a_trusted_certificate(fetch, site, tmp_path, monkeypatch):
    pem = tmp_path / "site.pem"
    subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", tmp_path / "key.pem"]
    subprocess.run(["openssl", "req", "-x509", *key, *subject, "-out", pem], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem, tmp_path / "key.pem")
    site.socket = context.wrap_socket(site.socket, server_side=True)
    assert "certificate" in failure(fetch, f"https://{site.host}/dashwood.wav")
    monkeypatch.setenv("SSL_CERT_FILE", str(pem))
    assert fetch(f"https://{site.host}/dashwood.wav") == AUDIO


def test_a_refused_address_is_refused_at_submission(service, make_site):
    other = make_site()
    service.configure(allow_public_urls=True)
    for field in ("audio_url", "webhook_url"):
        response = service.post(**{field: other.url})
        assert refusal(response) == (422, "address_refused") and field in response.json["detail"]


def test_downloaded_audio_is_kept_with_the_job(service, site):
    job_id = service.finished(audio_url=f"{site.url}/dashwood.wav?signature=1")
    assert service.job(job_id)["audio_name"] == "dashwood.wav"
    assert service.client.get(f"/v1/jobs/{job_id}/audio").data == AUDIO


def test_a_webhook_is_signed_and_retried_with_back_off(service, site):
    answers = iter([500, 302, 204])
    site.routes["/hook"] = lambda request: request.answer(next(answers), Location="/elsewhere")
    service.configure(webhook_retry_seconds=(100, 1000, 5000), retention_days=1e-9)
    job_id = service.submit(webhook_url=f"{site.url}/hook", metadata='{"név": 1}')
    assert not service.deliver_next()
    service.work(job_id)
    assert service.deliver_next() and not service.deliver_next()
    sweep.apply_retention(service.backend)
    assert "500" in service.job(job_id)["webhook"]["error"]
    for seconds, is_due in ((111, True), (111, False), (1000, True), (10**6, False)):
        service.shift(Job.webhook_due_at, seconds)
        assert service.deliver_next() == is_due

    job = service.job(job_id)
    assert job.pop("webhook") == {
        "url": f"{site.url}/hook",
        "status": "delivered",
        "attempts": 3,
        "error": None,
    }
    verifier = Webhook(service.client.get("/v1/webhook-secret").json["secret"])
    event = {"type": "job.succeeded", "timestamp": job["finished_at"], "data": job}
    assert [verifier.verify(request.body, dict(request.headers)) for request in site.requests] == [event] * 3
    assert len({request.headers["webhook-id"] for request in site.requests}) == 1


def test_a_webhook_is_given_up_and_is_sent_by_one_courier(service, site):
    site.routes["/gone"] = lambda request: request.answer(410)
    service.configure(webhook_retry_seconds=(100,))
    ids = [service.submit(webhook_url=site.url + path) for path in ("/gone", "/missing")]
    for job_id in ids:
        service.client.post(f"/v1/jobs/{job_id}/cancel")
    for _ in range(3):
        couriers = [threading.Thread(target=service.deliver_next) for _ in range(4)]
        [courier.start() for courier in couriers], [courier.join() for courier in couriers]
        service.shift(Job.webhook_due_at, 200)
    webhooks = [service.job(job_id)["webhook"] for job_id in ids]
    assert [(webhook["status"], webhook["attempts"]) for webhook in webhooks] == [
        ("failed", 1),
        ("failed", 2),
    ]
    assert [json.loads(request.body)["type"] for request in site.requests] == ["job.cancelled"] * 3
