"""Leaving erased students out of a file of reviews or of staff grades."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from peergrade.courses.models import Course
from peergrade.courses.queries.people.erased import Erased
from peergrade.exchange.importing import assignments
from peergrade.exchange.importing.people import Directory
from peergrade.exchange.importing.report import Report
from peergrade.exchange.problems import FileError, counted
from peergrade.exchange.reviews import canvas
from peergrade.exchange.reviews.result import Reviews, Scores


def without_erased(course: Course, reviews: Reviews, report: Report) -> Reviews:
    """Their scores are still in the course, tied to nobody, so taking them in again would count them twice."""
    if not (erased := Erased(course)):
        return reviews
    directory = Directory(course, canvas_ids=reviews.format == canvas.FORMAT)
    peers, staff = (~_rows_of(erased, scores, directory, reviews.names) for scores in (reviews.scores, reviews.staff))
    if peers.all() and staff.all():
        return reviews
    if not peers.any():
        raise FileError("Every review in the file is by or about a student who was erased.")
    left_out = counted(int((~peers).sum() + (~staff).sum()), "score")
    report.notes.append(f"Left out: {left_out} by or about a student who was erased. Those imported earlier stay.")
    scores = reviews.scores.take(peers)
    used = ("assignment", "reviewer", "submission", "criterion")
    scores = replace(scores, **{name: getattr(scores, name).compact(ordered=True) for name in used})
    return replace(
        reviews,
        scores=scores,
        level=reviews.level[peers],
        points=reviews.points[peers],
        rubrics={name: reviews.rubrics[name] for name in scores.assignment.values},
        staff=reviews.staff.take(staff),
        staff_points=reviews.staff_points[staff],
    )


def grades_without_erased(course: Course, scores: Scores, report: Report) -> NDArray[np.bool_]:
    """Which staff grades to keep. Such a file may name work by its author's id, in either column."""
    if not (erased := Erased(course)):
        return np.ones(len(scores), np.bool_)
    directory = Directory(course)
    theirs = _rows_of(erased, scores, directory, {})
    for name, assignment in assignments.by_name(course).items():
        if (here := scores.assignment.where(name.__eq__)).any():
            keys = set(scores.submission.take(here).compact().values)
            keys -= set(assignment.submissions.values_list("external_id", flat=True))
            people = {key for key in keys if erased.is_person(key, assignment, directory.find(key))}
            theirs |= here & scores.submission.where(people.__contains__)
    if theirs.any():
        report.notes.append(f"Left out: {counted(int(theirs.sum()), 'grade')} of a student who was erased.")
    return ~theirs


def _rows_of(erased: Erased, scores: Scores, directory: Directory, usernames: Mapping[str, str]) -> NDArray[np.bool_]:
    existing, theirs = assignments.by_name(erased.course), np.zeros(len(scores), np.bool_)
    for name in scores.assignment.compact().values:
        here, assignment = scores.assignment.where(name.__eq__), existing.get(name)
        part = scores.take(here)
        people = {
            key
            for key in {*part.reviewer.compact().values, *part.author.compact().values}
            for known_as in {key, usernames.get(key, "")}
            if erased.is_person(known_as, assignment, directory.find(key, usernames.get(key, "")))
        }
        work = {key for key in part.submission.compact().values if erased.is_work(key, assignment)}
        work.update(part.submission.take(part.author.where(people.__contains__)).compact().values)
        theirs[here] = part.reviewer.where(people.__contains__) | part.submission.where(work.__contains__)
    return theirs
