"""Erasure, merging and the export against every table that points at a person, including those added later."""

import io
import json
import zipfile

from django.db import models

from peergrade.accounts.models import User
from peergrade.courses.actions.people import person_details
from peergrade.courses.actions.people.erasing import erase
from peergrade.courses.models import (
    Assessment,
    Assignment,
    Authorship,
    Course,
    Enrolment,
    MarkRow,
    MarkSheet,
    Submission,
)
from peergrade.operations.personal_data.export import write_export
from tests.people.personal_relations import (
    DECIDED,
    HOW_TO_DECIDE,
    IMPERSONAL,
    Not,
    make_row,
    personal_relations,
    relations_to,
)
from tests.people.test_personal_data import PLANTED, leaver, places_holding  # noqa: F401
from tests.support import builders


def decided():
    return [(name, column, DECIDED[name]) for name, column in personal_relations().items() if name in DECIDED]


def rows_of(column, target):
    return column.model._base_manager.filter(**{column.name: target.pk})


def plant_text(rows):
    """In every column that takes free text, and has no trace yet."""
    model = rows.model
    for column in model._meta.concrete_fields:
        is_free = isinstance(column, models.CharField | models.TextField) and not column.choices
        if is_free and column.name not in IMPERSONAL.get(model._meta.label, ()):
            for pk in rows.exclude(**{f"{column.name}__contains": PLANTED}).values_list("pk", flat=True):
                rows.filter(pk=pk).update(**{column.name: f"{PLANTED}{pk}"[: column.max_length]})


def test_every_relation_to_a_person_is_decided():
    undecided = sorted(personal_relations().keys() - DECIDED.keys())
    assert not undecided, HOW_TO_DECIDE
    assert not DECIDED.keys() - personal_relations().keys(), "DECIDED names a relation that is gone"


def test_what_is_planted_in_every_table_is_exported_then_erased(
    leaver,  # noqa: F811
    instructor,
    tmp_path,
    django_capture_on_commit_callbacks,
):
    theirs = {
        Enrolment: Enrolment.objects.filter(pk=leaver.pk),
        User: User.objects.filter(pk=leaver.user_id),
        Submission: leaver.submissions.all(),
        Assessment: Assessment.objects.filter(models.Q(reviewer=leaver) | models.Q(submission__author=leaver)),
        Authorship: leaver.authorships.all(),
    }
    related = {model: rows.earliest("pk") for model, rows in theirs.items()}
    related |= {Course: leaver.course, Assignment: related[Submission].assignment}
    related[MarkSheet] = make_row(MarkSheet, related, stage="superseded")
    planted = set()
    for name, column in relations_to(*theirs).items():
        rows = column.model._base_manager.filter(**{f"{column.name}__in": theirs[column.related_model]})
        is_wanted = name != "courses.ErasedId.enrolment" and (name in DECIDED or column.model not in planted)
        planted.add(column.model)
        if is_wanted and not rows.exists():
            values = DECIDED[name].row if name in DECIDED else {}
            make_row(column.model, related, **{column.name: related[column.related_model], **values})
        plant_text(rows)
    MarkRow.objects.filter(enrolment=leaver).update(undone_reasons=[PLANTED])
    leaver.refresh_from_db()
    assert len(places_holding(PLANTED, tmp_path)) >= 20

    file = io.BytesIO()
    write_export(leaver, file)
    data = json.loads(zipfile.ZipFile(file).read("data.json"))
    missing = [name for name, _, fate in decided() if not isinstance(fate.export, Not) and not data.get(fate.export)]
    assert not missing, "the export lacks what DECIDED says that it holds"

    user = User(pk=leaver.user_id)
    with django_capture_on_commit_callbacks(execute=True):
        erase(leaver, instructor)
    left = places_holding(PLANTED, tmp_path)
    assert not left, "erase their text in courses/actions/people/erasing.py, or list it in IMPERSONAL"
    for name, column, fate in decided():
        has_rows = rows_of(column, user if column.related_model is User else leaver).exists()
        assert has_rows == (fate.erasure == "kept"), f"{name} is not {fate.erasure} by erasure"


def test_merging_moves_what_it_is_said_to(course, instructor, students):
    known, spare = students[0], Enrolment.objects.create(course=course, external_id="in-a-file")
    [reviewed] = builders.make_submissions(builders.make_assignment(course, "Earlier"), [students[1]])
    builders.make_reviews(reviewed.assignment, [(known, reviewed, [1, 1])])
    assignment = builders.make_assignment(course)
    [work] = builders.make_submissions(assignment, [spare])
    related = {Course: course, Assignment: assignment, Submission: work, User: students[1].user, Enrolment: students[2]}
    moved = {}
    for name, column, fate in decided():
        assert (fate.merging == "untouched") == (column.related_model is User), name
        if fate.merging == "moved":
            row = rows_of(column, spare).first() or make_row(column.model, related, **{column.name: spare, **fate.row})
            moved[name] = column, row.pk
    assert person_details.link(spare, instructor, known.email) == known
    assert [name for name, (column, pk) in moved.items() if not rows_of(column, known).filter(pk=pk).exists()] == []
