"""One student's data in one course, as a zip file fit to hand to them: no peer's name, no unreleased score."""

import json
import shutil
import zipfile
from pathlib import PurePath
from typing import IO, Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Model
from django.utils.text import get_valid_filename

from peergrade.courses.models import Appeal, Assessment, Enrolment, Extension, Submission, SubmissionFile
from peergrade.courses.queries.marks.results import Result, transcript_of
from peergrade.courses.queries.marks.sheets import released_sheets
from peergrade.courses.queries.reviews.answers import Said, answers_of, criteria_of, in_rubric_words
from peergrade.courses.queries.reviews.feedback import feedback_for
from peergrade.courses.queries.reviews.inline_comments import as_stored
from peergrade.courses.queries.reviews.order import in_reviewers_order
from peergrade.courses.queries.reviews.writing import own_note
from peergrade.courses.queries.submissions.authors import days_late_for
from peergrade.courses.queries.teams.contributions import ratings_by
from peergrade.lti.models import Member

DETAILS = ("name", "email", "external_id", "other_ids", "lms_id", "login", "section", "dropped", "created_at")


def write_export(student: Enrolment, file: IO[bytes]) -> None:
    transcript = transcript_of(student, released_sheets(student.course))
    written = in_reviewers_order(student.assessments.all())
    data = {
        "course": student.course.name,
        "details": _pick(student, *DETAILS),
        "work": [_work(submission, student) for submission in student.authored.order_by("assignment")],
        "reviews_written": [_review(review) for review in sorted(written, key=lambda one: one.assignment_id)],
        "released_results": [_result(result) for result in (*transcript.assignments, transcript.overall) if result],
        "extensions": [_titled(one, "submit_due", "review_due") for one in student.extensions.all()],
        "excused_from": [one.assignment.title for one in student.excusals.all()],
        "teams": [one.team.name for one in student.memberships.all()],
        "former_addresses": [one.user.email for one in student.former_accounts.all() if one.user.email],
        "lms": _pick(
            Member.objects.filter(enrolment=student).first(),
            "sub",
            "email",
            "student_id",
            "launched_at",
            "sections",
            "groups",
        ),
        "appeals": [_titled(one, "kind", "text", "status", "answer", "created_at") for one in student.appeals.all()],
    }
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.json", json.dumps(data, cls=DjangoJSONEncoder, ensure_ascii=False, indent=2))
        for upload in SubmissionFile.objects.filter(submission__authors=student):
            with upload.original.open("rb") as source, archive.open(_place_of(upload), "w") as copy:
                shutil.copyfileobj(source, copy)


def _pick(row: Model | None, *fields: str) -> dict[str, Any]:
    return {field: getattr(row, field) for field in fields} if row else {}


def _titled(row: Appeal | Extension, *fields: str) -> dict[str, Any]:
    return {"assignment": row.assignment and row.assignment.title, **_pick(row, *fields)}


def _place_of(upload: SubmissionFile) -> str:
    return f"files/{get_valid_filename(f'{upload.pk}-{PurePath(upload.original_name).name}')}"


def _said(answers: list[Said]) -> list[dict[str, Any]]:
    return [
        {"criterion": said.criterion.name, "level": said.level and said.level.name, "comment": said.comment}
        for said in answers
    ]


def _work(submission: Submission, student: Enrolment) -> dict[str, Any]:
    feedback = feedback_for(submission.assignment, student)
    received = [*feedback.peers, feedback.staff] if feedback else []
    return {
        "assignment": submission.assignment.title,
        **_pick(submission, "text", "change_note", "submitted_at", "receipt"),
        "days_late": days_late_for(student, submission),
        **_teamwork(submission, student),
        "files": [_place_of(upload) for upload in submission.files.all()],
        "released_feedback": [
            {
                "answers": _said(one.answers),
                "comment": one.comment,
                "inline_comments": as_stored(one.inline_comments) or [],
            }
            for one in received
            if one
        ],
    }


def _teamwork(submission: Submission, student: Enrolment) -> dict[str, Any]:
    """What teammates said of them was said in confidence, and is left out."""
    if submission.team is None:
        return {}
    given = [_pick(rating, "share", "comment") for rating in ratings_by(submission.assignment, student)]
    return {"team": submission.team.name, "ratings_of_teammates": given}


def _review(review: Assessment) -> dict[str, Any]:
    return {
        "assignment": review.assignment.title,
        **_pick(review, "kind", "status", "comment"),
        "staff_note": own_note(review),
        "inline_comments": review.inline_comments or [],
        # To the minute, as the seconds could give away the order in which a program sent reviews.
        "submitted_at": review.submitted_at and review.submitted_at.replace(second=0, microsecond=0),
        "answers": _said(in_rubric_words(criteria_of(review.assignment), answers_of(review))),
    }


def _result(result: Result) -> dict[str, Any]:
    sheet = result.sheet
    has_mark = sheet.assignment is None or sheet.marks_per_assignment
    return {
        "assignment": sheet.assignment.title if sheet.assignment else None,
        **_pick(result.work, "grade", "correction", "factor", "penalty"),
        **_pick(
            result.reviewing,
            "reviews_due",
            "reviews_done",
            "undone_reasons",
            "payment",
            *(["mark"] if has_mark else []),
        ),
    }
