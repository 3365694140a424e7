"""Save a file's peer reviews. Reviews that the course already has are recognised, never doubled."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import IO

import numpy as np

from mechanisms import jobs
from mechanisms.core.arrays import Floats, Ints
from peergrade.courses.actions import audit
from peergrade.courses.actions.exchange.imported_rubrics import drop_unused_levels, growing
from peergrade.courses.actions.marks import scoring
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.actions.reviews.review_plan import Plan
from peergrade.courses.actions.reviews.review_storage import store_reviews
from peergrade.courses.models import Assessment, Scoring
from peergrade.courses.queries.rubrics.stored import StoredCriterion, stored_criteria
from peergrade.exchange.importing import answers, assignments, memory, preview, staff_grades, submissions, teams
from peergrade.exchange.importing.erased_rows import without_erased
from peergrade.exchange.importing.people import Directory
from peergrade.exchange.importing.report import Report
from peergrade.exchange.models import Change, Import
from peergrade.exchange.problems import FileError, Findings, Problem, counted, in_rows, listed, quoted
from peergrade.exchange.reviews import Reviews, canvas, recognise
from peergrade.exchange.reviews.people import Known
from peergrade.exchange.reviews.reading import read_despite_doubts, refuse_if_in_doubt
from peergrade.exchange.reviews.result import DEFAULT_ASSIGNMENT, Scores
from peergrade.exchange.rubrics import Rubrics


def prepare(record: Import, files: Sequence[IO[bytes]], report: Report) -> Callable[[], None]:
    directory = Directory(record.course)
    in_course = Known(directory.name_keys(), teams.team_keys(record.course))
    source = memory.recognised(
        record, report, lambda choices: recognise(files, choices, in_course), lambda each: each.roles
    )
    record.advance(30)
    report.format, report.preview = source.format, preview.of_source(source)
    report.unsure = source.is_a_guess or bool(report.notes)
    known = assignments.known_rubrics(record.course)
    reviews = read_despite_doubts(source, known)
    if reviews.format == canvas.FORMAT:
        directory = Directory(record.course, canvas_ids=True)
    # An address in one column and a name in another must meet before self-reviews and repeats are looked for.
    if aliases := directory.aliases(_people(reviews), reviews.names):
        chosen = {typed: aliases.get(key, key) for typed, key in source.choices.names.items()}
        source = replace(source, choices=replace(source.choices, names=aliases | chosen))
        reviews = read_despite_doubts(source, known)
    if reviews.of_teams and (own_teams := teams.of_reviewers(directory, reviews)):
        reviews = read_despite_doubts(source, known, own_teams)
    report.notes += reviews.notes
    report.preview |= preview.of_rubrics(reviews.rubrics)
    report.preview |= preview.of_reviews(reviews, lambda key: directory.name_of(key) or reviews.names.get(key, key))
    refuse_if_in_doubt(reviews.doubts)
    return partial(_write, record, reviews, known, report)


def _people(reviews: Reviews) -> set[str]:
    return {*reviews.scores.reviewer.values, *reviews.scores.author.compact().values} - {""}


def _write(record: Import, reviews: Reviews, known: Rubrics, report: Report) -> None:
    now_known = assignments.known_rubrics(record.course)
    if any(known.get(name) != now_known.get(name) for name in reviews.rubrics):
        raise jobs.TryLater("An assignment changed while the file was being read.")
    reviews = without_erased(record.course, reviews, report)
    people = _enrol(record, reviews, report)
    assignments.refuse_shared_titles(record.course, reviews.rubrics)
    existing = assignments.by_name(record.course)
    report.unsure |= any(name in existing for name in reviews.rubrics)
    scores = reviews.scores
    order = np.argsort(scores.assignment.codes, kind="stable")
    parts = np.split(order, np.cumsum(np.bincount(scores.assignment.codes))[:-1])
    for name, places in zip(scores.assignment.values, parts, strict=True):
        criteria = reviews.rubrics[name]
        assignment = existing.get(name) or assignments.create(record, name, criteria, reviews.methods.get(name))
        change = Change(source=record, assignment=assignment)
        assignments.open_for_reviews(assignment, record)
        with growing(assignment, assignments.specs_of(criteria), record.journal):
            _write_assignment(change, name, reviews, places, people, report)
        report.counts["scores"] += len(places)
    report.counts.update(assignments=len(parts), reviewers=len(scores.reviewer.values))
    if strays := sorted(set(reviews.staff.assignment.compact().values) - set(reviews.rubrics)):
        report.notes.append(f"Staff grades were left out for {listed(strays)}, which no peer reviewed.")


def _enrol(record: Import, reviews: Reviews, report: Report) -> dict[str, int]:
    canvas_ids = reviews.format == canvas.FORMAT
    directory, keys = Directory(record.course, canvas_ids=canvas_ids), _people(reviews)
    strangers = sorted(key for key in keys if not directory.find(key, reviews.names.get(key, "")))
    if strangers and directory.has_students:
        # People mistype names and addresses. Ids come from a machine, so a new one is a new student.
        typed = any(" " in key or "@" in key or key.isalpha() for key in strangers)
        report.unsure |= typed and len(strangers) < len(keys)
        report.preview |= preview.of_strangers(strangers, directory)
        report.notes.append(
            f"{counted(len(strangers), 'name or id', 'names or ids')} matched nobody in the course. "
            f"Each counts as a new student: {listed(strangers)}."
        )
    findings = Findings()
    for key in filter(directory.is_shared_name, strangers):
        findings.add(f"Several people in the course are called {quoted(key)}. Say who is meant.", choice="names")
    findings.refuse_if_any()
    directory.enrol(strangers, reviews.names, record.journal, canvas_ids)
    report.counts["new_people"] = len(strangers)
    return {key: pk for key in keys if (pk := directory.find(key, reviews.names.get(key, "")))}


def _write_assignment(
    change: Change, name: str, reviews: Reviews, places: Ints, people: dict[str, int], report: Report
) -> None:
    record, assignment = change.source, change.assignment
    scores = reviews.scores.take(places)
    graded = reviews.staff.assignment.where(name.__eq__)
    staff = reviews.staff.take(graded)
    keys = submissions.authors_of(staff) | submissions.authors_of(scores)
    if reviews.of_teams and teams.can_be_team_work(assignment):
        own_teams = {people[key]: team for key, team in reviews.own_teams.items() if key in people}
        work, work_changed = teams.find_or_add_work(change, keys, own_teams, report)
    else:
        authors = {key: people.get(author) for key, author in keys.items()}
        by_author = all(key == author for key, author in keys.items())
        work, work_changed = submissions.find_or_add(change, authors, report, by_author=by_author)
    stored = stored_criteria(assignment.rubric)
    rows = _rows(scores, reviews.level[places], reviews.points[places], stored, work, people)
    plan = answers.plan(assignment, Assessment.Kind.PEER, rows)
    _note_changes(change, name, scores, plan, report)
    answers.note_kept_comments(plan, "review", report)
    report.counts["submissions"] += len(work)
    report.counts["reviews"] += len(plan.held)

    def advance(share: float) -> None:
        record.advance(55 + 44 * (report.counts["scores"] + share * len(scores)) / len(reviews.scores))

    # The bulk of the work, which a preview can do without.
    if record.will_save(report.unsure):
        store_reviews(plan, record.actor, journal=record.journal, advance=advance)
    staff_changed = staff_grades.write(change, staff, reviews.staff_points[graded], work, report)
    if len(plan.changed):
        drop_unused_levels(assignment)
    if plan.changes_anything:
        summary = f"Imported {counted(len(plan.new), 'new score')} and replaced {len(plan.changed):,}."
        audit.record(assignment, record.actor, "import", summary)
        scoring.request_scoring(assignment, Scoring.Reason.IMPORT)
    elif work_changed:
        audit.record(assignment, record.actor, "import", "Imported who wrote which submission.")
        request_refresh(record.course, assignment)
    if plan.changes_anything or staff_changed or work_changed:
        change.save()


def _rows(
    scores: Scores,
    level: Ints,
    points: Floats,
    stored: dict[str, StoredCriterion],
    work: dict[str, int],
    people: dict[str, int],
) -> answers.Rows:
    starts = {}
    levels: list[tuple[int, float]] = []
    for name, criterion in stored.items():
        starts[name] = len(levels)
        levels += [(each.pk, each.points) for each in criterion.levels]
    level_id, level_points = np.array(levels, np.float64)[submissions.ids_for(scores.criterion, starts) + level].T
    return answers.Rows(
        scores,
        submission=submissions.ids_for(scores.submission, work),
        reviewer=submissions.ids_for(scores.reviewer, people),
        criterion=submissions.ids_for(scores.criterion, {name: each.pk for name, each in stored.items()}),
        level=level_id.astype(np.int64),
        exact=np.where(points == level_points, np.nan, points),
    )


def _note_changes(change: Change, name: str, scores: Scores, plan: Plan, report: Report) -> None:
    new, changed = len(plan.new), len(plan.changed)
    report.counts.update(new_scores=new, changed_scores=changed, unchanged_scores=len(scores) - new - changed)
    if not changed:
        return
    where = f"{counted(changed, 'score')} already in {quoted(name)} ({in_rows(scores.rows[plan.changed])})"
    if name == DEFAULT_ASSIGNMENT and not change.source.choices.get("assignment"):
        message = (
            f"The file names no assignment, and differs from {where}. If it is another assignment, name it. "
            f"If it corrects this one, give the name {quoted(name)}."
        )
        raise FileError(Problem(message, choice="assignment"))
    report.notes.append(f"The file replaces {where}. Undoing the import puts them back.")
