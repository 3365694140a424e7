"""The steps of a launch under way, after it has begun."""

from peergrade.lti.adapter.messages import live_logins
from peergrade.lti.models import Login


def unanswered(state: str | None) -> Login | None:
    return live_logins().filter(state=state, used=False).first()


def accept(login: Login, user_id: int | None, destination: str, *, link_is_lost: bool) -> None:
    Login.objects.filter(pk=login.pk).update(user=user_id, destination=destination, link_is_lost=link_is_lost)


def accepted(state: str | None) -> Login | None:
    return live_logins().filter(state=state).exclude(user=None).first()


def use_up(login: Login) -> bool:
    """True for only one of those who try."""
    return bool(Login.objects.filter(pk=login.pk).delete()[0])
