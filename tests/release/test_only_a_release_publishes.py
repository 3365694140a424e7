"""Whatever staff do after a release, by page, API or file, students see the same until the next one."""

import re
from dataclasses import replace

import pytest
from django.core.management import call_command
from django.urls import reverse

from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.actions.marks.mark_rules import set_mark_scale
from peergrade.courses.actions.release.releasing import release, take_back
from peergrade.courses.actions.reviews import corrections
from peergrade.courses.actions.reviews.review_writing import save_staff_grade
from peergrade.courses.actions.rubrics.rubric_editing import save_rubric
from peergrade.courses.models import Part
from peergrade.courses.queries.marks.results import assignment_states
from peergrade.courses.queries.marks.sheets import provisional_sheet, released_sheet
from peergrade.courses.queries.rubrics.specs import spec_of
from tests.support import builders
from tests.support.api import Api, answers, text_file
from tests.support.flow import answers_at, live
from tests.support.jobs import work


def marks(sheet):
    return dict(sheet.marks.values_list("enrolment", "mark"))


@pytest.mark.parametrize("parts", [None, ["marks"]])
def test_taking_back_publishes_no_trial_scale(scored, course, instructor, students, parts):
    second = builders.reviewed_assignment(course, students, "Essay 2", seed=3)
    work(slow=False)
    release([scored], instructor)
    alone = marks(released_sheet(course))
    release([second], instructor)
    set_mark_scale(course, instructor, base=5, target=0.9, per_assignment=True)
    work(slow=False)
    both = released_sheet(course)
    release([scored], instructor, [Part.FEEDBACK, Part.GRADES])
    assert released_sheet(course) == both

    take_back(second, instructor, parts)
    assert marks(released_sheet(course)) == alone != marks(provisional_sheet(course, scored))
    assert not released_sheet(course).marks_per_assignment
    call_command("recompute", verbosity=0)


def edit_rubric(assignment, instructor, **changes):
    spec = spec_of(assignment.rubric)
    first = spec.criteria[0]
    levels = tuple(replace(level, name=level.name + changes.get("name", "")) for level in first.levels)
    criteria = (spec.criteria[1], replace(first, levels=levels, **changes))
    save_rubric(assignment.course, instructor, replace(spec, criteria=criteria), assignment.rubric)


def by_file(assignment, instructor, essays):
    rows = "".join(f"{essay.key},{name},0\n" for essay in essays for name in ("Ideas", "Style"))
    file = text_file(f"submission,criterion,score\n{rows}")
    Api(instructor).upload(f"courses/{assignment.course_id}/imports/", file=file, kind="staff_grades")


def by_api(assignment, instructor, essays):
    items = [{"kind": "staff", "submission": essay.key, "answers": answers("Weak", "Weak")} for essay in essays]
    if Api(instructor).send("post", f"assignments/{assignment.pk}/assessments/", {"items": items}).status_code != 200:
        by_page(assignment, instructor, essays)


def by_page(assignment, instructor, essays):
    for essay in essays:
        save_staff_grade(essay, instructor, answers_at(assignment, 0), "Second thoughts")


CHANGES = {
    "staff grades by file": by_file,
    "staff grades by API": by_api,
    "staff grades by page": by_page,
    "weights": lambda assignment, instructor, _: edit_rubric(assignment, instructor, weight=3),
    "wording": lambda assignment, instructor, _: edit_rubric(assignment, instructor, name="Thought"),
    "grade rule": lambda one, instructor, _: save_assignment(one.course, instructor, one, grade_rule="mean"),
    "leaving out": lambda one, instructor, essays: corrections.exclude(live(one, submission=essays[1])[0], instructor),
}


@pytest.mark.parametrize("change", CHANGES)
def test_students_see_nothing_new_until_the_next_release(scored, course, instructor, students, client_of, change):
    """The first student's work has a staff grade at the release, and the second's has none."""
    essays = [student.submissions.get() for student in students[:2]]
    save_staff_grade(essays[0], instructor, answers_at(scored, 2), "First thoughts")
    release([scored], instructor)
    eyes = [(client_of(student), Api(student)) for student in students[:2]]

    def seen():
        pages = [
            re.sub(r'csrfmiddlewaretoken" value="\w+', "", client.get(reverse(route, args=[pk])).text)
            for client, _ in eyes
            for route, pk in (("my-feedback", scored.pk), ("my-payments", scored.pk), ("my-marks", course.pk))
        ]
        paths = (f"assignments/{scored.pk}/my-feedback/", f"assignments/{scored.pk}/explanation/")
        return pages, [api.rows(path) for _, api in eyes for path in (*paths, f"courses/{course.pk}/grades/")]

    before = seen()
    assert "of 4 points" in before[0][3]
    CHANGES[change](scored, instructor, essays)
    work(slow=False)
    assert seen() == before
    assert assignment_states(course)[0].changed_since_release
    call_command("recompute", verbosity=0)
    release([scored], instructor)
    assert seen()[0] != before[0]
