"""Deleting an assignment or a course for good, uploads included."""

from functools import partial

from django.db import DEFAULT_DB_ALIAS, transaction
from django.db.models import FileField, Model
from django.db.models.deletion import Collector

from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_assignment, lock_course
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Course, Enrolment
from peergrade.courses.queries.rounds.chain import next_round


def why_not_deletable(assignment: Assignment) -> str:
    if assignment.phase == Assignment.Phase.RELEASED:
        return "Students can see this assignment's results, which count in their marks. Take back its release first."
    if later := next_round(assignment):
        return f"Students revise this work in “{later}”. Delete that round first."
    return ""


@transaction.atomic
def delete_assignment(assignment: Assignment, actor: Enrolment | None) -> None:
    course = assignment.course
    lock_course(course)
    lock_assignment(assignment)
    if reason := why_not_deletable(assignment):
        raise Refused(reason)
    summary = f"Deleted “{assignment}”, with its submissions ({assignment.submissions.count():,}) and their reviews."
    _delete(assignment)
    audit.record(course, actor, "assignment-deleted", summary)
    request_refresh(course)


@transaction.atomic
def delete_course(course: Course) -> None:
    """People's accounts stay."""
    lock_course(course)
    _delete(course)


def _delete(thing: Model) -> None:
    collector = Collector(DEFAULT_DB_ALIAS, origin=thing)
    collector.collect([thing])
    # Django's cascade finds every row that goes, but leaves their files behind.
    for model, rows in [*collector.data.items(), *((rows.model, rows) for rows in collector.fast_deletes)]:
        for field in model._meta.fields:
            for row in rows if isinstance(field, FileField) else ():
                if stored := getattr(row, field.name):
                    transaction.on_commit(partial(stored.storage.delete, stored.name), robust=True)
    collector.delete()
