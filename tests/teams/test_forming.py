import pytest
from django.urls import reverse

from peergrade.courses.actions.people import roster
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.actions.teams import forming
from peergrade.courses.errors import Refused
from peergrade.courses.queries.teams.membership import sizes_in, team_of
from peergrade.exchange.team_lists import read_teams
from tests.support import builders
from tests.support.flow import text_of
from tests.support.teams import in_teams


@pytest.fixture
def team_set(course):
    return forming.save_set(course, None, name="Project teams")


def test_random_teams_are_even_and_late_joiners_fill_the_smallest(course, students, team_set):
    forming.place_at_random(team_set, None, 3)
    assert sorted(sizes_in(team_set).values()) == [2, 3, 3, 3, 3, 3, 3]
    before = set(team_set.memberships.values_list("enrolment", "team"))
    with pytest.raises(Refused, match="already has a team"):
        forming.place_at_random(team_set, None, 3)
    builders.make_students(course, 1, first=21)
    forming.place_at_random(team_set, None, 3)
    assert list(sizes_in(team_set).values()) == [3] * 7
    assert before < set(team_set.memberships.values_list("enrolment", "team"))


def test_names_ignore_case_an_emptied_team_goes_and_sets_are_independent(course, students, team_set):
    other, _ = in_teams(course, students, [2], "Lab pairs")
    forming.place(team_set, None, {students[0]: "Team 10", students[1]: " team  10", students[2]: "Team 9"})
    assert [team.name for team in team_set.teams.all()] == ["Team 9", "Team 10"]
    assert forming.place(team_set, None, {students[0]: "TEAM 10", students[2]: ""}) == [students[2]]
    assert [team.name for team in team_set.teams.all()] == ["Team 10"]
    assert team_of(students[0], other).name == "Team 1"


def test_only_this_courses_students_are_placed_and_a_refusal_saves_nothing(students, assistant, outsider, team_set):
    for person, name, why in (
        (assistant, "A", "not a student"),
        (outsider, "A", "not a student"),
        (students[1], "x" * 101, "most is 100"),
    ):
        with pytest.raises(Refused, match=why):
            forming.place(team_set, None, {students[0]: "A", person: name})
    assert not team_set.teams.exists()


def test_a_class_list_fills_the_default_set_and_a_blank_leaves_a_team_alone(course, instructor):
    people = [roster.Person(email=f"s{n}@example.edu", team=f"Group {n // 2}") for n in range(4)]
    first = roster.upsert_people(
        course, instructor, [*people, roster.Person(email="t@example.edu", role="assistant", team="Group 0")]
    )
    [team_set] = course.team_sets.all()
    assert list(sizes_in(team_set).values()) == [2, 2]
    roster.upsert_people(
        course,
        instructor,
        [roster.Person(email="s0@example.edu"), roster.Person(email="s1@example.edu", team="Group 1")],
    )
    assert [team_of(one, team_set).name for one in first.enrolments[:2]] == ["Group 0", "Group 1"]


@pytest.mark.parametrize(
    "text",
    [
        "student01@example.edu, Red\nS0002;Red\nstudent 03,Blue",
        "\ufeffName\tEmail\tTeam\r\nSomeone\tSTUDENT01@example.edu\tRed\r\n\r\nStudent 02\t\tRed\r\n"
        "Student 03\t\tBlue\r\n",
        "Red: student01@example.edu, Student 02,\nBlue: <student03@example.edu>",
        '"Student 01","Red"\nS0002, Red\nS0003, Blue\nS0003, blue',
    ],
)
def test_pasted_teams_are_read_in_each_usual_shape(students, text):
    assert read_teams(text, students) == {students[0]: "Red", students[1]: "Red", students[2]: "Blue"}


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("S0001, Red\nS0099, Red", "Line 2: No current student has the email, id or name .S0099"),
        ("S0099, Team A\nS0001, Team A", "Line 1: No current student"),
        ("S0001", "Line 1 needs a student and a team"),
        ("S0001, Red\nStudent 01, Blue", "Line 2 puts Student 01 in .Blue., but line 1 in .Red."),
        ("Student 05, Red", "More than one student matches"),
        ("Red:", "names nobody"),
    ],
)
def test_a_pasted_list_is_refused_by_line(students, text, why):
    students[5].name = students[4].name
    with pytest.raises(Refused, match=why):
        read_teams(text, students)


def test_students_choose_within_the_limit_until_a_team_hands_in(course, students, team_set, client_of):
    first, second, third, fourth = students[:4]
    address = reverse("my-team", args=[team_set.pk])
    assert client_of(first).get(address).status_code == 404
    with pytest.raises(Refused, match="staff set these teams"):
        forming.choose(team_set, first, "Owls", is_new=True)
    forming.save_set(course, None, team_set, name=team_set.name, students_choose=True, most_members=2)

    client_of(first).post(address, {"team": "Owls"})
    client_of(second).post(address, {"join": "Owls"})
    client_of(third).post(address, {"team": "Larks"})
    assert "Full" in text_of(client_of(fourth), "my-team", team_set.pk)
    for name, is_new, why in (("Owls", False, "full"), ("owls", True, "already a team"), ("Gone", False, "no longer")):
        with pytest.raises(Refused, match=why):
            forming.choose(team_set, fourth, name, is_new=is_new)

    submit(builders.make_assignment(course, phase="submitting", team_set=team_set), third, "Our work.")
    for student, name in ((fourth, "Larks"), (third, "")):
        with pytest.raises(Refused, match="has handed in work"):
            forming.choose(team_set, student, name)
    client_of(second).post(address, {"join": ""})
    assert [str(team_of(one, team_set)) for one in students[:4]] == ["Owls", "None", "Larks", "None"]


def test_a_set_in_use_stays_and_staff_pages_make_and_rename_teams(course, instructor, students, team_set, client_of):
    client, address = client_of(instructor), reverse("team-set", args=[team_set.pk])
    refused = client.post(address, {"do": "paste", "pasted": "S0001, Red\nnobody, Red"})
    assert "Line 2" in refused.text
    assert "S0001, Red" in refused.text
    client.post(address, {"do": "paste", "pasted": "Red: S0001, S0002"})
    client.post(address, {"do": "move", "student": "S0002", "team": "Blue"})
    red = team_of(students[0], team_set)
    assert "Another team" in client.post(reverse("team-rename", args=[red.pk]), {"team": "blue"}).text
    client.post(reverse("team-rename", args=[red.pk]), {"team": "Green"})
    assert [str(team_of(one, team_set)) for one in students[:2]] == ["Green", "Blue"]
    assert "18 students have no team" in text_of(client, "team-set", team_set.pk)

    assignment = builders.make_assignment(course, team_set=team_set)
    with pytest.raises(Refused, match="uses these teams"):
        forming.delete_set(team_set, instructor)
    assignment.delete()
    client.post(reverse("team-set-delete", args=[team_set.pk]))
    assert not course.team_sets.exists()
