from datetime import timedelta

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from peergrade.accounts.models import OutgoingEmail, User
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.people import joining, roster
from peergrade.courses.actions.people.person_details import edit_person
from peergrade.courses.actions.people.roster import Person, upsert_people
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Enrolment
from tests.support import builders

PASSWORD = dict.fromkeys(("new_password1", "new_password2"), "three unrelated words")
NEWCOMER = "newcomer@example.edu"


def paste(client, course, text, **more):
    return client.post(
        reverse("people-add", args=[course.pk]), {"people": text, "role": "student", **more}, follow=True
    )


def set_password(client, path):
    return client.post(client.get(path).url, PASSWORD, follow=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A@Example.edu\n\nb@example.edu", [("", "a@example.edu", ""), ("", "b@example.edu", "")]),
        (
            '"Student A" <a@example.edu>; B <b@example.edu>',
            [("Student A", "a@example.edu", ""), ("B", "b@example.edu", "")],
        ),
        (
            "007\tStudent\tA\ta@example.edu\nb@example.edu, Student 02",
            [("Student A", "a@example.edu", "007"), ("Student 02", "b@example.edu", "")],
        ),
        ("Student ID, Email\nsa, a@example.edu", [("", "a@example.edu", "sa")]),
    ],
)
def test_a_pasted_list_is_read_in_its_usual_shapes(teacher, course, text, expected):
    paste(teacher, course, text, section="Tuesday")
    added = course.enrolments.filter(section="Tuesday", role="student").order_by("pk")
    assert list(added.values_list("name", "user__email", "external_id")) == expected
    assert not OutgoingEmail.objects.exists()


@pytest.mark.parametrize(
    ("bad", "message"), [("just a name", "Line 2 has no email"), ("b@@example", "Row 2: “b@@example”")]
)
def test_one_bad_line_adds_nobody_and_keeps_the_text(teacher, course, bad, message):
    page = paste(teacher, course, f"{NEWCOMER}\n{bad}").text
    assert message in page
    assert NEWCOMER in page
    assert course.enrolments.count() == 1


def test_an_invitation_lets_the_student_in_and_staff_never_see_its_link(teacher, course, emailed_path):
    pages = paste(teacher, course, NEWCOMER, invite="on").text
    newcomer = course.enrolments.get(email=NEWCOMER)
    path = emailed_path(NEWCOMER)
    pages += teacher.post(reverse("person-invite", args=[newcomer.pk]), follow=True).text
    assert path.split("/")[3] not in pages
    assert OutgoingEmail.objects.count() == 1

    Enrolment.objects.update(invited_at=timezone.now() - timedelta(days=1))
    teacher.post(reverse("people-invite", args=[course.pk]), {"again": ""})
    assert OutgoingEmail.objects.count() == 2
    assert set_password(Client(), path).request["PATH_INFO"] == reverse("course", args=[course.pk])


def test_sending_a_list_again_changes_nothing_and_costs_few_queries(course, instructor, django_assert_max_num_queries):
    people = [Person(f"Student {n}", f"s{n}@example.edu", f"{n:04}") for n in range(300)]
    with django_assert_max_num_queries(40):
        assert upsert_people(course, instructor, people, invite=True).invited == 300
    again = upsert_people(course, instructor, people, invite=True)
    assert (again.created, again.updated, again.invited) == (0, 0, 0)
    assert [each.external_id for each in again.enrolments] == [each.external_id for each in people]


def test_a_list_neither_demotes_nor_restores_nor_locks_out(course, instructor, students, client_of):
    roster.drop(students[0], instructor)
    client_of(students[1])
    people = [
        Person(email=instructor.email, role="student"),
        Person(email=students[0].email),
        Person(external_id="S0002", email="new2@example.edu"),
        Person(external_id="S0003", email="new3@example.edu"),
    ]
    outcome = upsert_people(course, instructor, people)
    me, dropped, signed_in, mistyped = (Enrolment.objects.get(pk=each.pk) for each in outcome.enrolments)
    assert (me.role, dropped.dropped, len(outcome.notes)) == ("instructor", True, 3)
    assert (signed_in.user, mistyped.user.email) == (students[1].user, "new3@example.edu")


