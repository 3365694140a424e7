"""A reviewer cannot review the work that they were given."""

from django.db import transaction

from peergrade.accounts.emails import send_emails, site_link
from peergrade.courses.access import staff_who_see
from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.cleaning import clean_text
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, ProblemReport, Submission
from peergrade.courses.queries.reviews.writing import why_closed
from peergrade.courses.queries.submissions.authors import authors_of

LONGEST_NOTE = 2000


@transaction.atomic
def report_problem(review: Assessment, problem: str, note: str = "") -> Assessment | None:
    """Return the review to do next: a new one, this same one if staff must decide, or None if no work is left."""
    lock_assignment(review.assignment)
    review.refresh_from_db()
    if review.kind != Assessment.Kind.PEER:
        raise Refused("Only a classmate's work can be reported.")
    if why := why_closed(review):
        raise Refused(why)
    if problem not in ProblemReport.Problem.values:
        raise Refused("Say whether the work is missing, empty or unreadable.", "problem")
    note = clean_text(note, "note", "The note", LONGEST_NOTE)
    if ProblemReport.objects.filter(assessment=review, swapped=False).exists():
        raise Refused("You have reported this work already, and the course staff have been told.")
    work = review.submission
    is_first = not ProblemReport.objects.filter(assessment__submission=work).exists()
    swapped = _may_swap(review)
    fields = {"problem": problem, "note": note, "swapped": swapped}
    report, _ = ProblemReport.objects.update_or_create(assessment=review, defaults=fields)
    if is_first or not swapped:
        _tell_staff(work, report)
    if is_first:
        _tell_author(work, report)
    return sharing_out.replace(review, review.reviewer) if swapped else review


def _may_swap(review: Assessment) -> bool:
    """One swap in an assignment is taken on trust. More would let a reviewer shop for short or easy work."""
    swaps = ProblemReport.objects.filter(
        assessment__assignment=review.assignment_id, assessment__reviewer=review.reviewer_id, swapped=True
    )
    return _is_borne_out(review) or all(_is_borne_out(swap.assessment) for swap in swaps)


def _is_borne_out(review: Assessment) -> bool:
    """The site can see that there is nothing to read, or another reviewer says the same."""
    work = review.submission
    is_there = work.text or any(
        file.anonymous.name and file.anonymous.storage.exists(file.anonymous.name) for file in work.files.all()
    )
    return not is_there or ProblemReport.objects.filter(assessment__submission=work).exclude(assessment=review).exists()


def _tell_staff(work: Submission, report: ProblemReport) -> None:
    assignment = work.assignment
    outcome = (
        "The work was taken off their list."
        if report.swapped
        else "They have already swapped other work, so the review stays with them unless you move it."
    )
    body = (
        f"A reviewer in {assignment.course} reported work in “{assignment}”: "
        f"{report.get_problem_display().lower()}. {outcome}\n\n{site_link('submission', work.pk)}\n"
    )
    staff = (one.email for one in staff_who_see(work, assignment.course_id))
    send_emails((to, f"{assignment}: a reviewer could not read some work", body) for to in staff)


def _tell_author(work: Submission, report: ProblemReport) -> None:
    # The reviewer's note stays out, as it could give them away.
    assignment = work.assignment
    body = (
        f"A reviewer in {assignment.course} reported your work for “{assignment}”: "
        f"{report.get_problem_display().lower()}.\n\n"
        f"Check what reviewers see at {site_link('my-work', assignment.pk)}\n"
        "If something is wrong, ask the course staff for an extension so that you can replace it.\n"
    )
    authors = authors_of(work).filter(dropped=False)
    send_emails((author.email, f"{assignment}: please check your work", body) for author in authors)
