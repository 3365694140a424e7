"""Handing work in, and replacing it."""

import hashlib
from collections.abc import Collection, Iterable, Sequence

from django.db import transaction
from django.utils import timezone

from peergrade.accounts.emails import send_email, site_link
from peergrade.courses.actions import audit
from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.assignments.rescheduling import recount_lateness
from peergrade.courses.actions.cleaning import clean_markdown, clean_prose, clean_text
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.submissions import work_files
from peergrade.courses.actions.submissions.replacing import void_grades
from peergrade.courses.actions.submissions.work_files import Uploads
from peergrade.courses.actions.submissions.work_storage import Work, store_work
from peergrade.courses.actions.teams.team_work import give_a_team, team_handing_in
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment, HeldWork, Submission, SubmissionFile
from peergrade.courses.queries.assignments.deadlines import deadlines_for, in_words, is_ahead
from peergrade.courses.queries.submissions.anonymity import named_with
from peergrade.courses.queries.submissions.authors import authors_of, days_late_for, work_by
from peergrade.courses.uploads.types import LONGEST_TEXT

LONGEST_CHANGE_NOTE = 10_000


def submit(
    assignment: Assignment,
    author: Enrolment,
    text: str = "",
    files: Uploads = (),
    *,
    keep: Collection[int] = (),
    change_note: str | None = None,
    is_markdown: bool | None = None,
) -> Submission:
    """Hand in or replace their own or their team's work. Of its earlier files, only those with ids in `keep` stay.

    `is_markdown`, and a revision's `change_note`, stay as they are unless given.
    """
    # Checking the files takes time, which must not make anyone late.
    arrived = timezone.now()
    if why_not := deadlines_for(assignment, author, arrived).why_not_submit:
        raise Refused(why_not)
    text = clean_typed(text, is_markdown)
    if text and not assignment.accepts_text:
        raise Refused("This assignment takes files, not typed text.", "text")
    if files and not assignment.accepts_files:
        raise Refused("This assignment takes typed text, not files.", "files")
    noted = _noted(assignment, change_note) | (Work() if is_markdown is None else Work(is_markdown=is_markdown))
    had = SubmissionFile.objects.filter(submission__in=work_by(assignment, author))
    work_files.check_limits(files, [file for file in had.only("size", "original_name") if file.pk in keep])
    with work_files.stored(files, named_with(author, assignment)) as added, transaction.atomic():
        give_a_team(assignment, author)
        lock_assignment(assignment)
        deadlines = deadlines_for(assignment, author, arrived)
        if deadlines.why_not_submit:
            raise Refused(deadlines.why_not_submit)
        earlier = work_by(assignment, author).prefetch_related("files").first()
        all_files = files_after(earlier, added, keep)
        piece = content_of(text, all_files) | noted | (Work(id=earlier.pk) if earlier else _owner(assignment, author))
        is_replaced = earlier is not None and piece["receipt"] != _receipt_of(earlier.text, earlier.files.all())
        is_sent = earlier is None or is_replaced or (deadlines.is_final and _is_held(earlier))
        if is_sent:
            piece |= Work(submitted_at=arrived, days_late=deadlines.days_late)
        submission = store_with_files(assignment, piece, all_files)
        if not is_sent:
            return submission
        if submission.team_id:
            recount_lateness(assignment, work_by(assignment, author))
            submission.refresh_from_db(fields=["days_late"])
        if is_replaced:
            late = f", {submission.days_late} day(s) late" if submission.days_late else ""
            audit.record(assignment, author, "work-replaced", f"Replaced their work{late}.", student=author)
            void_grades(submission, author)
        elif submission.days_late:
            summary = f"Handed in work {submission.days_late} day(s) late."
            audit.record(assignment, author, "work-late", summary, student=author)
        sharing_out.take_in(submission)
        for member in authors_of(submission).filter(dropped=False) if submission.team_id else [author]:
            _send_receipt(submission, member, author, all_files)
    return submission


