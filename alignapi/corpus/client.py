"""The service's HTTP API, as a corpus run needs it: patient with an outage, and plain about a refusal."""

import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import httpx

from acoustic.errors import AlignError

_PAUSES_SECONDS = (0.5, 1, 2, 4, 8, 15, 30, 30, 30)  # between tries while the service is away
_LONGEST_PAUSE_SECONDS = 5  # at a limit of the key: its queue may have room long before Retry-After
_AWAY_STATUSES = (500, 502, 503, 504, 507)


class Refusal(AlignError):
    """The service's answer to one request. Any other AlignError means that it cannot be used at all."""


class Client:
    def __init__(self, url: str, key: str | None) -> None:
        try:
            self._http = httpx.Client(
                base_url=url,
                headers={"Authorization": f"Bearer {key.strip()}"} if key else {},
                timeout=httpx.Timeout(600, connect=10),
            )
            if self._http.base_url.scheme not in ("http", "https") or not self._http.base_url.host:
                raise ValueError(url)
        except (httpx.InvalidURL, ValueError):
            raise AlignError(
                "invalid_option", "--server: expected a URL such as http://host:8000, and a key in ASCII"
            ) from None
        self.url = str(self._http.base_url.copy_with(userinfo=b"")).rstrip("/")
        self._has_answered = False

    def close(self) -> None:
        self._http.close()

    def call(self, method: str, path: str, files: Mapping[str, Path] | None = None, **keywords: Any) -> Any:
        """The parsed answer. Every request must be safe to repeat."""
        pauses = iter(_PAUSES_SECONDS if self._has_answered else ())
        while True:
            try:
                with ExitStack() as opened:
                    parts = {
                        field: (printable(file.name), opened.enter_context(file.open("rb")))
                        for field, file in (files or {}).items()
                    }
                    response = self._http.request(method, path, files=parts or None, **keywords)
                reason = (
                    f"status {response.status_code}: {_problem(response)[1]}" if response.is_error else ""
                )
            except httpx.RequestError as error:
                response, reason = None, str(error) or type(error).__name__
            if response is not None and response.status_code == httpx.codes.TOO_MANY_REQUESTS:
                asked = response.headers.get("Retry-After", "")
                time.sleep(min(int(asked) if asked.isdecimal() else 1, _LONGEST_PAUSE_SECONDS))
            elif response is not None and response.status_code not in _AWAY_STATUSES:
                return self._parsed(response)
            elif pause := next(pauses, None):
                time.sleep(pause)
            else:
                raise AlignError("server_unavailable", f"cannot use the service at {self.url}: {reason}")

    def jobs(self, **filters: str) -> Iterator[dict[str, Any]]:
        while True:
            page = self.call("GET", "v1/jobs", params=filters | {"limit": "1000"})
            yield from page["jobs"]
            if not page["next_cursor"]:
                return
            filters["cursor"] = page["next_cursor"]

    def _parsed(self, response: httpx.Response) -> Any:
        if response.status_code == httpx.codes.UNAUTHORIZED:
            raise AlignError("unauthorized", f"{self.url} needs a valid API key; put it in ALIGNAPI_KEY")
        if response.is_error and self._has_answered:
            raise Refusal(*_problem(response))
        if not (
            response.is_success and response.headers.get("Content-Type", "").startswith("application/json")
        ):
            detail = f"status {response.status_code}: {_problem(response)[1]}"
            raise AlignError(
                "server_unavailable", f"{self.url} does not answer as an alignapi service does: {detail}"
            )
        self._has_answered = True
        return response.json()


def printable(name: str) -> str:
    """A file's name may hold bytes that are no text."""
    return name.encode(errors="replace").decode()


def _problem(response: httpx.Response) -> tuple[str, str]:
    try:
        return response.json()["code"], response.json()["detail"]
    except (ValueError, KeyError, TypeError):  # a proxy's own page
        return "request_failed", response.reason_phrase
