"""Putting names in order, and telling apart two people who have the same one."""

import re

from django.urls import reverse

from peergrade.courses.actions.people import lms_people, roster
from peergrade.courses.actions.people.roster_matching import Person
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.actions.talks import running
from tests.support import builders
from tests.support.flow import emails_to, text_of
from tests.support.talks import with_talks
from tests.support.teams import in_teams, team_project

IN_ORDER = ["émile", "Eve", "Øyvind", "r9", "r10", "Student 2", "student 03", "Student 10", "Student 10b", "Zed"]


def listed(client, route, pk, **query):
    page = client.get(reverse(route, args=[pk]), query).text
    return re.findall(r'<a href="/students/\d+/[^"]*">([^<]+)</a>', page)


def test_names_sort_as_people_count_and_follow_a_change(course, instructor, client_of):
    # Two are known only by an id.
    people = [Person("", "", name) if name[0] == "r" else Person(name, "", f"id-{name}") for name in sorted(IN_ORDER)]
    roster.upsert_people(course, instructor, people)
    staff = client_of(instructor)
    assert listed(staff, "people", course.pk) == IN_ORDER
    assert listed(staff, "people", course.pk, sort="-name") == IN_ORDER[::-1]

    roster.upsert_people(course, instructor, [Person("Abe", "", "id-Zed")])
    lms_people.follow(course.enrolments.get(name="Eve"), Person("Student 9", "", ""))
    assert listed(staff, "people", course.pk) == [
        *("Abe", "émile", "Øyvind", "r9", "r10"),
        *("Student 2", "student 03", "Student 9", "Student 10", "Student 10b"),
    ]


def test_staff_can_tell_two_with_one_name_apart_and_no_student_sees_the_id(
    scored, course, instructor, students, client_of
):
    first, second = students[:2]
    roster.upsert_people(course, instructor, [Person(first.name, second.email, second.external_id)])
    labels = [f"{first.name} ({one.external_id})" for one in (first, second)]
    staff = client_of(instructor)
    for route, pk in (("payments", scored.pk), ("grades", scored.pk), ("gradebook", course.pk), ("student", first.pk)):
        page = text_of(staff, route, pk)
        assert labels[0] in page, route
        assert route == "student" or (labels[1] in page and f">{students[2].name}<" in page), route
    assert str(course.enrolments.get(pk=first.pk)) == first.name

    course.assignments.update(reviewers_named=True)
    release([scored], instructor)
    author = scored.assessments.filter(reviewer=first).first().submission.author
    feedback = text_of(client_of(author), "my-feedback", scored.pk)
    assert first.name in feedback
    assert first.external_id not in feedback


def test_emails_and_sections_sort_as_people_count_and_follow_a_change(course, instructor, client_of):
    people = [Person(f"N{n}", f"s{n}x@example.edu", f"id{n}", section=f"Lab {n}A") for n in (10, 2, 9)]
    roster.upsert_people(course, instructor, people)
    staff = client_of(instructor)
    orders = (("people", "email"), ("people", "section"), ("gradebook", "section"))
    builders.make_assignment(course)
    course.assignments.update(phase="submitting")
    for route, column in orders:
        assert listed(staff, route, course.pk, sort=column) == ["N2", "N9", "N10"], (route, column)

    roster.upsert_people(course, instructor, [Person("N2", "s11x@example.edu", "id2", section="lab 11A")])
    for route, column in orders:
        assert listed(staff, route, course.pk, sort=column) == ["N9", "N10", "N2"], (route, column)


def test_messages_the_talk_screen_and_receipts_tell_two_with_one_name_apart(course, instructor, students, teacher):
    roster.upsert_people(course, instructor, [Person(students[0].name, students[1].email, students[1].external_id)])
    first, second, third = course.enrolments.filter(role="student").order_by("pk")[:3]
    day, talks = with_talks(course, [second, third])
    for student, label in ((second, "Student 01 (S0002)"), (third, "Student 03")):
        page = teacher.post(reverse("excusals", args=[day.pk]), {"student": student.key}, follow=True).text
        assert f"{label} is excused." in page
    assert not course.audit_entries.filter(summary__contains="S0002").exists()

    for talk, is_shared in zip(talks, (True, False), strict=True):
        running.open_talk(talk, None)
        screen = re.search(r'(?s)aria-label="For the room".*?</section>', text_of(teacher, "talks", day.pk))[0]
        assert ("S000" in screen) == is_shared
        assert "S000" not in re.sub("<details.*?</details>", "", screen)

    team_set, _ = in_teams(course, [first, second, third], [3])
    submit(team_project(team_set, [], "submitting"), second, "Our report.")
    senders = [re.search("by: (.*)", emails_to(one)[-1].body)[1] for one in (first, second, third)]
    assert senders == ["the other Student 01", "Student 01 (you)", "Student 01"]
