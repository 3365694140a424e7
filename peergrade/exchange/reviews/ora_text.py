"""Take apart the two text blocks of ORA's data report.

ORA escapes nothing, so a comment can look like structure, and it writes no line break after a criterion
that only takes comments. The blocks are therefore checked against each other, and every assessment against
the criteria that the problem's other assessments have.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from peergrade.exchange.problems import quoted

_DETAILS = re.compile(
    r"^Assessment #(\d{1,18})\n-- scored_at: .*\n-- type: (PE|SE|ST)\n"
    r"(?:-- used to calculate peer grade: .*\n)?"
    r"(?:-- scorer_username: ?(.*)\n)?-- scorer_id: ?(.*)\n(-- overall_feedback: )?",
    re.MULTILINE,
)
_MARKER = re.compile(r"Assessment #(\d{1,18})\n")
_POINTS = re.compile(r" \((-?\d{1,9})\)$")
_FEEDBACK = "-- feedback: "
_GLUED = re.compile(r"(?<=[^\s-])(?=-- )")
_MAX_COLONS = 10


class AmbiguousText(ValueError):
    """The text could mean more than one thing, or does not have ORA's layout."""


class Assessment(NamedTuple):
    number: int
    kind: str
    scorer: str
    username: str
    overall: str
    scores: str


class ScoredCriterion(NamedTuple):
    criterion: str
    points: str
    option: str
    comment: str


class _Line(NamedTuple):
    """`choice` is "criterion: option" if the line has the form of a score."""

    text: str
    choice: str
    points: str
    glued: bool


def split_assessments(details: str, scores: str) -> list[Assessment]:
    if not details and not scores:
        return []
    details, scores = details + "\n", scores + "\n"
    heads = list(_DETAILS.finditer(details))
    if not heads or heads[0].start():
        raise AmbiguousText("“Assessment Details” does not start with an assessment.")
    numbers = [head[1] for head in heads]
    known = set(numbers)
    markers = [marker for marker in _MARKER.finditer(scores) if marker[1] in known]
    if [marker[1] for marker in markers] != numbers or len(known) < len(numbers) or markers[0].start():
        raise AmbiguousText(
            "“Assessment Details” and “Assessment Scores” list different assessments: "
            "a cell is cut short, or a comment imitates one."
        )
    assessments = []
    for head, marker, after_head, after_marker in zip(
        heads, markers, [*heads[1:], None], [*markers[1:], None], strict=True
    ):
        overall = details[head.end() : after_head.start() if after_head else None].strip()
        own = scores[marker.end() : after_marker.start() if after_marker else None]
        if (overall and not head[5]) or _MARKER.search(own.partition(_FEEDBACK)[0]):
            raise AmbiguousText(f"Assessment #{head[1]} is followed by text that belongs to no assessment.")
        assessments.append(Assessment(int(head[1]), head[2], head[4].strip(), (head[3] or "").strip(), overall, own))
    return assessments


def _lines(assessment: Assessment) -> Iterator[_Line]:
    """The lines, with a comment-only criterion's label cut from whatever was glued to it."""
    for line in assessment.scores.rstrip("\n").split("\n"):
        pieces = [line]
        if line.startswith("-- ") and not line.startswith(_FEEDBACK):
            labels, feedback, comment = line.partition(_FEEDBACK)
            pieces = _GLUED.split(labels) + [feedback + comment] * bool(feedback)
        for position, piece in enumerate(pieces, 1):
            glued = position < len(pieces)
            points = _POINTS.search(piece[-13:])
            if points and not glued and piece.startswith("-- ") and ": " in piece and not piece.startswith(_FEEDBACK):
                yield _Line(piece, piece[3 : -len(points[0])], points[1], glued)
            else:
                yield _Line(piece, "", "", glued)


def first_label(assessment: Assessment) -> str:
    """Tells problems apart in a report that does not name them."""
    return next((line.choice.partition(": ")[0] for line in _lines(assessment) if line.choice), "")[:100]


