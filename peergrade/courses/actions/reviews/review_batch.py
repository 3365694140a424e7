"""Reviews on their way in, from a page, the API or a file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mechanisms.core.arrays import Floats, Ints
from peergrade.courses.actions.cleaning import check_markdown, clean_prose
from peergrade.courses.actions.reviews.inline_comments import placed
from peergrade.courses.comment_length import words_in
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Submission
from peergrade.courses.queries.reviews.answers import Answers, Choice, comment_field, level_field
from peergrade.courses.queries.reviews.inline_comments import InlineComment, as_stored
from peergrade.courses.queries.reviews.questions import Question

LONGEST_COMMENT = 20_000
# Gives the words at some places of a column, so that a file's need not all be objects at once.
Texts = Callable[[Ints], Iterable[str]]


@dataclass(frozen=True)
class Extras:
    """What a review may have besides its answers and overall comment. None leaves what is stored as it is."""

    inline_comments: Sequence[InlineComment] | None = None
    staff_note: str | None = None
    is_markdown: bool | None = None


NO_EXTRAS = Extras()


@dataclass(frozen=True)
class Written:
    """One whole review, which fits its rubric. `written` makes it."""

    answers: dict[int, Choice]
    comment: str
    extras: Extras = NO_EXTRAS

    @property
    def columns(self) -> dict[str, Any]:
        """What it sets in the review's own row."""
        columns = {name: value for name, value in vars(self.extras).items() if value is not None}
        if "inline_comments" in columns:
            columns["inline_comments"] = as_stored(columns["inline_comments"])
        return columns | {"comment": self.comment}


@dataclass(frozen=True, eq=False)
class Batch:
    """Any number of reviews of one kind, held by column. Ids are the database's, and 0 is none."""

    kind: str
    # Whole reviews replace what was there. With none, only the scores given do, and other answers and words stay.
    whole: Sequence[Written]

    # One for each review. A staff grade's reviewer is 0, as a submission has one whoever gave it.
    submission: Ints
    reviewer: Ints
    overall_comment: Texts

    # One for each answer. `review` is a place in the columns above; `exact` is NaN where it is the level's points.
    review: Ints
    criterion: Ints
    level: Ints
    exact: Floats
    comment: Texts

    # One for each review, and stored only with those that are new.
    staff_note: Texts | None = None

    @classmethod
    def of(cls, kind: str, reviews: Sequence[tuple[int, int, Written]]) -> "Batch":
        """From each review's submission, reviewer and content."""
        said = [(n, *answer) for n, (_, _, one) in enumerate(reviews) for answer in one.answers.items()]
        return cls(
            kind,
            whole=[content for _, _, content in reviews],
            submission=_ids(submission for submission, _, _ in reviews),
            reviewer=_ids(reviewer for _, reviewer, _ in reviews),
            overall_comment=lambda places: [reviews[n][2].comment for n in places],
            review=_ids(n for n, _, _ in said),
            criterion=_ids(criterion for _, criterion, _ in said),
            level=_ids(choice.level or 0 for _, _, choice in said),
            exact=np.full(len(said), np.nan),
            comment=lambda places: [said[n][2].comment for n in places],
        )


def written(
    assignment: Assignment,
    criteria: Sequence[Question],
    kind: str,
    answers: Answers,
    comment: str,
    extras: Extras,
    work: Callable[[], Submission],
    *,
    draft: bool = False,
) -> Written:
    """The answers that say anything, tidied. A draft may leave anything out. Each refusal names its criterion.

    The `work` is loaded only if there are comments on it.
    """
    for stranger in answers.keys() - {criterion.pk for criterion in criteria}:
        raise Refused(f"Criterion {stranger} is not in this rubric.", level_field(stranger))
    comments_due = not draft and kind == Assessment.Kind.PEER and not assignment.imported
    inline = placed(work(), criteria, extras.inline_comments) if extras.inline_comments else []
    commented_on, tidy = {one.criterion_id for one in inline}, {}
    for criterion in criteria:
        choice, field = answers.get(criterion.pk, Choice()), level_field(criterion.pk)
        levels = [level.pk for level in criterion.options]
        if choice.level is None and levels and not draft:
            raise Refused(f"Choose a level for “{criterion.name}”.", field)
        if choice.level is not None and choice.level not in levels:
            raise Refused(f"{choice.level} is not one of the levels of “{criterion.name}”.", field)
        label = f"The comment on “{criterion.name}”"
        required = criterion.comment_only and comments_due and criterion.pk not in commented_on
        text = clean_prose(choice.comment, comment_field(criterion.pk), label, LONGEST_COMMENT, required=required)
        if text or choice.level is not None:
            tidy[criterion.pk] = Choice(choice.level, text)
    overall = clean_prose(comment, "comment", "The overall comment", LONGEST_COMMENT)
    in_boxes = [*(choice.comment for choice in tidy.values()), overall]
    if extras.is_markdown:
        check_markdown(in_boxes, "comment", "What you wrote")
    if comments_due:
        check_length(assignment, [*in_boxes, *(one.comment for one in inline)])
    note = extras.staff_note and clean_prose(extras.staff_note, "staff_note", "The note for staff", LONGEST_COMMENT)
    return Written(tidy, overall, replace(extras, inline_comments=extras.inline_comments and inline, staff_note=note))


def check_length(assignment: Assignment, comments: Iterable[str]) -> None:
    """Give it everything that the reviewer wrote for the author."""
    least = assignment.least_comment_words
    if least and (words := words_in(comments)) < least:
        raise Refused(
            f"The comments come to {words} word{'s' * (words != 1)}, and this assignment asks for at least {least}. "
            "Punctuation and repetition do not count.",
            "comment",
        )


def _ids(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)
