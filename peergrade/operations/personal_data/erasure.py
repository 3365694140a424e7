"""Erasing a student from a course.

Everything that names them or that they wrote goes. The levels that they chose and were given stay, tied to
nobody, because classmates' released grades and payments were made from them.
"""

import json

from axes.utils import reset as forget_sign_in_attempts
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from peergrade.accounts.models import OutgoingEmail, User
from peergrade.courses import models
from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.reviews.review_undo import forget_replaced_comments
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Enrolment
from peergrade.lti.models import Member

ERASED_NAME = "Erased student"
NAMING_FIELDS = ("name", "email", "external_id", "lms_id", "login")


@transaction.atomic
def erase(student: Enrolment, actor: Enrolment | None) -> None:
    if student.is_staff:
        raise Refused("Only a student can be erased. Change this person's role first.")
    course, user = student.course, student.user
    lock_course(course)
    roster.drop(student, actor)
    work = _work_of(student)
    _erase_comments(Assessment.objects.filter(Q(reviewer=student) | Q(submission__in=work)), student)
    models.SubmissionFile.objects.filter(submission__author=student).delete()
    work.update(text="", external_id="", receipt="", updated_at=timezone.now())
    for own in (student.appeals, student.extensions, student.reminders):
        own.all().delete()
    student.overrides.update(reason="")
    course.audit_entries.filter(student=student).update(reason="")
    course.join_requests.filter(email=student.email).delete()
    Member.objects.filter(enrolment=student).delete()
    _erase_from_import_reports(student)

    set_sections(course, actor, {student: []})
    for field in NAMING_FIELDS:
        setattr(student, field, "")
    student.name, student.other_ids, student.user, student.invited_at = ERASED_NAME, [], None, None
    student.save()
    if user:
        _delete_if_unused(user)
    audit.record(course, actor, "erased", "Erased a student's personal data.", student=student)


def _ids_of(student: Enrolment) -> list[str]:
    return [name for name in (*(getattr(student, field) for field in NAMING_FIELDS), *student.other_ids) if name]


def _work_of(student: Enrolment) -> QuerySet[models.Submission]:
    """Imported work may have no author, and still go by its author's id."""
    named_after_them = Q(author=None, external_id__in=_ids_of(student))
    return models.Submission.objects.filter(Q(author=student) | named_after_them, assignment__course=student.course_id)


def _erase_comments(reviews: QuerySet[Assessment], student: Enrolment) -> None:
    """Both what they wrote, and what was written about their work."""
    ids = set(reviews.values_list("pk", flat=True))
    Assessment.objects.filter(pk__in=ids).update(comment="", staff_note="", external_id="", updated_at=timezone.now())
    models.Answer.objects.filter(assessment__in=ids).update(comment="")
    models.CommentReport.objects.filter(assessment__in=ids).delete()
    models.ProblemReport.objects.filter(assessment__in=ids).update(note="")
    for copy in models.ReleasedCopy.objects.filter(assessment__in=ids):
        copy.comment, copy.answers = "", [[criterion, level, ""] for criterion, level, _ in copy.answers]
        copy.save()
    forget_replaced_comments(student.course, ids)


def _erase_from_import_reports(student: Enrolment) -> None:
    """An import's notes and preview quote ids from the file, so any that might be theirs are cleared whole."""
    names = [name.lower() for name in _ids_of(student)]
    for report in student.course.imports.all():
        text = json.dumps([report.notes, report.problems, report.preview, report.choices], ensure_ascii=False)
        if any(name in text.lower() for name in names):
            report.notes, report.problems, report.preview, report.choices = [], [], {}, {}
            report.save(update_fields=["notes", "problems", "preview", "choices"])


def _delete_if_unused(user: User) -> None:
    if user.enrolments.exists() or user.can_create_courses or user.is_operator:
        return
    if user.email:
        OutgoingEmail.objects.filter(to=user.email).delete()
        forget_sign_in_attempts(username=user.email)
    user.delete()
