from peergrade.courses.actions.talks.running import open_talk
from peergrade.lti.models import Delivery
from tests.lti.steps import open_course
from tests.support.flow import close_and_release, finish
from tests.support.jobs import work
from tests.support.talks import ratings_of, with_talks


def test_only_those_who_spoke_get_a_grade_in_the_lms_and_every_rater_a_mark(strict_lms):
    course = open_course(strict_lms).course
    students = list(course.enrolments.filter(role="student").order_by("pk"))
    day, talks = with_talks(course, students[:5])
    for number, talk in enumerate(talks[:4]):
        open_talk(talk, None)
        finish(ratings_of(talk), level=number % 3)
    close_and_release(day)
    work()
    landed = Delivery.objects.exclude(landed_score=None).order_by("member__enrolment")
    grades = landed.filter(column__kind="grade").values_list("member__enrolment", "landed_score")
    assert list(grades) == [(one.pk, grade) for one, grade in zip(students, [0, 50, 100, 0], strict=False)]
    assert {one.member.enrolment for one in landed.filter(column__kind="mark")} == set(students)
