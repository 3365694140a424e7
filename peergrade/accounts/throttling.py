from collections.abc import Mapping

from django.http import HttpRequest


def attempted_email(request: HttpRequest, credentials: Mapping[str, str] | None) -> str:
    """Whom a sign-in attempt counts against. Changing the case must not buy more guesses."""
    given = (credentials or {}).get("username") or request.POST.get("username", "")
    return given.strip().lower()
