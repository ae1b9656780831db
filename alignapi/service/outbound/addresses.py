"""The rule for where the service may connect. Pure functions: nothing here touches the network."""

from collections.abc import Iterable
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

from acoustic.errors import AlignError

Address = IPv4Address | IPv6Address

MAX_URL_CHARS = 8000

_PORTS = {"http": 80, "https": 443}
_GLOBAL_UNICAST = ip_network("2000::/3")
_NAT64 = ip_network("64:ff9b::/96")
# Not public, though `is_global` says so in some or all Python releases.
_SPECIAL = tuple(
    ip_network(network)
    for network in (
        "192.0.0.0/24",  # protocol assignments
        "192.88.99.0/24",  # 6to4 relays
        "168.63.129.16/32",  # Azure's host services
        "2001::/23",  # protocol assignments, among them Teredo
        "2002::/16",  # 6to4, which wraps any IPv4 address
        "3fff::/20",  # documentation
    )
)


class Target(NamedTuple):
    is_secure: bool
    host: str
    port: int
    path: str
    credentials: str | None


def is_public(address: Address) -> bool:
    if isinstance(address, IPv6Address):
        if address.ipv4_mapped or address in _NAT64:
            return is_public(IPv4Address(address.packed[-4:]))
        if address not in _GLOBAL_UNICAST:
            return False
    return address.is_global and not address.is_multicast and not any(address in net for net in _SPECIAL)


def is_loopback(host: str) -> bool:
    """Whether a name or address can only mean this machine."""
    address = literal_address(host)
    return host.lower() == "localhost" if address is None else address.is_loopback


def literal_address(host: str) -> Address | None:
    try:
        return ip_address(host)
    except ValueError:
        return None


def is_allowed(target: Target, allowed_hosts: Iterable[str]) -> bool:
    """Whether the operator listed the target's HOST, its HOST:PORT or a network that holds its address."""
    host = f"[{target.host}]" if ":" in target.host else target.host
    address = literal_address(target.host)
    for entry in allowed_hosts:
        if entry.lower() in (host, f"{host}:{target.port}"):
            return True
        with suppress(ValueError):
            if address is not None and address in ip_network(entry, strict=False):
                return True
    return False


def parse_target(url: str) -> Target:
    try:
        parts = urlsplit(url)
        host = (parts.hostname or "").encode("idna").decode()
        if (
            parts.scheme in _PORTS
            and host
            and " " not in host
            and url.isprintable()
            and len(url) <= MAX_URL_CHARS
        ):
            path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
            return Target(
                is_secure=parts.scheme == "https",
                host=host,
                port=parts.port or _PORTS[parts.scheme],
                path=quote(path, safe="%/:?=&@!$'()*+,;[]"),
                credentials=parts.username and unquote(f"{parts.username}:{parts.password or ''}"),
            )
    except ValueError:
        pass
    raise AlignError("invalid_url", "expected an http:// or https:// URL")


def without_password(url: str) -> str:
    """A URL fit to show. A user name with no password is a token, and is hidden in its place."""
    parts = urlsplit(url)
    credentials, at, _ = parts.netloc.rpartition("@")
    user, _, password = credentials.partition(":")
    return url.replace(f"{credentials}@", f"{user}:***@" if password else "***@", 1) if at else url
