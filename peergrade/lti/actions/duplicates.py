"""Joining someone from the LMS to the record that a file or an invitation had already made for them."""

from collections.abc import Collection

from django.db import transaction

from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.people.merging import merge_pairs
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment
from peergrade.lti import queries
from peergrade.lti.models import CourseLink


@transaction.atomic
def join(link: CourseLink, actor: Enrolment, member_ids: Collection[str]) -> int:
    """Make one person of each chosen pair, all or none. From then on they sign in through the LMS."""
    lock_course(link.course)
    pairs = [duplicate for duplicate in queries.duplicates(link) if str(duplicate.member.pk) in member_ids]
    if not pairs:
        raise Refused("Tick at least one pair.")
    merge_pairs(link.course, [(duplicate.member.enrolment, duplicate.other) for duplicate in pairs], actor)
    return len(pairs)
