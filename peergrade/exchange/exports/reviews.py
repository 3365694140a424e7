"""The peer reviews that count, as a plain reviews file that can be imported again."""

from itertools import groupby
from operator import itemgetter

from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce

from peergrade.courses.access import Scope
from peergrade.courses.models import Answer, Assessment, Assignment, Criterion
from peergrade.courses.queries.reviews.inline_comments import inline_comments_in
from peergrade.courses.queries.sections.concealing import STAND_IN
from peergrade.exchange.exports.selection import CHUNK, Selection, distinct, person_fields, person_key
from peergrade.exchange.tables.writers import Rows


def review_rows(selection: Selection) -> Rows:
    assignments = [selection.assignment] if selection.assignment else list(selection.course.assignments.all())
    heading = [
        *("assignment", "reviewer", "submission", "criterion", "score", "level", "comment", "overall comment"),
        *("staff score", "author", "reviewer name", "author name"),
    ]
    counted = Assessment.objects.filter(assignment__in=assignments, status=Assessment.Status.SUBMITTED)
    # Only where it is needed, as a file with this column must be checked by eye before it is imported.
    if selection.scope.narrow(counted).exclude(staff_note="").exists():
        heading.append("comment for staff alone")
    yield heading
    for title, assignment in zip(distinct(map(str, assignments)), assignments, strict=True):
        yield from (row[: len(heading)] for row in _rows_of(assignment, title, selection.scope))


def _rows_of(assignment: Assignment, title: str, scope: Scope) -> Rows:
    known = scope.known_people(assignment.course_id)
    criteria = dict(Criterion.objects.filter(rubric=assignment.rubric_id).values_list("pk", "name"))
    done = Answer.objects.filter(assessment__status=Assessment.Status.SUBMITTED)
    done = done.annotate(score=Coalesce("exact_points", "level__points"))
    staff = done.filter(
        assessment__kind=Assessment.Kind.STAFF,
        assessment__submission=OuterRef("assessment__submission"),
        criterion=OuterRef("criterion"),
    )
    answers = (
        scope.narrow(done.filter(assessment__assignment=assignment, assessment__kind=Assessment.Kind.PEER))
        .annotate(staff_score=Subquery(staff.values("score")[:1]))
        .annotate(made_by=Coalesce("assessment__submission__author__name", "assessment__submission__team__name"))
        .order_by("assessment", "criterion__position")
        .values_list(
            *("criterion", "score", "level__name", "comment", "staff_score"),
            *("assessment__comment", "assessment__submission", "assessment__submission__external_id"),
            *("assessment__reviewer__name", "made_by", "assessment__inline_comments", "assessment__staff_note"),
            *person_fields("assessment__reviewer"),
            *person_fields("assessment__submission__author"),
        )
    )
    for review, group in groupby(answers.iterator(CHUNK), itemgetter(slice(5, None))):
        overall, submission, external_id, reviewer_name, author_name, inline, note = review[:7]
        reviewer, author = person_key(*review[7:10]), person_key(*review[10:])
        if known is not None and review[7] not in known:
            reviewer, reviewer_name = person_key(review[7], None, None), STAND_IN
        parts = [row[:5] for row in group]
        # A criterion with no score has no row, so its comment joins the overall one, as those on the work do.
        remarks = [f"{criteria[pk]}: {comment}" for pk, score, _, comment, _ in parts if score is None and comment]
        overall = "\n\n".join(filter(None, [overall, *remarks, *map(str, inline_comments_in(inline))]))
        for pk, score, level, comment, staff_score in parts:
            if score is not None:
                yield [
                    *(title, reviewer, external_id or f"submission-{submission}", criteria[pk], score, level),
                    *(comment, overall, staff_score, author, reviewer_name, author_name, note),
                ]
                overall = note = ""
