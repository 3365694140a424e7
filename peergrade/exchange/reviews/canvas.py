"""Canvas's API replies: a rubric with its assessments and, to name the authors, the list of peer reviews."""

import io
import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple

from peergrade.exchange import limits
from peergrade.exchange.numbers import number, written
from peergrade.exchange.problems import FileError, Findings, counted, quoted
from peergrade.exchange.reviews.result import Extract, Score, Scores
from peergrade.exchange.rubrics import Criterion, Level, Rubrics, lowest_first
from peergrade.exchange.tables.cells import tidy
from peergrade.exchange.tables.reader import check_size

FORMAT = "Canvas rubric assessments"
Record = dict[str, Any]

_BETWEEN_REPLIES = re.compile(r"(?:\s|\ufeff|while\(1\);)*")
_REQUEST = "/api/v1/courses/COURSE/rubrics/RUBRIC?include[]=peer_assessments&style=full"


class _Assessment(NamedTuple):
    assignment: str
    assessor: str
    artifact: str
    by_staff: bool
    # Criterion, points, level's name and comment.
    parts: tuple[tuple[str, str, str, str], ...]


def is_json(file: IO[bytes]) -> bool:
    file.seek(0)
    start = file.read(400).translate(None, b"\0\xef\xbb\xbf\xfe\xff")
    return re.match(rb'\s*(while\(1\);|(\[\s*)*\{\s*["}]|\[\s*\])', start) is not None


def load(files: Sequence[IO[bytes]]) -> list[Any]:
    check_size(sum(file.seek(0, io.SEEK_END) for file in files), limits.MAX_JSON_BYTES)
    contents = []
    for file in files:
        file.seek(0)
        contents.append(file.read())
    # Parsed, a value can take twenty times the room of its text.
    if sum(data.count(sign) for data in contents for sign in b",[{") > limits.MAX_JSON_VALUES:
        raise FileError(f"The JSON has more than {limits.MAX_JSON_VALUES:,} values. Import one rubric at a time.")
    return [reply for data in contents for reply in _replies(data)]


def _replies(data: bytes) -> list[Any]:
    """A file may hold several, one after another."""
    replies = []
    try:
        text = data.decode(json.detect_encoding(data))
        place = 0
        while (gap := _BETWEEN_REPLIES.match(text, place)) and gap.end() < len(text):
            reply, place = json.JSONDecoder().raw_decode(text, gap.end())
            replies.append(reply)
    except (ValueError, RecursionError) as error:
        raise FileError(f"The file is not valid JSON ({error}). Save Canvas's reply again, unchanged.") from None
    return replies


def _records(value: Any, depth: int = 0) -> Iterator[Record]:
    """Rubrics and peer reviews, however the replies were wrapped to keep them in one file."""
    if isinstance(value, dict) and not {"assessments", "data", "asset_id"}.isdisjoint(value):
        yield value
    elif isinstance(value, dict | list) and depth < 4:
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _records(inner, depth + 1)


def _text(record: Record, key: str) -> str:
    value = record.get(key)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return tidy(str(value).encode(errors="replace").decode()) if isinstance(value, str | int | float) else ""


def _line(record: Record, key: str) -> str:
    return " ".join(_text(record, key).split())[:170]


def _list(record: Record, key: str) -> list[Record]:
    value = record.get(key) or []
    if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
        raise FileError(f"{quoted(key)} is not a list of objects. Save Canvas's reply again, unchanged.")
    return value


def extract(replies: list[Any], findings: Findings) -> Extract:
    records = list(_records(replies))
    requests = [record for record in records if "asset_id" in record]
    authors = {_text(each, "asset_id"): _text(each, "user_id") for each in requests}
    people = [each[role] for each in requests for role in ("user", "assessor") if isinstance(each.get(role), dict)]
    names = {_text(each, "id"): _text(each, "display_name") or _text(each, "name") for each in people}
    rubrics: Rubrics = {}
    assessments = [each for record in records for each in _assessments(record, rubrics, findings)]
    if not any(each.parts for each in assessments):
        lacking = (
            "The list of peer reviews has no scores. Add" if requests and not rubrics else "There are no scores. Use"
        )
        raise FileError(f"{lacking} the reply to {_REQUEST}.")
    if not requests:
        findings.notes.append(
            "Canvas's rubric does not name authors, so submissions are known by number only. "
            "Add the assignment's peer_reviews reply to give students their grades."
        )
    asked = {(_text(each, "assessor_id"), _text(each, "asset_id")) for each in requests}
    same = _group_work(assessments, asked)
    kept = list(dict.fromkeys(each._replace(artifact=same.get(each.artifact, each.artifact)) for each in assessments))
    if copies := len(assessments) - len(kept):
        findings.notes.append(
            f"{counted(copies, 'copy', 'copies')} of reviews counted once: "
            "Canvas stores one for each member of a group."
        )
    peers: list[Score] = []
    staff: list[Score] = []
    for each in kept:
        about = (
            0,
            each.assignment,
            "" if each.by_staff else each.assessor,
            each.artifact,
            authors.get(each.artifact, ""),
        )
        (staff if each.by_staff else peers).extend(Score(*about, *part) for part in each.parts)
    return Extract(Scores.of(peers), Scores.of(staff), rubrics, names, in_time_order=True)


