"""The settings that live presentations rule out."""

from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment

RULED_OUT = {
    "submit_due": "Nothing is handed in for live presentations, so they have no such deadline.",
    "review_expiry_hours": "Everyone rates every talk, so a rating cannot move to someone else.",
    "review_without_work": "Every student rates the talks, whether or not they give one.",
    "self_assessment": "Nobody rates their own talk.",
}


def check_live_settings(assignment: Assignment, changed: set[str]) -> None:
    if not assignment.live:
        return
    for name, reason in RULED_OUT.items():
        if getattr(assignment, name) and changed & {name, "live"}:
            raise Refused(reason, name)
