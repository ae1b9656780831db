"""An HTTP client that connects only where the address rule permits, within a deadline.

It resolves a name once and dials the address that it checked, so a second DNS answer cannot redirect it.
It uses no proxy.
"""

import base64
import http.client
import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import urljoin

from werkzeug.http import parse_date

from acoustic.errors import AlignError
from alignapi.service.outbound.addresses import Target, is_allowed, is_public, literal_address, parse_target
from alignapi.service.outbound.limits import Limits
from alignapi.settings import Settings

_MAX_REDIRECTS = 5
_REDIRECTS = (301, 302, 303, 307, 308)
_CONNECT_SECONDS = 10
_SILENCE_SECONDS = 60
_BLOCK_BYTES = 2**20
_TEMPORARY_STATUSES = (408, 429, *range(500, 600))


class TemporaryFailure(AlignError):
    """Worth another try, after at least `retry_after` seconds."""

    def __init__(self, code: str, message: str, retry_after: float = 0) -> None:
        super().__init__(code, message)
        self.retry_after = retry_after


def check_url(url: str, settings: Settings) -> Target:
    """Refuse what can be refused without a DNS lookup."""
    target = parse_target(url)
    if not is_allowed(target, settings.allowed_hosts):
        address = literal_address(target.host)
        if not settings.allow_public_urls or (address is not None and not is_public(address)):
            raise _refused(target)
    return target


def download(url: str, file: Path, settings: Settings, check_still_wanted: Callable[[], None]) -> None:
    period = settings.download_stall_seconds
    limits = Limits(
        settings.download_seconds, period, period * settings.min_download_rate, check_still_wanted
    )
    for _ in range(1 + _MAX_REDIRECTS):
        with _request("GET", url, settings, limits) as response:
            if response.status in _REDIRECTS and (location := response.getheader("Location")):
                url = _redirect(url, location)
                continue
            if response.status != http.HTTPStatus.OK:
                message = f"the server answered with status {response.status}"
                if response.status in _TEMPORARY_STATUSES:
                    raise TemporaryFailure("request_failed", message, _retry_after(response))
                raise AlignError("request_failed", message)
            _check_size(response.length or 0, settings)
            with file.open("wb") as copy:
                for block in _blocks(response, limits):
                    _check_size(copy.tell() + len(block), settings)
                    copy.write(block)
            return
    raise AlignError("request_failed", f"there were more than {_MAX_REDIRECTS} redirects")


def post(url: str, body: bytes, headers: Mapping[str, str], settings: Settings) -> int:
    """Send a body and return the status. Redirects are not followed."""
    with _request("POST", url, settings, Limits(settings.webhook_seconds), body, headers) as response:
        return response.status


@contextmanager
def _request(
    method: str,
    url: str,
    settings: Settings,
    limits: Limits,
    body: bytes | None = None,
    headers: Mapping[str, str] | None = None,
) -> Iterator[http.client.HTTPResponse]:
    target = check_url(url, settings)
    headers = {"User-Agent": "alignapi", **(headers or {})}
    if target.credentials:
        headers["Authorization"] = "Basic " + base64.b64encode(target.credentials.encode()).decode()
    with ExitStack() as stack:
        with _network_errors(limits):
            link = stack.enter_context(_connect(target, settings, limits.deadline))
            done = threading.Event()
            threading.Thread(
                target=limits.watch, args=(stack.enter_context(link.dup()), done), daemon=True
            ).start()
            stack.callback(done.set)
            connection = http.client.HTTPConnection(target.host, target.port)
            if target.is_secure:
                link = stack.enter_context(
                    ssl.create_default_context().wrap_socket(link, server_hostname=target.host)
                )
                connection.default_port = http.client.HTTPS_PORT
            connection.sock = link
            connection.request(method, target.path, body, headers)
            response = stack.enter_context(connection.getresponse())
        yield response


def _connect(target: Target, settings: Settings, deadline: float) -> socket.socket:
    failure: Exception = _refused(target)
    trusted = is_allowed(target, settings.allowed_hosts)
    for family, kind, _, _, peer in socket.getaddrinfo(target.host, target.port, type=socket.SOCK_STREAM):
        address = str(peer[0])
        if (
            trusted
            or is_public(ip_address(address))
            or is_allowed(target._replace(host=address), settings.allowed_hosts)
        ):
            link = socket.socket(family, kind)
            try:
                link.settimeout(min(_CONNECT_SECONDS, max(deadline - time.monotonic(), 0.001)))
                link.connect(peer)
                link.settimeout(_SILENCE_SECONDS)
                return link
            except OSError as error:
                link.close()
                failure = error
    raise failure


def _blocks(response: http.client.HTTPResponse, limits: Limits) -> Iterator[bytes]:
    with _network_errors(limits):
        while block := response.read1(_BLOCK_BYTES):
            limits.received += len(block)
            limits.check()
            yield block
        if response.length:
            raise http.client.IncompleteRead(b"")


@contextmanager
def _network_errors(limits: Limits) -> Iterator[None]:
    """Name a network failure without quoting anything that the other side sent."""
    reason, is_temporary = None, True
    try:
        yield
    except ssl.SSLCertVerificationError as error:
        reason, is_temporary = f"the server's certificate is not trusted: {error.verify_message}", False
    except socket.gaierror as error:
        reason, is_temporary = error.strerror, error.errno == socket.EAI_AGAIN
    except TimeoutError:
        reason = "the server did not answer in time"
    except OSError as error:
        reason = error.strerror or "the connection was closed"
    except (http.client.HTTPException, ValueError):
        reason = "the server's answer was cut short or was not HTTP"
    limits.check()  # a connection that we cut looks like any other failure, or like the end of the body
    if reason:
        raise (TemporaryFailure if is_temporary else AlignError)("request_failed", reason)


def _retry_after(response: http.client.HTTPResponse) -> float:
    value = response.getheader("Retry-After", "").strip()
    if value.isdecimal():
        return float(value[:12])
    return moment.timestamp() - time.time() if (moment := parse_date(value)) else 0


def _redirect(url: str, location: str) -> str:
    try:
        # http.client reads headers as Latin-1, and servers send UTF-8.
        return urljoin(url, location.encode("latin-1").decode())
    except ValueError:
        raise AlignError("invalid_url", "the server redirected to something that is not a URL") from None


def _check_size(size: int, settings: Settings) -> None:
    if size > settings.max_audio_bytes:
        raise AlignError(
            "audio_too_large", f"the audio is over the limit of {settings.max_audio_bytes:,} bytes"
        )


def _refused(target: Target) -> AlignError:
    return AlignError(
        "address_refused", f"this service may not connect to {target.host}; see ALIGNAPI_ALLOWED_HOSTS"
    )
