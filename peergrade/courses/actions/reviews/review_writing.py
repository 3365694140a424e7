"""Writing a review. Only its own row is locked and no message is sent, so a rush of reviews needs no broker."""

from django.db import transaction
from django.utils import timezone

from peergrade.courses.actions import audit
from peergrade.courses.actions.cleaning import clean_text
from peergrade.courses.actions.marks import sheets
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.errors import Refused
from peergrade.courses.models import Answer, Assessment, Criterion, Enrolment, MarkSheet, ReleasedCopy, Submission
from peergrade.courses.queries.reviews.answers import (
    Answers,
    Choice,
    answers_of,
    comment_field,
    criteria_of,
    level_field,
)
from peergrade.courses.queries.reviews.writing import why_closed

Kind, Status = Assessment.Kind, Assessment.Status
LONGEST_COMMENT = 20_000


class AlreadySubmitted(Refused):
    """The first submission stands, and nothing was changed."""


@transaction.atomic
def save_draft(assessment: Assessment, answers: Answers, comment: str = "", *, based_on: str | None = None) -> None:
    """Replace the draft. Anything may be left out, but what is given must fit the rubric.

    `based_on` is the `updated_at` that the writer last saw, so that a forgotten tab cannot wipe out a newer draft.
    """
    _lock_open(assessment)
    if not based_on or based_on == assessment.updated_at.isoformat() or assessment.status != Status.STARTED:
        _write(assessment, answers, comment, Status.STARTED)
    elif _differs(assessment, answers, comment):
        raise Refused("This review has changed in another tab or on another device. Reload to choose a version.")


@transaction.atomic
def submit_review(assessment: Assessment, answers: Answers, comment: str = "") -> None:
    """Finish a peer, self or practice review."""
    _lock_open(assessment)
    _write(assessment, answers, comment, Status.SUBMITTED)
    if assessment.kind == Kind.PEER:
        note_change(assessment.assignment)


@transaction.atomic
def save_staff_grade(
    submission: Submission, actor: Enrolment | None, answers: Answers, comment: str = ""
) -> Assessment:
    """Give or change the staff's grade, which takes the place of the peers'. No peer review changes."""
    assignment = submission.assignment
    grade, is_new = Assessment.objects.select_for_update(no_key=True).get_or_create(
        submission=submission, kind=Kind.STAFF, defaults={"assignment": assignment}
    )
    grade.reviewer, grade.import_id = actor, None
    _write(grade, answers, comment, Status.SUBMITTED)
    if not submission.is_sample:
        summary = "Gave a staff grade." if is_new else "Changed a staff grade."
        audit.record(assignment, actor, "staff-graded", summary, student=submission.author)
        sheets.request_refresh(assignment.course, assignment)
    return grade


def checked(criteria: list[Criterion], answers: Answers, *, levels_due: bool, comments_due: bool) -> dict[int, Choice]:
    """The answers that say anything, tidied. Each refusal names its criterion."""
    for stranger in answers.keys() - {criterion.pk for criterion in criteria}:
        raise Refused(f"Criterion {stranger} is not in this rubric.", level_field(stranger))
    tidy = {}
    for criterion in criteria:
        choice, field = answers.get(criterion.pk, Choice()), level_field(criterion.pk)
        levels = [] if criterion.comment_only else [level.pk for level in criterion.levels.all()]
        if choice.level is None and levels and levels_due:
            raise Refused(f"Choose a level for “{criterion}”.", field)
        if choice.level is not None and choice.level not in levels:
            raise Refused(f"{choice.level} is not one of the levels of “{criterion}”.", field)
        label, required = f"The comment on “{criterion}”", criterion.comment_only and comments_due
        text = clean_text(choice.comment, comment_field(criterion.pk), label, LONGEST_COMMENT, required=required)
        if text or choice.level is not None:
            tidy[criterion.pk] = Choice(choice.level, text)
    return tidy


def _lock_open(assessment: Assessment) -> None:
    assessment.refresh_from_db(from_queryset=Assessment.objects.select_for_update(no_key=True))
    # Read afresh, as reviewing may have closed while this waited for the lock.
    if why := why_closed(assessment):
        raise (AlreadySubmitted if assessment.status in Assessment.DONE else Refused)(why)


def _differs(draft: Assessment, answers: Answers, comment: str) -> bool:
    tidy = checked(criteria_of(draft.assignment), answers, levels_due=False, comments_due=False)
    return (answers_of(draft), draft.comment) != (tidy, _overall(comment))


def _overall(comment: str) -> str:
    return clean_text(comment, "comment", "The overall comment", LONGEST_COMMENT)


def _write(assessment: Assessment, answers: Answers, comment: str, status: str) -> None:
    done = status == Status.SUBMITTED
    criteria = criteria_of(assessment.assignment)
    tidy = checked(criteria, answers, levels_due=done, comments_due=done and assessment.kind == Kind.PEER)
    comment = _overall(comment)
    _keep_released_copy(assessment)
    assessment.answers.all().delete()
    Answer.objects.bulk_create(
        Answer(assessment=assessment, criterion_id=criterion, level_id=choice.level, comment=choice.comment)
        for criterion, choice in tidy.items()
    )
    assessment.comment, assessment.status, assessment.expires_at = comment, status, None
    if done:
        assessment.submitted_at = timezone.now()
    assessment.save()


def _keep_released_copy(assessment: Assessment) -> None:
    """The author goes on seeing what was released, until staff release again."""
    if assessment.assignment.phase != assessment.assignment.Phase.RELEASED:
        return
    sheet = assessment.assignment.sheets.filter(stage=MarkSheet.Stage.RELEASED).first()
    if sheet:
        answers = [[criterion, one.level, one.comment] for criterion, one in answers_of(assessment).items()]
        ReleasedCopy.objects.get_or_create(
            sheet=sheet, assessment=assessment, defaults={"comment": assessment.comment, "answers": answers}
        )
