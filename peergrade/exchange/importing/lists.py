"""Save a class list, or a file of rubrics."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import IO

from peergrade.courses.actions.exchange.imported_class_lists import save_class_list
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.rubrics.rubric_editing import CriterionSpec, LevelSpec, RubricSpec, save_rubric
from peergrade.courses.errors import Refused
from peergrade.courses.queries.people.erased import Erased
from peergrade.courses.queries.rubrics.specs import spec_of
from peergrade.exchange.importing import memory, preview
from peergrade.exchange.importing.people import Directory
from peergrade.exchange.importing.report import Report
from peergrade.exchange.models import Import
from peergrade.exchange.problems import counted, quoted
from peergrade.exchange.reviews import Choices
from peergrade.exchange.rosters import RosterSource, people_in, recognise_roster
from peergrade.exchange.rubrics import Criterion, read_rubrics

PEOPLE_SHOWN = 8


def prepare_roster(record: Import, files: Sequence[IO[bytes]], report: Report) -> Callable[[], None]:
    def recognise(choices: Choices) -> RosterSource:
        return recognise_roster(
            files[0],
            sheet=choices.sheet,
            encoding=choices.encoding,
            header_row=choices.header_row,
            columns=choices.columns,
        )

    source = memory.recognised(record, report, recognise, lambda each: each.details)
    report.format, report.preview = source.format, preview.of_table(source.table, source.details)
    found = people_in(source)
    report.notes += found.notes
    report.preview["people"] = [vars(person) for person in found.people[:PEOPLE_SHOWN]]
    # It may give someone a staff role.
    report.unsure = True
    if staff := sum(person.role in ("assistant", "instructor") for person in found.people):
        report.notes.append(f"{counted(staff, 'person', 'people')} in this list will be staff, and see all grades.")

    if erased := Erased(record.course):
        directory = Directory(record.course)
        known = ([key for key in (one.external_id, one.email) if key and erased.knows(key)] for one in found.people)
        if back := sum(bool(keys) and not any(map(directory.find, keys)) for keys in known):
            report.notes.append(
                f"This list brings back {counted(back, 'student')} whom you erased, with none of their earlier work. "
                "To keep them out, take them off the list."
            )

    def write() -> None:
        outcome = save_class_list(record.journal, record.actor, [roster.Person(**vars(each)) for each in found.people])
        if outcome.merged:
            report.counts["merged_people"] = outcome.merged
            report.notes.append("This list merges records of the same student, so importing it cannot be undone.")
        report.counts.update(people=len(found.people), new_people=outcome.created, updated_people=outcome.updated)
        report.notes += outcome.notes

    return write


def prepare_rubrics(record: Import, files: Sequence[IO[bytes]], report: Report) -> Callable[[], None]:
    rubrics, report.notes = read_rubrics(files[0], sheet=record.choices["sheet"], encoding=record.choices["encoding"])
    report.format, report.preview = "Canvas rubrics", preview.of_rubrics(rubrics)

    def write() -> None:
        for name, criteria in rubrics.items():
            spec = RubricSpec(name, tuple(map(_spec, criteria)))
            namesakes = record.course.rubrics.filter(name=name, inferred=False)
            existing = namesakes.first()
            if namesakes[1:].exists():
                raise Refused(f"The course has several rubrics called {quoted(name)}. Rename all but the one you mean.")
            if existing:
                report.unsure = True
                report.notes.append(f"The course already has a rubric {quoted(name)}. The file updates it.")
                spec = _keeping_settings(spec, spec_of(existing))
            try:
                save_rubric(record.course, record.actor, spec, existing)
            except Refused as refusal:
                raise Refused(f"{quoted(name)}: {refusal.message}") from refusal
            report.counts.update(rubrics=1, criteria=len(criteria))

    return write


def _spec(criterion: Criterion) -> CriterionSpec:
    levels = tuple(LevelSpec(level.label, level.points, level.description) for level in criterion.levels)
    return CriterionSpec(criterion.name, levels, criterion.description)


def _keeping_settings(spec: RubricSpec, earlier: RubricSpec) -> RubricSpec:
    """Canvas's file has no weights or comment-only criteria, so those that staff set here are kept."""
    before = {criterion.name: criterion for criterion in earlier.criteria}
    scored = (
        replace(each, weight=before.get(each.name, each).weight, ordered=before.get(each.name, each).ordered)
        for each in spec.criteria
    )
    return replace(spec, criteria=(*scored, *(each for each in earlier.criteria if each.comment_only)))
