"""Who may call: anyone on this machine while there are no keys, and after that only a key's holder."""

from urllib.parse import urlsplit

from flask import g, request

from acoustic.errors import AlignError
from alignapi.service.outbound.addresses import is_loopback
from alignapi.service.records import keys
from alignapi.service.records.tables import FIRST_OWNER, Key
from alignapi.service.web import audio_tokens
from alignapi.service.web.context import Caller, backend
from alignapi.service.web.problems import RetryLater

KEYED_PATHS = ("/v1/", "/transcriptions")

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_PROBES = ("/healthz", "/readyz")


def admit() -> None:
    """Runs before every request."""
    is_local = _host_is_loopback()
    is_preflight = request.method == "OPTIONS" and "Access-Control-Request-Method" in request.headers
    needs_key = request.path.startswith(KEYED_PATHS) and not is_preflight
    if not needs_key and (is_local or request.path in _PROBES):
        return  # without asking the database, which may be down
    with backend().database.read() as session:
        key = keys.for_token(session, token) if (token := _token()) else None
        if key is None and request.endpoint == "results.get_audio" and request.view_args:
            key = audio_tokens.key_for(session, request.view_args["id"], request.args.get("token", ""))
        is_open = key is None and not keys.any_exist(session)
    if is_open:
        _refuse_other_sites(is_local)
        g.caller = Caller(FIRST_OWNER, backend().settings.queue_limit)
    elif needs_key:
        if key is None:
            raise AlignError("unauthorized", "send a valid API key as `Authorization: Bearer KEY`")
        g.caller = Caller(key.id, key.queue_limit or backend().settings.queue_limit)
        _limit_rate(key)


def _token() -> str | None:
    """A Gentle client cannot add a header, but may be given http://key:KEY@HOST."""
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "basic" and request.blueprint == "gentle" and request.authorization:
        return request.authorization.password or request.authorization.username
    return token.strip() if scheme.lower() == "bearer" else None


def _refuse_other_sites(is_local: bool) -> None:
    """With no keys, the only thing between a web page in the user's browser and their jobs is this."""
    if not is_local:
        raise AlignError(
            "foreign_host", "with no API keys, the service answers only to localhost and loopback addresses"
        )
    origin, site = request.headers.get("Origin"), request.headers.get("Sec-Fetch-Site")
    from_elsewhere = (
        origin is not None and origin.partition("://")[2] != request.headers.get("Host")
    ) or site in (
        "cross-site",
        "same-site",
    )
    if (
        from_elsewhere
        and origin not in backend().settings.cors_origins
        and request.method not in _SAFE_METHODS
    ):
        raise AlignError(
            "cross_site_request", "with no API keys, the service refuses requests from other sites"
        )


def _host_is_loopback() -> bool:
    try:
        return is_loopback(urlsplit(f"//{request.host}").hostname or "")
    except ValueError:
        return False


def _limit_rate(key: Key) -> None:
    limit = key.rate_limit or backend().settings.rate_limit
    count, seconds_left = backend().broker.count_request(key.id)
    if count > limit:
        raise RetryLater("rate_limited", f"this key may make {limit:,} requests a minute", seconds_left)
