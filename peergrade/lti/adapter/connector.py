"""Tokens and paging for the LMS's services, where the library's own fall short."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any
from urllib.parse import urljoin

from django.core.cache import cache
from pylti1p3.contrib.django.service_connector import DjangoServiceConnector
from pylti1p3.service_connector import TServiceConnectorResponse
from requests.utils import parse_header_links

from peergrade.lti.adapter.clocks import with_leeway
from peergrade.lti.adapter.http import Rejected, Unavailable, origin

MOST_PAGES = 5000


class Connector(DjangoServiceConnector):
    def _scope_key(self, scopes: Iterable[str]) -> str:
        """The library's key is the issuer, under which two schools on Canvas would share a token."""
        ours = self._registration
        parts = (ours.get_issuer(), ours.get_client_id(), ours.get_auth_token_url(), sorted(scopes))
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def _cache_access_token(self, scope_key: str, access_token: str, expires_in: float) -> None:
        super()._cache_access_token(scope_key, access_token, float(expires_in or 300))

    def encode_jwt(self, message: dict[str, str | int], private_key: str, headers: dict[str, str]) -> str:
        return super().encode_jwt(with_leeway(message), private_key, headers)

    def forget_token(self, scopes: Sequence[str]) -> None:
        cache.delete(self._get_cache_key(self._scope_key(scopes)))

    def get_access_token(self, scopes: Sequence[str]) -> str:
        try:
            return super().get_access_token(scopes)
        except Rejected as error:
            # No fault of any one grade, and an administrator can mend it.
            raise Unavailable(f"The LMS would not let us in. Is peergrade still switched on there? {error}") from error

    def make_service_request(self, scopes: Sequence[str], url: str, **options: Any) -> TServiceConnectorResponse:
        options["case_insensitive_headers"] = True
        for _ in range(2):
            try:
                reply = super().make_service_request(scopes, url, **options)
            except Rejected as error:
                if error.status != 401:
                    raise
                refusal = error
                self.forget_token(scopes)
            else:
                reply["next_page_url"] = _next_page(url, reply)
                return reply
        raise Unavailable(f"The LMS does not allow us this service. {refusal}")

    def get_paginated_data(self, scopes: Sequence[str], url: str | None, *args: Any, **options: Any) -> Any:
        return pages(url, lambda page: self.make_service_request(scopes, page, **options))


def _next_page(url: str, reply: TServiceConnectorResponse) -> str | None:
    """The library misses an unquoted rel=next, and a next page that is named in the body."""
    for link in parse_header_links(reply["headers"].get("Link", "")):
        if "next" in link.get("rel", "").lower().split():
            return str(urljoin(url, link["url"]))
    named = reply["body"].get("next") if isinstance(reply["body"], dict) else None
    return urljoin(url, named) if named and isinstance(named, str) else None


def pages(first: str | None, fetch: Any) -> Iterator[TServiceConnectorResponse]:
    seen: set[str] = set()
    url = first
    while url:
        if url in seen or len(seen) >= MOST_PAGES:
            raise Rejected("The LMS's list of pages never ends.")
        if origin(url) != origin(first or ""):
            raise Rejected("The LMS's next page is on another server, which must not be given our token.")
        seen.add(url)
        page = fetch(url)
        yield page
        url = page["next_page_url"]
