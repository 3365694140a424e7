"""Where a webhook may point: the public internet, and any networks that the operator allows."""

import socket
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import urlsplit, urlunsplit

from django.conf import settings

from peergrade.courses.errors import Refused

Address = IPv4Address | IPv6Address
PORTS = {"http": 80, "https": 443}
LONGEST_URL = 2000
_GLOBAL_UNICAST = ip_network("2000::/3")
_NAT64 = ip_network("64:ff9b::/96")
# Special ranges that some versions of Python call global. The last two tunnel to IPv4 addresses.
_NEVER_PUBLIC = [
    ip_network(text) for text in ("192.0.0.0/24", "192.88.99.0/24", "224.0.0.0/4", "2001::/23", "2002::/16")
]


@dataclass(frozen=True)
class Destination:
    secure: bool
    host: str
    port: int
    # The Host header, and the path with its query.
    authority: str
    target: str


def parse(url: str) -> Destination:
    """Check all that can be checked without looking the name up."""
    if len(url) > LONGEST_URL or not all(" " < character <= "~" for character in url):
        raise Refused(f"Give up to {LONGEST_URL:,} ASCII characters, with no spaces.", "url")
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port or PORTS[parts.scheme]
        host.encode("idna")
    except (ValueError, KeyError):
        host = ""
    if not host:
        raise Refused("Give a full address that starts with https:// or http://.", "url")
    if "@" in parts.netloc:
        raise Refused("Leave the user name and password out. Check each message's signature instead.", "url")
    if address := _written_address(host):
        _check(address)
    target = urlunsplit(("", "", parts.path or "/", parts.query, ""))
    return Destination(parts.scheme == "https", host, port, parts.netloc, target)


def checked_addresses(destination: Destination) -> list[Address]:
    """Look the name up once. Connect to these addresses: a second look-up could answer differently."""
    addresses = look_up(destination.host)
    for address in addresses:
        _check(address)
    return addresses


def look_up(host: str) -> list[Address]:
    found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(ip_address(entry[4][0]) for entry in found))


def is_allowed(address: Address) -> bool:
    if isinstance(address, IPv6Address) and (address.ipv4_mapped or address in _NAT64):
        address = IPv4Address(address.packed[-4:])
    if any(address in network for network in settings.WEBHOOK_NETWORKS):
        return True
    if isinstance(address, IPv6Address) and address not in _GLOBAL_UNICAST:
        return False
    return address.is_global and not any(address in network for network in _NEVER_PUBLIC)


def _check(address: Address) -> None:
    if not is_allowed(address):
        raise Refused(
            "This leads to a private or loopback address. "
            "The site's operator can allow it with PEERGRADE_WEBHOOK_NETWORKS.",
            "url",
        )


def _written_address(host: str) -> Address | None:
    name = host.rstrip(".")
    if name == "localhost" or name.endswith(".localhost"):
        return IPv4Address("127.0.0.1")
    with suppress(ValueError):
        return ip_address(name)
    # Older spellings, such as 127.1 and 0x7f000001.
    with suppress(OSError):
        return IPv4Address(socket.inet_aton(name))
    return None
