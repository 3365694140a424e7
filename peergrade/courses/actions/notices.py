"""Emails about reviewing. None says anything about another student."""

from collections.abc import Collection, Iterator

from django.urls import reverse

from mechanisms.bulk import batches
from peergrade.accounts.emails import password_link, send_emails, site_link
from peergrade.courses.models import Assessment, Assignment, Enrolment
from peergrade.courses.queries.assignments.deadlines import in_words


def tell(assignment: Assignment, students: Collection[int], subject: str, news: str, due: str = "") -> None:
    """`due` names the deadline to add, "submit_due" or "review_due". Each student is told their own."""
    if students:
        send_emails(_messages(assignment, list(set(students)), subject, news, due))


def tell_of_new_review(assignment: Assignment, students: Collection[int]) -> None:
    news = (
        "A classmate's work needs a reviewer, and has been added to your list. The page says how many "
        "reviews you need to do; leaving any beyond that number costs you nothing."
    )
    tell(assignment, students, "one more piece of work to review", news, "review_due")


def tell_of_reopening(review: Assessment, news: str) -> None:
    assignment, students = review.assignment, [review.reviewer_id or 0]
    if review.open_until:
        news += f" It is open until {in_words(review.open_until, assignment.course)}."
    tell(assignment, students, "a review is waiting for you", news, "" if review.open_until else "review_due")


def _messages(
    assignment: Assignment, students: list[int], subject: str, news: str, due: str
) -> Iterator[tuple[str, str, str]]:
    course = assignment.course
    link = site_link("assignment", assignment.pk)
    path = reverse("assignment", args=[assignment.pk])
    shared = {"submit_due": assignment.late_from, "review_due": assignment.review_due}.get(due)
    own = dict(assignment.extensions.filter(**{f"{due}__gt": shared}).values_list("enrolment", due)) if shared else {}
    lines = {date: f"Deadline: {in_words(date, course)}\n" if date else "" for date in {shared, *own.values()}}
    for batch in batches(students):
        for student in Enrolment.objects.filter(pk__in=batch, dropped=False).select_related("user"):
            body = f"{course}, {assignment}\n\n{news}\n\n{lines[own.get(student.pk, shared)]}{link}\n"
            yield student.email, f"{assignment}: {subject}", body + _way_in(student, path)


def _way_in(student: Enrolment, path: str) -> str:
    """For someone who has never signed in, and may never have been invited. It goes only to the account's address."""
    user = student.user
    if not user or user.email != student.email or user.last_login or user.has_usable_password() or not user.is_active:
        return ""
    return (
        f"\nYou have not signed in before. Choose a password to get in, within a week:\n\n{password_link(user, path)}\n"
    )
