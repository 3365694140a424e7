"""Who is in which section."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from peergrade.courses.actions.people import person_details, roster
from peergrade.courses.actions.people.roster import Person
from peergrade.courses.actions.sections.membership import choose_review_section, set_sections
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.sections.names import in_order


def enrol(course, *rows, **options):
    people = [Person(email=f"{who}@example.edu", section=section) for who, section in rows]
    return roster.upsert_people(course, None, people, **options)


def placed(course):
    students = course.enrolments.filter(role="student").order_by("pk")
    return [(one.section, one.review_section and one.review_section.name) for one in students]


def test_someone_listed_twice_is_in_both_sections_and_reviews_in_the_smaller(course):
    rows = [("a", "Lecture 1"), ("a", "Tutorial 2"), ("b", "lecture 1"), ("c", "")]
    assert enrol(course, *rows).created == 3
    assert placed(course) == [("Lecture 1; Tutorial 2", "Tutorial 2"), ("Lecture 1", "Lecture 1"), ("", None)]
    assert enrol(course, *rows).updated == 0


def test_a_later_list_moves_people_or_adds_to_their_sections_and_a_blank_leaves_them(course):
    enrol(course, ("a", "Mondya"), ("b", "Tuesday"))
    assert enrol(course, ("a", "Monday"), ("b", "")).updated == 1
    enrol(course, ("b", "Monday"), add_sections=True)
    assert placed(course) == [("Monday", "Monday"), ("Monday; Tuesday", "Tuesday")]
    assert [one.name for one in in_order(course.sections.all())] == ["Monday", "Tuesday"]


def test_a_label_that_we_wrote_reads_back_as_its_sections_and_other_punctuation_is_one_name(course):
    enrol(course, ("a", "Lab 10"), ("a", "Lab 2"), ("b", "Mon; 10:00, room 4"))
    assert enrol(course, ("a", "Lab 2; Lab 10"), ("b", "Mon; 10:00, room 4")).updated == 0
    assert course.sections.count() == 3


def test_staff_choose_where_someone_reviews_until_they_leave_that_section(course, students):
    first = students[0]
    set_sections(course, None, {first: ["Large", "Small"], students[1]: ["Large"]})
    choose_review_section(first, None, "Large")
    set_sections(course, None, {students[2]: ["Large"]})
    assert placed(course)[0] == ("Large; Small", "Large")
    set_sections(course, None, {first: ["Small"]})
    assert placed(course)[0] == ("Small", "Small")
    with pytest.raises(Refused, match="not in Large"):
        choose_review_section(first, None, "Large")


def test_a_bad_name_saves_nobody(course):
    with pytest.raises(Refused, match="The section has 201 characters"):
        enrol(course, ("a", "Fine"), ("b", "x" * 201))
    assert not course.sections.exists()


def test_merged_records_keep_the_sections_of_both(course, instructor, students):
    imported = Enrolment.objects.create(course=course, external_id="r17")
    set_sections(course, None, {students[0]: ["A", "B"], imported: ["B", "C"]})
    kept = person_details.link(imported, instructor, students[0].email)
    kept.refresh_from_db()
    assert (kept.section, kept.sections.count()) == ("A; B; C", 3)


def test_many_people_cost_no_more_queries_than_a_few(course, students):
    counts = []
    for name, people in (("Few", students[:2]), ("Many", students[2:])):
        with CaptureQueriesContext(connection) as queries:
            set_sections(course, None, {person: [name] for person in people})
        counts.append(len(queries))
    assert counts[0] == counts[1]
