from collections.abc import Mapping
from ipaddress import IPv4Address, IPv6Address, ip_address

from django.conf import settings
from django.http import HttpRequest


def attempted_email(request: HttpRequest, credentials: Mapping[str, str] | None) -> str:
    """Whom a sign-in attempt counts against. Changing the case must not buy more guesses."""
    given = (credentials or {}).get("username") or request.POST.get("username", "")
    return given.strip().lower()


def client_address(request: HttpRequest) -> str | None:
    """The nearest sender that is not a trusted proxy. Anything further left in the header could be made up."""
    # A proxy on a Unix socket has no address, and is on this machine.
    sender = _address(request.META.get("REMOTE_ADDR") or "127.0.0.1")
    forwarded = request.headers.get("X-Forwarded-For", "").split(",")
    while sender and forwarded and any(sender in network for network in settings.TRUSTED_PROXIES):
        if not (earlier := _address(forwarded.pop().strip())):
            break
        sender = earlier
    return str(sender) if sender else None


def _address(text: str) -> IPv4Address | IPv6Address | None:
    # Some proxies add the client's port.
    if text.startswith("[") or text.count(":") == 1:
        text = text[1:].partition("]")[0] if text.startswith("[") else text.partition(":")[0]
    try:
        address = ip_address(text.partition("%")[0])
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address
