"""Whether a grade has really reached the gradebook, and what happens to the rest when one has not."""

import pytest

from peergrade.courses.actions.release.releasing import release, take_back
from peergrade.lti.models import Delivery
from tests.lti.lms_server import Reply
from tests.lti.steps import (
    grade_of,
    later,
    lms_page,
    open_course,
    override,
    press,
    released_assignment,
    released_grades,
    released_marks,
    scored_assignment,
)
from tests.support.jobs import work


def statuses(kind):
    return set(Delivery.objects.filter(column__kind=kind).values_list("status", flat=True))


def linked_release(lms):
    """A released assignment, not yet sent, and the number of its link."""
    link = open_course(lms)
    assignment = scored_assignment(link)
    number = lms.add_link(assignment.pk)
    lms.launch("teacher", number)
    release([assignment], None)
    return link, assignment, number


def test_a_grade_that_the_lms_accepts_and_ignores_is_not_called_sent(moodle, client_of):
    link, assignment, number = linked_release(moodle)
    column = moodle.links[number]["column"]
    moodle.scores[column, "s1"] = 99
    moodle.overridden_cells = {(column, "s1"), (column, "s2")}
    work()
    press(client_of, link, status="kept", overwrite="")
    for _ in range(3):
        later()
    assert [grade_of(sub).status for sub in ("s1", "s2", "s3")] == ["kept", "refused", "sent"]
    assert "accepted ours, but has 99" in lms_page(client_of, link)
    assert "does not show it" in grade_of("s2").note
    moodle.overridden_cells.clear()
    press(client_of, link, overwrite="")
    assert moodle.gradebook("Essay 1") == released_grades(assignment)
    assert statuses("grade") == {"sent"}


def test_a_locked_column_holds_up_no_other_and_goes_once_unlocked(moodle, client_of):
    link, assignment, number = linked_release(moodle)
    moodle.locked_columns = {moodle.links[number]["column"]}
    work()
    assert moodle.gradebook("Peer reviewing mark") == released_marks(link.course) != {}
    assert (statuses("grade"), statuses("mark")) == ({"waiting"}, {"sent"})
    assert "its column is locked" in lms_page(client_of, link)
    moodle.locked_columns.clear()
    press(client_of, link, "lti-try-now")
    assert moodle.gradebook("Essay 1") == released_grades(assignment)
    link.refresh_from_db()
    assert (link.due_at, link.error) == (None, "")


def test_a_column_that_cannot_be_made_holds_up_no_other(canvas):
    link = open_course(canvas)
    released_assignment(link)
    canvas.trouble = lambda call, answer: Reply(500) if b"Essay 1" in call.body else answer(call)
    work()
    assert (statuses("grade"), statuses("mark")) == ({"waiting"}, {"sent"})


def test_a_refusal_gives_the_lmss_reason_in_words(strict_lms):
    released_assignment(open_course(strict_lms))
    del strict_lms.people["s1"]
    work()
    reason = {
        "moodle": "400): Incorrect score received",
        "canvas": "422): User not found in course or is not a student",
    }
    assert grade_of("s1").note == f"The LMS said no (HTTP {reason[strict_lms.family]}"


@pytest.mark.parametrize("seconds", [-55, 55])
def test_the_clocks_may_differ_by_nearly_a_minute_either_way(moodle, seconds):
    moodle.clock = seconds
    link = open_course(moodle, students=2)
    assert link.members.count() == 3
    assert moodle.add_link("reviewing") == 0


def test_an_open_edx_component_holds_only_what_was_last_chosen(open_edx):
    link, assignment, _ = linked_release(open_edx)
    work()
    assert open_edx.shown == released_grades(assignment)
    assert (statuses("grade"), statuses("mark")) == ({"sent"}, {"refused"})
    assert not any(call.path.endswith("/results") for call in open_edx.calls)
    override(assignment, "s1", 0)
    assert (open_edx.shown["s1"], grade_of("s1").status) == (0, "sent")

    open_edx.launch("s1", open_edx.add_link("reviewing"))
    work()
    assert open_edx.shown == released_marks(link.course)
    assert (statuses("grade"), statuses("mark")) == ({"refused"}, {"sent"})
    assert len(open_edx.columns) == 1
    take_back(assignment, None)
    work()
    assert "keeps the earlier grade" in Delivery.objects.get(column__kind="mark", member__sub="s2").note


def test_a_grade_that_open_edx_may_drop_as_late_is_not_called_sent_and_can_go_again(open_edx, client_of):
    for column in open_edx.columns.values():
        column["endDateTime"] = "2020-01-01T00:00:00Z"
    link, assignment, _ = linked_release(open_edx)
    work()
    assert (statuses("grade"), open_edx.shown) == ({"posted"}, {})
    assert "Accept grades after due date" in lms_page(client_of, link)
    open_edx.accepts_late = True
    press(client_of, link, status="posted")
    assert open_edx.shown == released_grades(assignment)


def test_an_open_edx_column_outside_any_component_gets_nothing(open_edx):
    for column in open_edx.columns.values():
        del column["resourceLinkId"]
    linked_release(open_edx)
    work()
    assert statuses("grade") == {"refused"}
    assert "Declarative" in grade_of("s1").note
    assert not open_edx.posts()


def test_a_link_that_is_pointed_elsewhere_takes_its_column_along(canvas):
    link, assignment, number = linked_release(canvas)
    work()
    second = scored_assignment(link, "Essay 2")
    canvas.links[number]["custom"] = {"peergrade_target": str(second.pk)}
    canvas.columns[canvas.links[number]["column"]]["label"] = "Essay 2"
    canvas.launch("teacher", number)
    work()
    assert canvas.gradebook("Essay 2") == {}
    assert canvas.gradebook("Essay 1") == released_grades(assignment)