def _criteria(rubric: Record) -> dict[str, tuple[Criterion, dict[str, Level]]]:
    """Criterion id → the criterion, and its levels by rating id."""
    criteria: dict[str, tuple[Criterion, dict[str, Level]]] = {}
    for record in _list(rubric, "data"):
        ratings: dict[str, Level] = {}
        for position, rating in enumerate(_list(record, "ratings")):
            points = number(_text(rating, "points")) or 0.0
            label = _line(rating, "description") or written(points)
            if any(label.casefold() == level.label.casefold() for level in ratings.values()):
                label = f"{label} ({written(points)})"
            ratings[_text(rating, "id") or str(position)] = Level(label, points, _text(rating, "long_description"))
        name = _line(record, "description") or f"Criterion {len(criteria) + 1}"
        if any(name.casefold() == other.name.casefold() for other, _ in criteria.values()):
            name = f"{name} ({len(criteria) + 1})"
        if not 0 < len(ratings) <= limits.MAX_LEVELS:
            raise FileError(f"{quoted(name)} needs from 1 to {limits.MAX_LEVELS} ratings; it has {len(ratings)}.")
        levels = lowest_first(list(ratings.values()))
        criteria[_text(record, "id")] = Criterion(name, levels, _text(record, "long_description")), ratings
    return criteria


def _assessments(rubric: Record, rubrics: Rubrics, findings: Findings) -> Iterator[_Assessment]:
    criteria = _criteria(rubric)
    records = sorted(_list(rubric, "assessments"), key=lambda record: _text(record, "id").zfill(20))
    several = len({_text(record, "rubric_association_id") for record in records}) > 1
    title = _line(rubric, "title") or "Canvas rubric"
    unscored = between = others = 0
    for record in records:
        kind = _text(record, "assessment_type") or "peer_review"
        if kind not in ("peer_review", "grading", "self_assessment"):
            others += 1
            continue
        assignment = f"{title} ({_text(record, 'rubric_association_id')})" if several else title
        rubrics[assignment] = [criterion for criterion, _ in criteria.values()]
        parts = []
        for part in _list(record, "data"):
            criterion, ratings = criteria.get(_text(part, "criterion_id"), (None, {}))
            points, level = number(_text(part, "points")), ratings.get(_text(part, "id"))
            if criterion is None or (points is None and level is None):
                others += criterion is None
                continue
            if points is not None and (level is None or level.points != points):
                # As in Canvas's ranges, a level covers the points above the level beneath it.
                level = next((each for each in criterion.levels if each.points >= points), criterion.levels[-1])
                between += level.points != points
            assert level is not None
            score = written(level.points if points is None else points)
            parts.append((criterion.name, score, level.label, _text(part, "comments")))
        unscored += max(0, len(criteria) - len(parts))
        yield _Assessment(
            assignment,
            _text(record, "assessor_id"),
            _text(record, "artifact_id"),
            kind == "grading",
            tuple(parts),
        )
    for count, what in (
        (unscored, "Criteria that a reviewer left without a score"),
        (between, "Scores between two levels, counted at the higher"),
        (others, "Provisional grades and scores on deleted criteria, left out"),
    ):
        if count:
            findings.notes.append(f"{what}: {count:,} in {quoted(title)}.")


def _group_work(assessments: list[_Assessment], asked: set[tuple[str, str]]) -> dict[str, str]:
    """Artifact → the one that stands for its group.

    Members of a group have exactly the same reviews. So could two students by chance, and so the list of peer
    reviews must show a review that nobody asked for; without the list, at least two reviews must match.
    """
    received = defaultdict(set)
    for each in assessments:
        if each.parts and not each.by_staff:
            received[each.artifact].add(each._replace(artifact=""))
    artifacts_by_reviews = defaultdict(list)
    for artifact, reviews in received.items():
        artifacts_by_reviews[frozenset(reviews)].append(artifact)
    assigned = {artifact for _, artifact in asked}
    same = {}
    for shared, artifacts in artifacts_by_reviews.items():
        listed_ones = sorted(assigned.intersection(artifacts))
        unasked = any((review.assessor, artifact) not in asked for review in shared for artifact in artifacts)
        if unasked and (listed_ones or len(shared) > 1):
            same.update(dict.fromkeys(artifacts, min(listed_ones or artifacts)))
    return same