def clean_typed(text: str, is_markdown: bool | None) -> str:
    return (clean_markdown if is_markdown else clean_prose)(text, "text", "The text", LONGEST_TEXT)


def _noted(assignment: Assignment, change_note: str | None) -> Work:
    if change_note is None:
        return Work()
    note = clean_text(change_note, "change_note", "The note of what changed", LONGEST_CHANGE_NOTE)
    if note and not assignment.follows_id:
        raise Refused("Only a revision takes a note of what changed.", "change_note")
    return Work(change_note=note)


def _owner(assignment: Assignment, author: Enrolment) -> Work:
    return Work(team_id=team_handing_in(assignment, author)) if assignment.team_set_id else Work(author_id=author.pk)


def files_after(
    earlier: Submission | None, added: Sequence[SubmissionFile], keep: Collection[int]
) -> list[SubmissionFile]:
    # A file with the name of an earlier one is a new version of it.
    new_names = {file.original_name for file in added}
    held = earlier.files.all() if earlier else ()
    return [*(file for file in held if file.pk in keep and file.original_name not in new_names), *added]


def content_of(text: str, files: Sequence[SubmissionFile]) -> Work:
    if not text and not files:
        raise Refused("There is nothing to hand in. Add your work first.")
    length = work_files.count_words(text) + sum(file.words or 0 for file in files)
    return Work(text=text, length=length or None, receipt=_receipt_of(text, files))


def store_with_files(assignment: Assignment, piece: Work, files: Sequence[SubmissionFile]) -> Submission:
    """Any file that it had and that is not among `files` goes. The caller holds the assignment's lock."""
    submission = assignment.submissions.get(pk=store_work(assignment, [piece]).ids[0])
    submission.files.exclude(pk__in=[file.pk for file in files if file.pk]).delete()
    added = [file for file in files if not file.pk]
    for file in added:
        file.submission = submission
    SubmissionFile.objects.bulk_create(added)
    return submission


def _receipt_of(text: str, files: Iterable[SubmissionFile]) -> str:
    digest = hashlib.sha256("\0".join([text, *sorted(file.sha256 for file in files)]).encode()).hexdigest().upper()
    return f"{digest[:4]}-{digest[4:8]}-{digest[8:12]}"


def _is_held(work: Submission) -> bool:
    """Sending held work again, even unchanged, says that it is final. It may be just about to be held."""
    assignment = work.assignment
    if assignment.phase == Assignment.Phase.SUBMITTING:
        return bool(work.submitted_at and is_ahead(assignment.submit_due, work.submitted_at))
    return HeldWork.objects.filter(submission=work).exists()


def _send_receipt(
    submission: Submission, author: Enrolment, sender: Enrolment, files: Sequence[SubmissionFile]
) -> None:
    assignment, course, days_late = submission.assignment, sender.course, days_late_for(author, submission)
    lines = [
        f"Your work for “{assignment}” in {course} is in.",
        "",
        f"Received: {in_words(submission.submitted_at or timezone.now(), course)}",
        *([f"Handed in for {submission.team} by: {_sender_to(author, sender)}"] if submission.team else []),
        *([f"Days late: {days_late}"] if days_late else []),
        f"Receipt: {submission.receipt}",
        *([f"Words typed: {work_files.count_words(submission.text):,}"] if submission.text else []),
        *(f"File: {file.original_name} ({file.size:,} bytes, SHA-256 {file.sha256})" for file in files),
        "",
        f"Check what your reviewers will see at {site_link('my-assignment', assignment.pk)}",
    ]
    send_email(author.email, f"{course}: receipt for {assignment}", "\n".join(lines) + "\n")


def _sender_to(reader: Enrolment, sender: Enrolment) -> str:
    """With no id or address, which a classmate is never shown."""
    if reader.pk == sender.pk:
        return f"{sender.name} (you)" if sender.name else "you"
    if not sender.name:
        return "a teammate"
    return f"the other {sender.name}" if sender.sort_name == reader.sort_name else sender.name
