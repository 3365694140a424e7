"""What an override does to the course's mark, and what staff and students are told of it."""

import re

from django.urls import reverse

from peergrade.courses.actions.appeals.appealing import decide_appeal, file_appeal
from peergrade.courses.actions.marks.mark_rules import set_mark_scale, set_override
from peergrade.courses.actions.release.releasing import release
from tests.support import builders
from tests.support.flow import text_of
from tests.support.jobs import work


def test_an_assignments_mark_stays_hidden_until_it_is_released_as_one(scored, course, instructor, students, me):
    set_override(students[0], scored, instructor, kind="mark", value=37, reason="Thin", reaches_course=False)
    release([scored], instructor)
    set_mark_scale(course, instructor, per_assignment=True)
    second = builders.reviewed_assignment(course, students, "Essay 2")
    work(slow=False)
    release([second], instructor)
    assert not re.search(r">\s*37\s*</td>", text_of(me, "my-marks", course.pk))
    release([scored], instructor)
    assert re.search(r">\s*37\s*</td>", text_of(me, "my-marks", course.pk))


def test_a_removed_override_leaves_no_mark_behind(released, course, instructor, client_of):
    late = builders.enrol(course, "late@example.edu", "Student 98")
    for value in (50, None):
        set_override(late, None, instructor, kind="mark", value=value, reason="Reviewed elsewhere")
    assert "None of your 0 reviews" not in text_of(client_of(late), "my-marks", course.pk)
    assert not late.mark_rows.exists()


def test_staff_are_told_when_an_override_cannot_reach_the_course(scored, course, instructor, students, teacher):
    set_mark_scale(course, instructor, per_assignment=True)
    late = builders.enrol(course, "late@example.edu", "Student 98", dropped=True)
    set_override(students[0], None, instructor, kind="mark", value=70, reason="Agreed")
    for student, why in ((students[0], "itself overridden"), (late, "no reviews were due"), (students[1], "")):
        teacher.post(reverse("override", args=[student.pk]), {"kind": f"mark-{scored.pk}", "value": 9, "reason": "R"})
        page, logged = text_of(teacher, "override", student.pk), course.audit_entries.latest("pk").summary
        assert ("does not move" in page, "does not move" in logged) == (bool(why),) * 2
        assert why in page


def test_the_checklist_names_appeals_and_overrides_of_the_course_mark(released, course, instructor, students, teacher):
    appeal = file_appeal(students[0], released, kind="mark", text="I read them all")
    assert "1 appeal is unanswered" in text_of(teacher, "release", course.pk)
    assert "later assignments" in text_of(teacher, "appeal", appeal.pk)
    decide_appeal(appeal, instructor, answer="Agreed", value=90)
    assert "stays at 90" not in text_of(teacher, "release", course.pk)
    builders.reviewed_assignment(course, students, "Essay 2")
    work(slow=False)
    assert "mark of Student 01 stays at 90" in text_of(teacher, "release", course.pk)
