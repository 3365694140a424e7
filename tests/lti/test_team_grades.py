from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.lti.models import Delivery
from tests.lti.steps import open_course
from tests.support.flow import close_and_release, finish, live
from tests.support.jobs import work
from tests.support.teams import in_teams, team_project


def test_each_member_of_a_team_gets_their_own_grade_in_the_lms(strict_lms):
    course = open_course(strict_lms).course
    students = list(course.enrolments.filter(role="student").order_by("pk"))
    project = team_project(*in_teams(course, students, [3, 3, 3]))
    finish(live(project), level=1)
    close_and_release(project)
    set_override(students[1], project, None, kind="grade", value=80, reason="Did more")
    work()
    landed = Delivery.objects.filter(column__kind="grade").order_by("member__enrolment")
    assert [delivery.landed_score for delivery in landed] == [50, 80, *[50] * 7]
