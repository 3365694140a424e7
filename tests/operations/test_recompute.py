from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db.models import F

from peergrade.courses.actions.marks.mark_rules import set_mark_scale, set_override
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Answer
from peergrade.courses.queries.marks.sheets import released_sheet
from tests.support import builders
from tests.support.jobs import work


def recompute(*arguments):
    output = StringIO()
    call_command("recompute", *arguments, stdout=output)
    return output.getvalue()


def test_released_marks_are_confirmed_whatever_changed_since(scored, course, instructor, students):
    second = builders.reviewed_assignment(course, students[:12], "Essay 2", seed=4, mechanism="ca-paper")
    work(slow=False)
    release([scored], instructor)
    set_mark_scale(course, instructor, base=40, target=0.3, per_assignment=True)
    release([second], instructor)
    set_override(students[19], second, instructor, kind="mark", value=55, reason="Ill")
    Answer.objects.all().delete()
    assert recompute().count("confirmed") == 3
    assert recompute("--earlier").count("confirmed") == 4
    assert "Essay 2, released" in recompute("--assignment", second.pk)


@pytest.mark.parametrize("field", ["payment", "earned_mark", "mark"])
def test_a_changed_number_is_caught(scored, course, instructor, students, field):
    release([scored], instructor)
    released_sheet(course).marks.filter(enrolment=students[2]).update(**{field: F(field) - 0.001})
    with pytest.raises(CommandError, match="1 of the released sheets differ"):
        recompute()


def test_nothing_released_is_not_a_pass(scored):
    with pytest.raises(CommandError, match="No released marks"):
        recompute()
