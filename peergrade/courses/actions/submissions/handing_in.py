"""Handing work in, and replacing it."""

import hashlib
from collections.abc import Collection, Sequence

from django.db import transaction
from django.utils import timezone

from peergrade.accounts.emails import send_email, site_link
from peergrade.courses.actions import audit
from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.cleaning import clean_text
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.submissions import work_files
from peergrade.courses.actions.submissions.work_files import Uploads
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment, Submission, SubmissionFile
from peergrade.courses.queries.assignments.deadlines import deadlines_for, in_words
from peergrade.courses.uploads.types import LONGEST_TEXT


def submit(
    assignment: Assignment, author: Enrolment, text: str = "", files: Uploads = (), *, keep: Collection[int] = ()
) -> Submission:
    """Hand in or replace the author's work. Of its earlier files, only those whose ids are in `keep` stay."""
    # Checking the files takes time, which must not make anyone late.
    arrived = timezone.now()
    if why_not := deadlines_for(assignment, author, arrived).why_not_submit:
        raise Refused(why_not)
    text = clean_text(text, "text", "The text", LONGEST_TEXT)
    if text and not assignment.accepts_text:
        raise Refused("This assignment takes files, not typed text.", "text")
    if files and not assignment.accepts_files:
        raise Refused("This assignment takes typed text, not files.", "files")
    earlier = SubmissionFile.objects.filter(submission__assignment=assignment, submission__author=author)
    work_files.check_limits(files, [file for file in earlier.only("size", "original_name") if file.pk in keep])
    with work_files.stored(files) as added, transaction.atomic():
        lock_assignment(assignment)
        deadlines = deadlines_for(assignment, author, arrived)
        if deadlines.why_not_submit:
            raise Refused(deadlines.why_not_submit)
        submission, is_new = Submission.objects.get_or_create(assignment=assignment, author=author)
        receipt_before = submission.receipt
        held = fill(submission, text, added, keep)
        if submission.receipt == receipt_before:
            return submission
        submission.submitted_at, submission.days_late = arrived, deadlines.days_late
        submission.save()
        if not is_new:
            late = f", {submission.days_late} day(s) late" if submission.days_late else ""
            audit.record(assignment, author, "work-replaced", f"Replaced their work{late}.", student=author)
        elif submission.days_late:
            summary = f"Handed in work {submission.days_late} day(s) late."
            audit.record(assignment, author, "work-late", summary, student=author)
        sharing_out.take_in(submission)
        _send_receipt(submission, author, held)
    return submission


def fill(
    submission: Submission, text: str, added: Sequence[SubmissionFile], keep: Collection[int] = ()
) -> list[SubmissionFile]:
    """Give a saved submission its content, and return its files. The caller saves it, in the same transaction."""
    # A file with the name of an earlier one is a new version of it.
    new_names = {file.original_name for file in added}
    kept = [file for file in submission.files.all() if file.pk in keep and file.original_name not in new_names]
    files = [*kept, *added]
    if not text and not files:
        raise Refused("There is nothing to hand in. Add your work first.")
    submission.files.exclude(pk__in=[file.pk for file in kept]).delete()
    for file in added:
        file.submission = submission
    SubmissionFile.objects.bulk_create(added)
    submission.text = text
    submission.length = work_files.count_words(text) + sum(file.words or 0 for file in files) or None
    digest = hashlib.sha256("\0".join([text, *sorted(file.sha256 for file in files)]).encode()).hexdigest().upper()
    submission.receipt = f"{digest[:4]}-{digest[4:8]}-{digest[8:12]}"
    submission.save()
    return files


def _send_receipt(submission: Submission, author: Enrolment, files: Sequence[SubmissionFile]) -> None:
    assignment, course = submission.assignment, author.course
    lines = [
        f"Your work for “{assignment}” in {course} is in.",
        "",
        f"Received: {in_words(submission.submitted_at or timezone.now(), course)}",
        *([f"Days late: {submission.days_late}"] if submission.days_late else []),
        f"Receipt: {submission.receipt}",
        *([f"Words typed: {work_files.count_words(submission.text):,}"] if submission.text else []),
        *(f"File: {file.original_name} ({file.size:,} bytes, SHA-256 {file.sha256})" for file in files),
        "",
        f"Check what your reviewers will see at {site_link('my-assignment', assignment.pk)}",
    ]
    send_email(author.email, f"{course}: receipt for {assignment}", "\n".join(lines) + "\n")
