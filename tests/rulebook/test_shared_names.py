"""A name that could mean two things is refused, never guessed."""

import pytest

from peergrade.courses.actions.people import person_details
from peergrade.courses.errors import Refused
from peergrade.courses.models import Course
from tests.support import builders
from tests.support.api import Api


def test_an_id_that_two_of_my_courses_share_changes_neither(instructor, outsider):
    Course.objects.update(external_id="ENG-1")
    builders.enrol(outsider.course, instructor.email, "Instructor", role="instructor")
    before = list(Course.objects.values())
    refusal = Api(instructor).post("courses/", 409, name="Renamed", external_id="ENG-1")
    assert f"{instructor.course_id}, {outsider.course_id}" in refusal["message"]
    assert list(Course.objects.values()) == before
    assert Api(outsider).post("courses/", name="Renamed", external_id="ENG-1")["id"] == outsider.course_id


def test_one_students_id_that_is_anothers_login_links_neither(course, instructor):
    builders.enrol(course, "one@example.edu", "Student 01", external_id="x1")
    builders.enrol(course, "two@example.edu", "Student 02", login="x1")
    with pytest.raises(Refused, match="More than one"):
        person_details.link(course.enrolments.create(external_id="r1"), instructor, "x1")


def test_a_title_that_two_assignments_share_takes_no_file(course, students, bring):
    for _ in range(2):
        builders.make_submissions(builders.make_assignment(course, "Essay", phase="closed"), students[:1])
    reviews = bring("assignment,reviewer,author,criterion,score\nEssay,S0002,S0001,Ideas,1\n")
    grades = bring("assignment,student,grade\nEssay,S0001,3\n", kind="staff_grades")
    assert all("2 assignments called" in record.problems[0]["message"] for record in (reviews, grades))
