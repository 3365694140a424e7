"""Which role someone gets, when a launch and the class list may each name several, and may disagree.

While they conflict, nobody's role rises, and an instructor is asked.
"""

from django.db import transaction

from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.people import lms_people
from peergrade.courses.actions.people.roster import RANK
from peergrade.courses.actions.people.roster_matching import Person
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment
from peergrade.lti import queries
from peergrade.lti.models import CourseLink, Member

FIELDS = ("role", "launch_roles", "listed_roles", "role_in_doubt")


def hear(member: Member, roles: list[str], *, listed: bool) -> None:
    """Set, without saving, the member's FIELDS from what a launch or the class list has just said."""
    if member.left:
        # What was said before they left no longer counts.
        member.role, member.launch_roles, member.listed_roles = roles[0], [], []
    before = _said(member)
    if not listed:
        member.launch_roles = roles
    else:
        # A list that changes is newer than their last launch. A launch that changes may be a teacher's preview.
        if member.listed_roles not in ([], roles):
            member.launch_roles = []
        member.listed_roles = roles
    said = _said(member)
    if len(said) == 1 or (said != before and RANK[member.role] > RANK[said[-1]]):
        member.role = said[0]
    if said != before:
        member.role_in_doubt = len(said) > 1


@transaction.atomic
def decide(link: CourseLink, actor: Enrolment, member_id: str, role: str) -> Member:
    """It stands until the LMS agrees with itself on another role."""
    lock_course(link.course)
    member = next((one for one in queries.roles_in_doubt(link) if str(one.pk) == member_id), None)
    if member is None:
        raise Refused("That person's role has been settled already.")
    if role not in Enrolment.Role.values:
        raise Refused("The role must be student, assistant or instructor.", "role")
    lms_people.follow(member.enrolment, Person(role=role))
    Member.objects.filter(pk=member.pk).update(role=role, role_in_doubt=False)
    summary = f"Chose the role {role}, where the LMS gave more than one."
    audit.record(link.course, actor, "role", summary, student=member.enrolment)
    return member


def _said(member: Member) -> list[str]:
    return sorted({*member.launch_roles, *member.listed_roles}, key=RANK.__getitem__)
