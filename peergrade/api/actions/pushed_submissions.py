"""Turning the names in a call's submissions into what the course's action takes."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction

from peergrade.api import lookups
from peergrade.api.errors import Faults
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.submissions.sent_work import SentWork, save_sent_work
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.people.erased import Erased


@transaction.atomic
def push_submissions(assignment: Assignment, actor: Enrolment, items: Sequence[Mapping[str, Any]]) -> list[int]:
    """Returns each item's id."""
    lock_course(assignment.course)
    people = lookups.people_by_key(assignment.course, {item["author"] for item in items if item.get("author")})
    faults, sent, erased = Faults(), {}, Erased(assignment.course)
    for index, item in enumerate(items):
        with faults.of_item(index):
            author = lookups.pick(people, item["author"], "author") if item.get("author") else None
            if author:
                erased.refuse_person(item["author"], author, assignment, "author")
            erased.refuse_work(item.get("external_id", ""), assignment, "external_id")
            content = {name: item[name] for name in ("text", "is_markdown", "length", "change_note") if name in item}
            sent[index] = SentWork(item.get("external_id", ""), author, content)
    with faults.of_items():
        ids = save_sent_work(assignment, actor, sent)
    faults.refuse_if_any()
    return [ids[index] for index in sent]