def test_a_row_that_mixes_two_people_is_refused(course, instructor, students):
    with pytest.raises(Refused, match=r"Row 4: .* two different people"):
        upsert_people(course, instructor, [Person(email=students[0].email, external_id="S0002", row=4)])


def test_a_column_mistaken_for_ids_does_not_fold_people_into_one(teacher, course):
    assert "given the same id" in paste(teacher, course, f"{NEWCOMER}, G1\nb@example.edu, G1").text
    assert course.enrolments.count() == 1


def test_a_new_address_does_not_detach_an_account_from_an_lms(course):
    user = User.objects.create()
    Enrolment.objects.create(course=course, user=user, lms_id="7", email="old@example.edu")
    upsert_people(course, None, [Person(email=NEWCOMER, lms_id="7")])
    assert course.enrolments.get(email=NEWCOMER).user == user


def test_the_last_instructor_stays(course, instructor, assistant, teacher):
    for attempt in (
        lambda: roster.drop(instructor, instructor),
        lambda: edit_person(instructor, instructor, Person(email=instructor.email, role="assistant")),
        lambda: upsert_people(course, None, [Person(email=instructor.email, role="student")], demote=True),
    ):
        with pytest.raises(Refused, match="needs an instructor"):
            attempt()
    with pytest.raises(Refused, match="lock you out"):
        edit_person(instructor, instructor, Person(email=NEWCOMER))
    paste(teacher, course, assistant.email, role="instructor")
    teacher.post(reverse("person-drop", args=[instructor.pk]))
    assert course.enrolments.get(role="instructor", dropped=False) == assistant


def test_dropping_shuts_out_and_moves_reviews_and_restoring_undoes_it(course, instructor, students, teacher, client_of):
    assignment = builders.make_assignment(course, phase="submitting")
    builders.make_submissions(assignment, students)
    phases.move_to(assignment, instructor, "reviewing")
    student, home = students[0], reverse("course", args=[course.pk])
    to_do = student.assessments.filter(status__in=Assessment.OPEN)
    teacher.post(reverse("person-drop", args=[student.pk]))
    assert (to_do.count(), client_of(student).get(home).status_code) == (0, 404)
    teacher.post(reverse("person-restore", args=[student.pk]))
    assert (to_do.count(), client_of(student).get(home).status_code) == (4, 200)


@pytest.fixture
def join_path(teacher, course):
    teacher.post(reverse("join-link", args=[course.pk]))
    course.refresh_from_db()
    return reverse("join", args=[course.join_code])


def test_a_stranger_joins_only_after_opening_the_emailed_link(course, join_path, emailed_path):
    stranger = Client()
    assert "/password/" not in stranger.post(join_path, {"email": NEWCOMER, "name": "Newcomer"}).text
    assert course.enrolments.count() == 1
    assert set_password(stranger, emailed_path(NEWCOMER)).request["PATH_INFO"] == join_path
    stranger.post(join_path, {"name": "Student 01"})
    assert course.enrolments.get(user__email=NEWCOMER, role="student").name == "Student 01"


def test_joining_is_rate_limited(course, join_path, monkeypatch):
    monkeypatch.setattr(joining, "PER_COURSE_PER_HOUR", 4)
    pages = [Client().post(join_path, {"email": to}).text for to in [NEWCOMER] * 4 + ["b@example.edu", "c@example.edu"]]
    assert ["Check your email" in page for page in pages] == [True, True, True, False, True, False]
    assert OutgoingEmail.objects.count() == 4
    assert not User.objects.filter(email="c@example.edu").exists()


@pytest.mark.parametrize("button", [{}, {"off": ""}])
def test_a_renewed_or_closed_link_stops_working(teacher, course, join_path, outsider, client_of, button):
    teacher.post(reverse("join-link", args=[course.pk]), button)
    assert client_of(outsider).post(join_path, {"name": "Other"}).status_code == 404


def test_the_link_does_not_undo_a_drop(instructor, assistant, join_path, client_of):
    roster.drop(assistant, instructor)
    assert "You were dropped" in client_of(assistant).post(join_path, {"name": "Assistant"}).text
