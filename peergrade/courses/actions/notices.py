"""Emails about reviewing. None says anything about another student."""

from collections.abc import Collection, Iterator

from peergrade.accounts.emails import send_emails, site_link
from peergrade.courses.actions.allocation.pair_storage import batches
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
    shared = getattr(assignment, due) if due else None
    own = dict(assignment.extensions.filter(**{f"{due}__gt": shared}).values_list("enrolment", due)) if shared else {}
    lines = {date: f"Deadline: {in_words(date, course)}\n" if date else "" for date in {shared, *own.values()}}
    for batch in batches(students):
        for pk, email in Enrolment.objects.filter(pk__in=batch, dropped=False).values_list("pk", "email"):
            body = f"{course}, {assignment}\n\n{news}\n\n{lines[own.get(pk, shared)]}{link}\n"
            yield email, f"{assignment}: {subject}", body
