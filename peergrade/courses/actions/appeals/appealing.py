"""Appeals against released results, and reports of abusive comments."""

from django.db import transaction
from django.utils import timezone

from peergrade.accounts.emails import send_email, send_emails, site_link
from peergrade.courses.actions import audit
from peergrade.courses.actions.cleaning import clean_text
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.courses.errors import Refused
from peergrade.courses.models import Appeal, Assessment, Assignment, CommentReport, Course, Enrolment, Override
from peergrade.courses.queries.appeals.cases import appealable, course_appeals, course_reports
from peergrade.courses.queries.reviews.feedback import feedback_for
from peergrade.courses.queries.submissions.authors import authors_of

MAX_TEXT = 10_000
APPEALS_PER_RESULT = 3


@transaction.atomic
def file_appeal(student: Enrolment, assignment: Assignment, *, kind: str, text: str) -> Appeal:
    """Where a course has one reviewing mark for all its assignments, an appeal about a mark is about that one."""
    text = clean_text(text, "text", "Your explanation", MAX_TEXT, required=True)
    lock_course(student.course)
    result = appealable(student, assignment).get(kind)
    if result is None:
        raise Refused("You have no released result of that kind to appeal against.", "kind")
    earlier = student.appeals.filter(assignment=result.assignment, kind=kind)
    if earlier.filter(status=Appeal.Status.OPEN).exists():
        raise Refused("Your appeal about this is already waiting for an answer.", "kind")
    if earlier.count() >= APPEALS_PER_RESULT:
        raise Refused(f"You have appealed about this {APPEALS_PER_RESULT} times. Speak to your instructor.", "kind")
    if not course_appeals(student.course).filter(status=Appeal.Status.OPEN).exists():
        _tell_instructors(student.course, "a student has appealed")
    audit.record(
        assignment, student, "appeal", f"Appealed against the {Override.Kind(kind).label.lower()}.", student=student
    )
    return Appeal.objects.create(
        student=student, assignment=result.assignment, kind=kind, text=text, value_before=result.value
    )


@transaction.atomic
def decide_appeal(appeal: Appeal, actor: Enrolment | None, *, answer: str, value: float | None = None) -> None:
    """`value`, if given, overrides the result."""
    answer = clean_text(answer, "answer", "The answer", MAX_TEXT, required=True)
    student, course = appeal.student, appeal.student.course
    lock_course(course)
    appeal.refresh_from_db()
    if appeal.status != Appeal.Status.OPEN:
        raise Refused("This appeal has already been answered.")
    if value is not None:
        set_override(student, appeal.assignment, actor, kind=appeal.kind, value=value, reason=answer)
    appeal.status = Appeal.Status.ANSWERED if value is None else Appeal.Status.CHANGED
    appeal.answer, appeal.value_after, appeal.decided_at = answer, value, timezone.now()
    appeal.save()
    summary = "Answered an appeal, with no override." if value is None else "Answered an appeal, with an override."
    audit.record(appeal.assignment or course, actor, "appeal-decided", summary, student=student, reason=answer)
    page = appeal.assignment or course.assignments.filter(phase=Assignment.Phase.RELEASED).last()
    link = site_link("appeal-new", page.pk) if page else site_link("course", course.pk)
    body = f"Staff have answered your appeal ({appeal.subject}).\n\nRead the answer at {link}\n"
    send_email(student.email, f"{course}: your appeal has been answered", body)


def comments_shown(assessment: Assessment, author: Enrolment) -> str | None:
    """A peer review's words as they were released to `author`; None if they were never shown that review."""
    feedback = feedback_for(assessment.assignment, author)
    for review in feedback.peers if feedback else ():
        if review.id == assessment.pk:
            parts = [f"{said.criterion}: {said.comment}" for said in review.answers if said.comment]
            return "\n\n".join(filter(None, [*parts, review.comment, *map(str, review.inline_comments)]))
    return None


@transaction.atomic
def report_comment(assessment: Assessment, author: Enrolment, text: str = "") -> CommentReport:
    """Reporting twice adds nothing."""
    text = clean_text(text, "text", "Your note", MAX_TEXT)
    lock_course(author.course)
    quoted = comments_shown(assessment, author)
    if quoted is None:
        raise Refused("You can report only the released reviews of your own work.")
    if not quoted:
        raise Refused("This review has no comments to report.")
    is_first = not course_reports(author.course).filter(status=CommentReport.Status.OPEN).exists()
    report, created = CommentReport.objects.get_or_create(
        assessment=assessment, defaults={"text": text, "quoted": quoted}
    )
    if created and is_first:
        _tell_instructors(author.course, "a student has reported a comment")
    return report


@transaction.atomic
def decide_report(report: CommentReport, actor: Enrolment | None, *, hide: bool) -> None:
    """Hiding takes the words from the author's view. The review's scores still count."""
    status = CommentReport.Status.HIDDEN if hide else CommentReport.Status.KEPT
    if not CommentReport.objects.filter(pk=report.pk).exclude(status=status).update(status=status):
        return
    report.status, review = status, report.assessment
    Assessment.objects.filter(pk=review.pk).update(updated_at=timezone.now())
    outcome = "hidden it" if hide else "left it in place"
    summary = "Hid a review's reported comments." if hide else "Left a review's reported comments in place."
    audit.record(review.assignment, actor, "comment-report", summary, student=review.reviewer)
    who = "your team" if review.submission.team_id else "you"
    for author in authors_of(review.submission).filter(dropped=False):
        body = f"Staff have read the comment that {who} reported in “{review.assignment}”, and {outcome}.\n"
        send_email(author.email, f"{author.course}: the comment {who} reported", body)


def _tell_instructors(course: Course, news: str) -> None:
    body = (
        f"In {course}, {news}.\n\nSee what is waiting at {site_link('appeals', course.pk)}\n\n"
        "You will not be emailed about others like it until the queue has been emptied.\n"
    )
    instructors = course.enrolments.filter(role=Enrolment.Role.INSTRUCTOR, dropped=False)
    send_emails((person.email, f"{course}: {news}", body) for person in instructors)
