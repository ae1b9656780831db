"""The address rule as pure functions. Nothing here is looked up or dialled."""

from ipaddress import IPv4Address, IPv6Address, ip_address

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acoustic.errors import AlignError
from alignapi.service.outbound.addresses import is_allowed, is_loopback, is_public, parse_target

NOT_PUBLIC = """0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 100.100.100.200 127.0.0.1 127.255.255.254 168.63.129.16
169.254.169.254 172.16.0.1 172.31.255.255 192.0.0.192 192.0.2.1 192.88.99.1 192.168.1.1 198.18.0.1
198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 ::10.0.0.1 64:ff9b:1::1 100::1 2001::1
2001:db8::1 2002:a00:1:: 3fff::1 fc00::1 fd00:ec2::254 fe80::1 fe80::1%eth0 fec0::1 ff0e::1"""


def test_special_addresses_are_not_public():
    assert [text for text in NOT_PUBLIC.split() if is_public(ip_address(text))] == []


def test_the_neighbours_of_special_ranges_are_public():
    for text in ("9.255.255.255", "11.0.0.0", "100.128.0.0", "172.32.0.0", "192.169.0.0", "2600::1"):
        assert is_public(ip_address(text))


@settings(derandomize=True, deadline=None, database=None)
@given(st.ip_addresses(v=4))
def test_wrapping_an_address_in_ipv6_hides_nothing(address: IPv4Address):
    for prefix in ("::ffff:", "64:ff9b::"):
        assert is_public(IPv6Address(f"{prefix}{address}")) == is_public(address)


@pytest.mark.parametrize(
    "url",
    ["", "talk.wav", "file:///a", "ftp://a/b", "concat:a|b", "http://", "http://a:b", "http://[",
     "http://a/\r\nX: y", "http://a b/", "http://a..b/", "http://a/\0", "http://a/" + "x" * 9000],
    ids=lambda url: repr(url[:20]),
)  # fmt: skip
def test_only_http_urls_are_targets(url):
    with pytest.raises(AlignError, match="http"):
        parse_target(url)


def test_a_target_is_where_the_url_really_points():
    target = parse_target("HTTPS://cdn.example:p%40ss@Bücher.example/my talk é.wav?sig=a%2Fb#t=1")
    assert target == (
        True,
        "xn--bcher-kva.example",
        443,
        "/my%20talk%20%C3%A9.wav?sig=a%2Fb",
        "cdn.example:p@ss",
    )


def test_the_operator_allows_hosts_ports_and_networks():
    entries = ["Media.example", "hooks.example:8443", "10.1.0.0/16", "[fd00::1]:81"]
    allowed = ["media.example:9", "hooks.example:8443", "10.1.2.3", "[fd00::1]:81"]
    refused = [
        "x.media.example",
        "media.example.x",
        "media.example@x",
        "hooks.example",
        "10.2.0.1",
        "[fd00::1]",
    ]
    assert [
        host for host in allowed + refused if is_allowed(parse_target(f"http://{host}/"), entries)
    ] == allowed


def test_loopback_names():
    assert all(map(is_loopback, ["localhost", "LOCALHOST", "127.0.0.1", "127.8.0.1", "::1"]))
    assert not any(map(is_loopback, ["", "0.0.0.0", "::", "localhost.example", "10.0.0.1"]))
