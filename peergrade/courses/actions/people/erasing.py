"""Erasing a student from a course.

Everything that names them or that they wrote goes. The levels that they chose and were given stay, tied to
nobody, because classmates' released grades and payments were made from them.
"""

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from peergrade.courses import models
from peergrade.courses.actions import audit
from peergrade.courses.actions.exchange.journal import entries_about
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.people import accounts, roster
from peergrade.courses.actions.reviews.review_undo import forget_replaced_comments
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.actions.teams.forming import forget_team_names
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Enrolment, ErasedId, Submission
from peergrade.courses.queries.people.erased import as_name, fingerprint
from peergrade.courses.queries.people.mentions import NAMING_FIELDS, Details
from peergrade.courses.signals import student_erased

ERASED_NAME = "Erased student"
ERASED_REASON = "The reason was erased."


@transaction.atomic
def erase(student: Enrolment, actor: Enrolment | None) -> None:
    course = student.course
    lock_course(course)
    student.refresh_from_db()
    if student.is_staff:
        raise Refused("Only a student can be erased. Change this person's role first.")
    roster.drop(student, actor)
    users = accounts.accounts_of(student)
    details = Details(student, [user.email for user in users if user.email])
    work = Submission.objects.filter(pk__in=list(_work_of(student, details).values_list("pk", flat=True)))
    _keep_fingerprints(student, details, work)
    _erase_comments(Assessment.objects.filter(Q(reviewer=student) | Q(submission__in=work)), student)
    _erase_work(work, student)
    forget_team_names(student, details.all)
    _erase_records(student, details)
    student_erased.send(Enrolment, student=student, details=details)

    set_sections(course, actor, {student: []})
    for field in NAMING_FIELDS:
        setattr(student, field, "")
    student.name, student.other_ids, student.user, student.invited_at = ERASED_NAME, [], None, None
    student.save()
    for user in users:
        accounts.delete_if_unused(user)
    for address in details.addresses:
        accounts.forget_address(address)
    audit.record(course, actor, "erased", "Erased a student's personal data.", student=student)


def _work_of(student: Enrolment, details: Details) -> QuerySet[Submission]:
    """A team's work stays for as long as one of its authors does. Work that they left behind may have none."""
    work = Submission.objects.filter(assignment__course=student.course_id)
    others = models.Authorship.objects.filter(assignment__course=student.course_id, enrolment__erased_ids=None)
    made = Q(authors=student) | Q(former_authors=student)
    theirs = made & ~Q(pk__in=others.exclude(enrolment=student).values("submission"))
    # Imported work may have no author, and still go by its author's id. A short one is more likely a coincidence.
    named_after_them = Q(authors=None, is_sample=False, external_id__in=details.distinctive)
    return work.filter(theirs | named_after_them)


def _keep_fingerprints(student: Enrolment, details: Details, work: QuerySet[Submission]) -> None:
    """The key that files and the API gave someone with no id is among them, so everyone erased has one."""
    if student.erased_ids.exists():
        return
    keys = {*details.all, f"person-{student.pk}", *([as_name(student.name)] if student.name else [])}
    named = [*((None, key) for key in keys), *work.exclude(external_id="").values_list("assignment", "external_id")]
    ErasedId.objects.bulk_create(
        ErasedId(enrolment=student, assignment_id=assignment, fingerprint=fingerprint(student.course_id, key))
        for assignment, key in named
    )


def _erase_comments(reviews: QuerySet[Assessment], student: Enrolment) -> None:
    """Both what they wrote, and what was written about their work."""
    ids = set(reviews.values_list("pk", flat=True))
    Assessment.objects.filter(pk__in=ids).update(
        comment="", inline_comments=None, staff_note="", external_id="", updated_at=timezone.now()
    )
    models.Answer.objects.filter(assessment__in=ids).update(comment="")
    models.CommentReport.objects.filter(assessment__in=ids).delete()
    models.ProblemReport.objects.filter(assessment__in=ids).update(note="")
    for copy in models.ReleasedCopy.objects.filter(assessment__in=ids):
        copy.comment, copy.answers = "", [[criterion, level, ""] for criterion, level, _ in copy.answers]
        copy.inline_comments = None
        copy.save()
    forget_replaced_comments(student.course, ids)
    # Having a reason is what makes a review count as not done, so one must stay.
    Assessment.objects.filter(pk__in=ids).exclude(undone_reason="").update(undone_reason=ERASED_REASON)
    for row in models.MarkRow.objects.filter(enrolment=student, undone_reasons__isnull=False):
        row.undone_reasons = [ERASED_REASON for _ in row.undone_reasons or ()]
        row.save(update_fields=["undone_reasons"])
    about_teamwork = Q(rater__enrolment=student) | Q(member__enrolment=student)
    models.Contribution.objects.filter(about_teamwork).update(comment="")


def _erase_work(work: QuerySet[Submission], student: Enrolment) -> None:
    models.SubmissionFile.objects.filter(submission__in=work).delete()
    work.update(text="", change_note="", external_id="", receipt="", updated_at=timezone.now())
    # Undoing an import must not bring their words or ids back.
    for entry in entries_about(student.course, Submission, [one.pk for one in work]):
        for values in filter(None, (entry.before, entry.after)):
            values.update(dict.fromkeys(values.keys() & {"text", "external_id", "receipt"}, ""))
        entry.save()
    # A record that was merged away may have been theirs too.
    others = student.course.enrolments.exclude(pk=student.pk).values("pk")
    student.course.journal_entries.filter(model=Enrolment._meta.label_lower).exclude(row_id__in=others).delete()


def _erase_records(student: Enrolment, details: Details) -> None:
    own = (student.appeals, student.extensions, student.reminders, student.doubts, student.memberships)
    for rows in (*own, student.former_accounts):
        rows.all().delete()
    student.overrides.update(reason="")
    student.course.audit_entries.filter(Q(student=student) | Q(actor=student)).update(reason="")
    student.course.join_requests.filter(email__in=details.addresses).delete()
