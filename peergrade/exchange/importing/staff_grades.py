"""Save staff grades, from a file of their own or from beside the reviews."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import IO

import numpy as np

from mechanisms.core.arrays import Floats
from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.reviews.review_storage import store_reviews
from peergrade.courses.models import Assessment, Assignment
from peergrade.courses.queries.marks.reports import scored_criteria
from peergrade.exchange.importing import answers, assignments, preview, submissions
from peergrade.exchange.importing.erased_rows import grades_without_erased
from peergrade.exchange.importing.people import Directory
from peergrade.exchange.importing.report import Report
from peergrade.exchange.models import Change, Import
from peergrade.exchange.numbers import written
from peergrade.exchange.problems import Findings, counted, in_rows, listed, quoted
from peergrade.exchange.reviews import Choices, checking
from peergrade.exchange.reviews.level_names import level_key
from peergrade.exchange.reviews.result import DEFAULT_ASSIGNMENT, Scores
from peergrade.exchange.staff_file import read_staff_grades, recognise_staff_grades


def prepare(record: Import, files: Sequence[IO[bytes]], report: Report) -> Callable[[], None]:
    source = recognise_staff_grades(files[0], Choices(**record.choices))
    report.format, report.preview = source.format, preview.of_source(source)
    findings = Findings()
    scores = read_staff_grades(source, findings)
    known = assignments.known_rubrics(record.course)
    titles = list(record.course.assignments.values_list("title", flat=True)[:2])
    if len(titles) == 1:
        scores = scores.renamed({DEFAULT_ASSIGNMENT: titles[0]})
    scores = checking.with_known_names(scores, known, findings)
    graded, points = checking.staff_points(scores, known, source.choices.repeats, findings)
    if len(graded) < len(scores):
        rows = np.setdiff1d(scores.rows, graded.rows)
        findings.notes.append(
            f"{counted(len(scores) - len(graded), 'blank or repeated grade')} left out ({in_rows(rows)})."
        )
    findings.refuse_if_any()
    report.notes += findings.notes
    return partial(_write_file, record, graded, points, report)


def _write_file(record: Import, scores: Scores, points: Floats, report: Report) -> None:
    kept = grades_without_erased(record.course, scores, report)
    scores, points = scores.take(kept), points[kept]
    existing, directory, findings = assignments.by_name(record.course), Directory(record.course), Findings()
    for name in scores.assignment.compact().values:
        own = scores.assignment.where(name.__eq__)
        part = scores.take(own)
        if name not in existing:
            which = "names no assignment" if name == DEFAULT_ASSIGNMENT else f"names {quoted(name)}"
            titles = listed(sorted({each.title for each in existing.values()})) or "none yet"
            findings.add(f"The file {which}, and the course has {titles}.", int(part.rows[0]), "assignment")
            continue
        assignments.refuse_shared_titles(record.course, [name])
        lock_assignment(existing[name])
        change = Change(source=record, assignment=existing[name])
        authors = {key: directory.find(author or key) for key, author in submissions.authors_of(part).items()}
        work = submissions.find(change, authors, by_author=True)
        found = part.submission.where(work.__contains__)
        if not found.all() and record.choices.get("skip_unreadable"):
            report.notes.append(f"Left out, as you chose: grades with no submission ({in_rows(part.rows[~found])}).")
        elif not found.all():
            _report_missing(part.take(~found), name, findings)
        if write(change, part.take(found), points[own][found], work, report):
            change.save()
        report.counts["assignments"] += 1
    findings.refuse_if_any()


def _report_missing(scores: Scores, assignment: str, findings: Findings) -> None:
    findings.add_each(
        np.unique(scores.rows, return_index=True)[1],
        scores.rows,
        lambda row: (
            f"{quoted(scores.submission[row])} has no submission in {quoted(assignment)}. "
            "Correct it, or choose to leave out unreadable scores."
        ),
        "skip_unreadable",
    )


def write(change: Change, scores: Scores, points: Floats, work: Mapping[str, int], report: Report) -> bool:
    """Whether anything changed."""
    if not len(scores):
        return False
    rows = _rows(change.assignment, scores, points, work, report)
    plan = answers.plan(change.assignment, Assessment.Kind.STAFF, rows)
    graded = len(np.unique(rows.submission))
    report.counts["staff_grades"] += graded
    if len(plan.changed):
        report.unsure = True
        replaced = counted(len(np.unique(rows.submission[plan.changed])), "staff grade")
        where = in_rows(rows.scores.rows[plan.changed])
        report.notes.append(f"The file replaces {replaced} in {quoted(change.assignment.title)} ({where}).")
    answers.note_kept_comments(plan, "staff grade", report)
    if not plan.changes_anything:
        return False
    store_reviews(plan, change.source.actor, journal=change.source.journal)
    audit.record(change.assignment, change.source.actor, "import", f"Imported {counted(graded, 'staff grade')}.")
    return True


def _rows(
    assignment: Assignment, scores: Scores, points: Floats, work: Mapping[str, int], report: Report
) -> answers.Rows:
    """A grade for the whole submission is shared among the criteria, in proportion to what each is worth."""
    criteria, findings = scored_criteria(assignment), Findings()
    scales = [np.array([level.points for level in criterion.levels.all()]) for criterion in criteria]
    out_of = sum(criterion.weight * scale.max() for criterion, scale in zip(criteria, scales, strict=True))
    submission = submissions.ids_for(scores.submission, work)
    whole = scores.criterion.blank() & ~np.isin(submission, submission[~scores.criterion.blank()])
    percentages = scores.score.where(lambda score: score.endswith("%"))
    if whole.any() and len(criteria) > 1:
        report.notes.append(
            f"Staff grades for a whole submission in {quoted(assignment.title)} are taken as out of "
            f"{written(out_of)}, and shared among its criteria in proportion."
        )
    names, unknown = scores.criterion.mapped(level_key), ~scores.criterion.blank()
    parts = []
    for criterion, scale in zip(criteria, scales, strict=True):
        named = names.where(level_key(criterion.name).__eq__)
        unknown &= ~named
        places = np.flatnonzero(named | whole)
        share = np.where(whole[places] & (len(criteria) > 1), scale.max() / (out_of or 1), 1)
        value = points[places] * np.where(percentages[places], scale.max() / 100, share)
        # An inferred scale stops at the best that any peer gave, and staff may go higher.
        top = max(2 * scale.max(), 1) if assignment.rubric.inferred else scale.max()
        for row in places[(value < min(0, scale.min())) | (value > top + 1e-9)][:50].tolist():
            most = written(out_of if whole[row] else scale.max())
            findings.add(
                f"The staff grade {quoted(scores.score[row])} does not fit a scale that goes up to {most}. "
                "Give it on that scale, or as a percentage with %.",
                int(scores.rows[row]),
            )
        ids = np.array([level.pk for level in criterion.levels.all()])
        nearest = ids[np.abs(value[:, None] - scale).argmin(axis=1)]
        parts.append((places, np.full(len(places), criterion.pk), nearest, value.round(9)))
    findings.add_each(
        np.flatnonzero(unknown),
        scores.rows,
        lambda row: (
            f"{quoted(assignment.title)} has no criterion {quoted(scores.criterion[row])}, only "
            f"{listed([criterion.name for criterion in criteria])}."
        ),
    )
    if not criteria:
        findings.add(f"{quoted(assignment.title)} has no criterion that takes a score.")
    findings.refuse_if_any()
    places, criterion_ids, level_ids, exact = map(np.concatenate, zip(*parts, strict=True))
    reviewer = np.zeros(len(places), np.int64)
    return answers.Rows(scores.take(places), submission[places], reviewer, criterion_ids, level_ids, exact)