def find_criteria(assessments: Sequence[Assessment]) -> dict[str, str]:
    """Each "criterion: option" of one problem → its criterion. Lines from comments are absent."""
    holders: dict[str, list[int]] = defaultdict(list)
    certain = set()
    for index, assessment in enumerate(assessments):
        after_comment = False
        for line in _lines(assessment):
            after_comment = after_comment or line.text.startswith(_FEEDBACK)
            if line.choice:
                holders[line.choice].append(index)
                if not after_comment:
                    certain.add(line.choice)
    criteria = {}
    for name, choices in _split_labels(list(holders), 1, holders):
        held_by = {index for choice in choices for index in holders[choice]}
        if not certain.isdisjoint(choices) or len(held_by) * 2 > len(assessments):
            criteria.update(dict.fromkeys(choices, name))
    return criteria


def _split_labels(choices: list[str], depth: int, holders: dict[str, list[int]]) -> Iterator[tuple[str, list[str]]]:
    """Labels may contain colons. A criterion's label is the start that all of its options share."""
    groups = defaultdict(list)
    for choice in choices:
        groups[": ".join(choice.split(": ", depth)[:depth])].append(choice)
    for name, group in groups.items():
        longer = [choice for choice in group if choice.count(": ") > depth]
        starts = {choice.split(": ", depth + 1)[depth] for choice in longer}
        uses = Counter(index for choice in group for index in holders[choice])
        several_criteria = sum(count > 1 for count in uses.values()) * 2 > len(uses)
        shared = len(starts) == 1 and len(longer) == len(group) > 1
        if longer and depth < _MAX_COLONS and (shared or several_criteria):
            yield from _split_labels(longer, depth + 1, holders)
            group = [choice for choice in group if choice.count(": ") <= depth]
        if group:
            yield name, group


def find_unscored(assessments: Sequence[Assessment]) -> set[str]:
    """The lines that are labels of comment-only criteria. Every assessment has them, unlike a comment's."""
    uses = Counter(
        text
        for assessment in assessments
        for text in {line.text for line in _lines(assessment) if not line.choice}
        if text.startswith("-- ") and not text.startswith(_FEEDBACK)
    )
    return {text for text, count in uses.items() if count == len(assessments) > 1}


def read_parts(
    assessment: Assessment, criteria: dict[str, str], unscored: set[str]
) -> tuple[list[ScoredCriterion], str]:
    """An assessment's scores, and its overall comment with those of comment-only criteria."""
    scored: dict[str, _Line] = {}
    comments: dict[str, list[str]] = defaultdict(list)
    owner, in_comment = "", False
    lines = list(_lines(assessment))
    for position, line in enumerate(lines, 1):
        name = criteria.get(line.choice)
        if name in scored and scored[name] != line:
            raise AmbiguousText(f"Assessment #{assessment.number} seems to score {quoted(name)} twice.")
        if name is not None and name not in scored:
            scored[name], owner, in_comment = line, name, False
        elif line.text.startswith(_FEEDBACK) and not in_comment:
            comments[owner].append(line.text.removeprefix(_FEEDBACK))
            in_comment = True
        elif line.glued or (
            position == len(lines) and line.text.startswith("-- ") and (not in_comment or line.text in unscored)
        ):
            owner, in_comment = "", False
        elif in_comment:
            comments[owner].append(line.text)
        elif line.text:
            raise AmbiguousText(f"Assessment #{assessment.number} has a line that is not a score: {quoted(line.text)}.")
    if criteria and not scored:
        raise AmbiguousText(f"Assessment #{assessment.number} has no scores.")
    parts = [
        ScoredCriterion(name, line.points, line.choice[len(name) + 2 :], "\n".join(comments[name]).strip())
        for name, line in scored.items()
    ]
    return parts, "\n\n".join(filter(None, [assessment.overall, "\n".join(comments[""]).strip()]))
