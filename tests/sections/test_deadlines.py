"""Deadlines that differ by section, beside personal extensions."""

from collections import Counter
from datetime import date, timedelta
from unittest.mock import ANY

import pytest
from django.urls import reverse

from peergrade.courses.actions.assignments import extensions
from peergrade.courses.actions.courses.copying import copy_course
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.release.releasing import why_not_releasable
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.actions.sections.section_dates import set_section_dates
from peergrade.courses.errors import Refused
from peergrade.courses.models.assignment import DueDates
from peergrade.courses.queries.assignments.deadlines import deadlines_for
from tests.support import builders
from tests.support.api import Api
from tests.support.flow import finish, getting, giving, hand_in, live, pairs, text_of, write
from tests.support.jobs import work


@pytest.fixture
def weekly(clock, course, sectioned):
    """The class hands in on day 1 and reviews by day 3. Section 10 hands in on day 4, and reviews by day 6."""
    dates = {"submit_due": clock.after(days=1), "review_due": clock.after(days=3), "late_penalty": 10}
    assignment = builders.make_assignment(
        course, phase="submitting", reviews_per_student=3, within_sections=True, **dates
    )
    later = DueDates(clock.after(days=4), clock.after(days=6))
    set_section_dates(assignment, course.sections.get(name="Section 10"), None, later)
    return assignment


def pass_days(clock, assignment, days):
    clock.advance(days=days)
    work(slow=False)
    assignment.refresh_from_db()


def test_a_later_section_runs_its_own_week_after_the_class_has_closed(weekly, clock, students, sectioned, client_of):
    later = sectioned["Section 10"]
    builders.make_submissions(weekly, [one for one in students if one not in later[3:]])
    pass_days(clock, weekly, 1)
    finish(live(weekly))
    for student in later[2:7]:
        hand_in(weekly, student, "A draft.")
    pass_days(clock, weekly, 2)
    assert weekly.phase == "closed"
    assert hand_in(weekly, later[6], "Replaced in time.").days_late == 0
    assert not pairs(weekly, reviewer__in=later)
    assert "Your section has later deadlines" in text_of(client_of(later[0]), "assignment", weekly.pk)
    assert "have not finished" in why_not_releasable(weekly)

    pass_days(clock, weekly, 1)
    assert len(pairs(weekly, reviewer__in=later)) == 21
    assert hand_in(weekly, later[7]).days_late == 1
    assert set(giving(weekly).values()) == set(getting(weekly).values()) == {3}
    assert {author for _, author in pairs(weekly, reviewer__in=later)} == {one.pk for one in later}
    write(live(weekly, reviewer=later[0]))
    pass_days(clock, weekly, 2)
    assert not deadlines_for(weekly, later[1]).may_review
    assert weekly.assessments.filter(status="missed").count() == 21
    assert why_not_releasable(weekly) == ""


def test_a_later_section_mends_itself_when_a_student_leaves_after_the_class_has_closed(
    weekly, clock, students, sectioned
):
    later = sectioned["Section 10"]
    builders.make_submissions(weekly, students)
    for days in (1, 2, 1):
        pass_days(clock, weekly, days)
    assert weekly.phase == "closed"
    others = pairs(weekly, reviewer__in=set(students) - set(later))
    roster.drop(later[0], None)
    mended = pairs(weekly, reviewer__in=later)
    for side in zip(*mended, strict=True):
        assert Counter(side) == {one.pk: 3 for one in later[1:]}
    assert pairs(weekly, reviewer__in=set(students) - set(later)) == others


def test_a_later_section_joins_a_class_whose_reviews_cross_sections(weekly, clock, course, students):
    weekly.within_sections, weekly.review_due = False, clock.after(days=5)
    weekly.save()
    builders.make_submissions(weekly, students)
    pass_days(clock, weekly, 1)
    assert len(pairs(weekly)) == 36
    pass_days(clock, weekly, 3)
    assert len(pairs(weekly)) == 60
    assert set(giving(weekly).values()) == set(getting(weekly).values()) == {3}


def test_a_student_has_the_latest_of_their_dates_and_each_can_be_taken_away_alone(
    weekly, clock, course, students, instructor
):
    student, section = students[8], course.sections.get(name="Section 10")

    def dates():
        theirs = deadlines_for(weekly, student)
        return (theirs.submit_due - clock.now).days, (theirs.review_due - clock.now).days

    personal = extensions.grant(weekly, student, None, submit_due=clock.after(days=2), review_due=clock.after(days=9))
    assert dates() == (4, 9)
    assert [row["student"] for row in Api(instructor).rows(f"assignments/{weekly.pk}/extensions/")] == [student.key]
    set_section_dates(weekly, section, None, DueDates())
    assert (dates(), weekly.extensions.count()) == ((2, 9), 1)
    set_section_dates(weekly, section, None, DueDates(review_due=clock.after(days=5)))
    extensions.revoke(personal, None)
    assert dates() == (1, 5)


def test_dates_follow_a_move_but_none_is_lost_once_reviewing_has_begun(weekly, clock, course, students):
    set_sections(course, None, {students[0]: ["Section 10"], students[8]: ["Section 1"]})
    assert [deadlines_for(weekly, students[n]).extended for n in (0, 8)] == [True, False]
    pass_days(clock, weekly, 2)
    punctual, late = hand_in(weekly, students[9]), hand_in(weekly, students[1])
    assert (punctual.days_late, late.days_late) == (0, 2)
    set_sections(course, None, {students[9]: ["Section 1"], students[1]: ["Section 10"]})
    assert set(weekly.submissions.values_list("days_late", flat=True)) == {0}


def test_dates_that_cannot_work_are_refused_on_the_page_and_nothing_is_saved(weekly, clock, course, teacher):
    first, second = (course.sections.get(name=name) for name in ("Section 1", "Section 2"))
    with pytest.raises(Refused, match="reviews must be due after their work"):
        set_section_dates(weekly, first, None, DueDates(clock.after(days=4)))
    typed = {f"section{first.pk}-submit_due": "2027-02-03T09:00", f"section{second.pk}-submit_due": "2027-02-01T13:00"}
    address = reverse("section-dates", args=[weekly.pk])
    assert "must be after the class" in teacher.post(address, typed).content.decode()
    assert weekly.section_dates.count() == 1
    assert teacher.post(address, typed | {f"section{second.pk}-submit_due": ""}).status_code == 302
    assert weekly.section_dates.count() == 2


def test_the_api_sets_dates_and_a_copied_course_keeps_them(weekly, clock, course, instructor):
    api, path = Api(instructor), f"assignments/{weekly.pk}/section-dates/"
    api.post(path, 400, items=[{"section": "Section 3"}])
    api.post(
        path, 204, items=[{"section": "Section 10"}, {"section": "section 2", "review_due": "2027-02-09T12:00:00Z"}]
    )
    (row,) = api.rows(path)
    assert row == {"section": "Section 2", "submit_due": None, "review_due": "2027-02-09T12:00:00Z", "updated_at": ANY}

    copy = copy_course(course, instructor.user, "Next year", starts_on=date(2028, 2, 2)).course
    assignment = copy.assignments.get()
    newcomer = builders.enrol(copy, "new@example.edu", "Student 21")
    set_sections(copy, None, {newcomer: ["Section 2"]})
    assert (assignment.within_sections, copy.sections.count()) == (True, 3)
    assert deadlines_for(assignment, newcomer).review_due - assignment.review_due == timedelta(days=5)
