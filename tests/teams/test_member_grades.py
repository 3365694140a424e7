"""What each member of a team gets, and everywhere that it goes."""

import csv
import io
import json
import zipfile
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.assignments import extensions, phases
from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.actions.courses.copying import copy_course
from peergrade.courses.actions.courses.deleting import delete_course
from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.people.erasing import erase
from peergrade.courses.actions.people.person_details import link
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.actions.reviews.review_writing import save_staff_grade
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.actions.teams import contributing, crediting, forming
from peergrade.courses.errors import Refused
from peergrade.courses.models import Contribution, Enrolment, Team
from peergrade.courses.queries.assignments.deadlines import deadlines_for
from peergrade.courses.queries.marks.sheets import provisional_sheet
from peergrade.courses.queries.teams import contributions
from peergrade.courses.queries.teams.membership import team_of
from tests.support.api import Api
from tests.support.flow import answers_at, close_and_release, finish, live, text_of
from tests.support.jobs import work
from tests.support.teams import grades_of, in_teams, team_project, work_of


@pytest.fixture
def teams(course, students):
    return in_teams(course, students, [4] * 5)[1]


@pytest.fixture
def project(course, teams):
    """Closed and scored, with 50% for every team."""
    assignment = team_project(course.team_sets.get(), teams, rate_teammates=True)
    finish(live(assignment), level=1)
    live(assignment).update(comment="Clear, but long.")
    phases.move_to(assignment, None, "closed")
    work(slow=False)
    return assignment


def rate_all(assignment, team, share_of):
    for rater in team:
        ratings = {one.pk: (share_of(one), f"Secret words by {rater.pk}.") for one in team if one != rater}
        contributing.rate_teammates(assignment, rater, ratings)


def test_members_share_the_grade_and_each_earns_a_mark(project, students, teams, client_of):
    release([project], None)
    assert grades_of(project, students) == [50] * 20
    sheet = provisional_sheet(project.course, project)
    assert (sheet.grades.count(), sheet.marks.count()) == (5, 20)
    assert text_of(client_of(teams[0][3]), "my-feedback", project.pk).count("Clear, but long.") == 12
    review = live(project, submission=work_of(project, teams[0][0]))[0]
    for student, status in ((teams[0][2], 302), (teams[1][0], 404)):
        assert (
            client_of(student).post(reverse("rate-review", args=[review.pk]), {"helpfulness": 3}).status_code == status
        )


def test_an_override_and_an_appeal_are_one_members_alone(project, instructor, teams, client_of):
    release([project], None)
    team = teams[0]
    set_override(team[1], project, instructor, kind="grade", value=80, reason="A private reason")
    assert grades_of(project, team) == grades_of(project, team, "provisional") == [50, 80, 50, 50]
    assert "A private reason" in text_of(client_of(team[1]), "my-feedback", project.pk)
    assert "A private reason" not in text_of(client_of(team[2]), "my-feedback", project.pk)
    assert [appealing.file_appeal(one, project, kind="grade", text="Why?").value_before for one in team[1:3]] == [
        80,
        50,
    ]
    release([project], None)
    assert grades_of(project, team) == [50, 80, 50, 50]
    set_override(team[1], project, instructor, kind="grade", value=None, reason="Undone")
    assert grades_of(project, team) == [50] * 4


def test_released_grades_do_not_move_when_teams_do(project, course, instructor, students, teams):
    set_override(teams[1][0], project, instructor, kind="grade", value=90, reason="Theirs")
    release([project], None)
    before = grades_of(project, students)
    forming.place(project.team_set, instructor, {teams[0][0]: "Team 2", teams[1][0]: "", teams[2][0]: "New"})
    roster.drop(teams[3][0], instructor)
    contributing.set_factors(project, instructor, {teams[4][0]: 0.5})
    with pytest.raises(Refused, match="Take the release back"):
        crediting.add_author(work_of(project, teams[1][1]), teams[0][0], instructor)
    work(slow=False)
    assert grades_of(project, students) == before
    assert work_of(project, teams[0][0]) == work_of(project, teams[0][1])


def test_a_hand_in_extension_is_the_teams_unless_staff_excuse_one_member(course, teams, client_of):
    now, late, excused = timezone.now(), teams[3], teams[4]
    assignment = team_project(course.team_sets.get(), teams[:3], "submitting", late_penalty=10)
    assignment.submit_due, assignment.review_due = now - timedelta(hours=30), now + timedelta(days=2)
    assignment.submissions.update(submitted_at=now - timedelta(days=3))
    assignment.save()
    extensions.grant(
        assignment, excused[0], None, submit_due=now + timedelta(days=1), review_due=now + timedelta(days=5)
    )
    assert [deadlines_for(assignment, one).review_due > assignment.review_due for one in excused] == [
        True,
        False,
        False,
        False,
    ]
    submit(assignment, excused[1], "In our own time.")
    submit(assignment, late[0], "Two days late.")
    extensions.grant(assignment, late[1], None, submit_due=now - timedelta(hours=1), whole_team=False)
    extensions.grant(assignment, late[2], None, submit_due=now + timedelta(hours=1), whole_team=False)
    forming.place(
        assignment.team_set,
        None,
        {roster.upsert_people(course, None, [roster.Person(name="Student 21")]).enrolments[0]: "Team 5"},
    )
    assert "On time" in text_of(client_of(late[2]), "my-work", assignment.pk)
    assert "2 days late" in text_of(client_of(late[3]), "my-work", assignment.pk)
    finish(live(assignment), level=1)
    close_and_release(assignment)
    assert grades_of(assignment, late) == [30, 40, 50, 30]
    assert grades_of(assignment, work_of(assignment, excused[0]).authors.all()) == [50] * 5


def test_a_teams_extension_shrinks_and_goes_for_the_whole_team(course, instructor, teacher, teams):
    now, team = timezone.now(), teams[3]
    day = [now + timedelta(days=n) for n in range(8)]
    project = team_project(course.team_sets.get(), teams[:3], "submitting", submit_due=day[1], review_due=day[3])

    def dates():
        theirs = (deadlines_for(project, one) for one in team)
        return [(day.index(one.submit_due), day.index(one.review_due)) for one in theirs]

    def remove(student):
        return teacher.post(reverse("extension-remove", args=[project.pk, student.pk]), follow=True).text

    extensions.grant(project, team[3], None, review_due=day[7])
    extensions.grant(project, team[0], None, submit_due=day[5], review_due=day[6])
    extensions.grant(project, team[0], None, submit_due=day[4])
    assert dates() == [(4, 6)] * 3 + [(4, 7)]
    assert "and their team" in remove(team[1])
    assert dates() == [(1, 3)] * 3 + [(1, 7)]

    for member in team[:2]:
        extensions.grant(project, member, None, submit_due=day[2], whole_team=False)
    assert "and their team" not in remove(team[0])
    assert dates() == [(1, 3), (2, 3), (1, 3), (1, 7)]

    extensions.grant(project, team[0], None, submit_due=day[2])
    address = f"assignments/{project.pk}/extensions/"
    Api(instructor).post(address, 204, items=[{"student": team[0].key, "submit_due": None, "whole_team": False}])
    assert dates() == [(1, 3), (2, 3), (2, 3), (2, 7)]


def test_a_teammate_who_joined_the_staff_does_not_stop_a_teams_extension(course, teams):
    day, (*team, promoted) = [timezone.now() + timedelta(days=n) for n in range(5)], teams[0]
    project = team_project(course.team_sets.get(), teams, "submitting", submit_due=day[1])
    extensions.grant(project, team[0], None, submit_due=day[3])
    promoted.role = "assistant"
    promoted.save()
    roster.follow_role(promoted, None, "student")
    for due in (day[2], day[4]):
        extensions.grant(project, team[0], None, submit_due=due)
        assert [deadlines_for(project, one).submit_due for one in team] == [due] * 3


@pytest.mark.parametrize(
    ("sent", "more", "expected"),
    [
        ([(0, 4), (1, 2)], {"whole_team": True}, [4, 2, 4, 4]),
        ([(0, 4), (1, None)], {"whole_team": True}, [4, 1, 4, 4]),
        ([(1, None), (0, 4)], {"whole_team": True}, [4, 1, 4, 4]),
        ([(0, 2), (1, 2)], {"whole_team": True}, [2, 2, 2, 2]),
        ([(0, None), (1, None)], {"whole_team": True}, [1, 1, 1, 1]),
        ([(0, None)], {}, [1, 4, 4, 4]),
        ([(0, 2)], {}, [2, 4, 4, 4]),
    ],
)
def test_a_call_takes_time_from_teammates_only_where_it_says_so(course, instructor, teams, sent, more, expected):
    day, team = [timezone.now() + timedelta(days=n) for n in range(5)], teams[0]
    project = team_project(course.team_sets.get(), [], "submitting", submit_due=day[1])
    extensions.grant(project, team[0], None, submit_due=day[4])
    items = [{"student": team[who].key, "submit_due": due and day[due].isoformat(), **more} for who, due in sent]
    Api(instructor).post(f"assignments/{project.pk}/extensions/", 204, items=items)
    assert [day.index(deadlines_for(project, one).submit_due) for one in team] == expected


@pytest.mark.parametrize(
    ("means", "factors"),
    [([3, 3, 3], [1, 1, 1]), ([5, 5], [1, 1]), ([3, 3.1, 2.9], [1, 1, 1]), ([4, 4, 3, 1], [1.1, 1.1, 1, 0.33])],
)
def test_a_suggested_factor_is_the_members_mean_over_the_teams(means, factors):
    assert contributions.suggest_factors(means) == factors


def test_ratings_change_nothing_until_staff_decide_and_never_a_payment(project, instructor, teams, client_of):
    def payments():
        return list(
            provisional_sheet(project.course, project).marks.order_by("enrolment").values_list("payment", "mark")
        )

    team, before = teams[0], payments()
    rate_all(project, team, lambda one: 1 if one == team[3] else 4)
    work(slow=False)
    assert grades_of(project, team, "provisional") == [50] * 4
    assert "Secret words" in text_of(client_of(instructor), "team-grades", project.pk)
    posted = {"suggested": work_of(project, team[0]).pk, f"factor-{teams[1][0].pk}": "0.9"}
    client_of(instructor).post(reverse("team-grades", args=[project.pk]), posted)
    work(slow=False)
    release([project], None)
    assert grades_of(project, [*team, *teams[1][:2]]) == pytest.approx([55, 55, 55, 15.5, 45, 50])
    assert payments() == before
    assert "× 0.31" in text_of(client_of(team[3]), "my-feedback", project.pk)
    with pytest.raises(Refused, match="can no longer change"):
        rate_all(project, team, lambda one: 3)


def test_a_members_grade_stops_at_100_before_their_late_penalty(project, instructor, teams):
    team, piece = teams[0], work_of(project, teams[0][0])
    save_staff_grade(piece, instructor, answers_at(project, 2))
    project.submissions.filter(pk=piece.pk).update(days_late=1)
    save_assignment(project.course, instructor, project, late_penalty=10)
    contributing.set_factors(project, instructor, {team[0]: 2, team[1]: 0.5})
    work(slow=False)
    assert grades_of(project, team, "provisional") == [90, 40, 90, 90]


def test_only_ones_own_teammates_are_rated_and_one_rating_suggests_nothing(project, teams):
    me, *others = teams[0]
    fair = {one.pk: (3, "") for one in others}
    for wrong in ({}, fair | {me.pk: (5, "")}, fair | {teams[1][0].pk: (1, "")}, fair | {others[2].pk: (6, "")}):
        with pytest.raises(Refused):
            contributing.rate_teammates(project, me, wrong)
    assert not Contribution.objects.exists()
    contributing.rate_teammates(project, me, fair | {others[0].pk: (1, "")})
    assert {one.suggested for one in contributions.members_of_work(work_of(project, me))} == {None}


def test_no_page_names_another_team_or_shows_a_teammates_rating(project, course, instructor, teams, client_of):
    team, me = teams[0], teams[0][0]
    rate_all(project, team, lambda one: 2)
    release([project], None)
    running = team_project(project.team_set, teams, title="Project 2", rate_teammates=True)
    rate_all(running, team, lambda one: 2)
    secrets = [text for other in teams[1:] for one in other for text in (one.name, one.email, one.external_id)]
    secrets += [f"Team {n}" for n in range(2, 6)] + [f"Secret words by {one.pk}." for one in team[1:]]
    staff = text_of(client_of(instructor), "team-grades", project.pk)
    assert all(secret in staff for secret in ("Team 2", "Student 05", secrets[-1]))

    client = client_of(me)
    routes = ("my-assignment", "my-work", "submit", "rate-teammates", "my-payments")
    pages = [
        (route, one.pk) for one in (project, running) for route in routes if (route, one) != ("my-payments", running)
    ]
    pages += [
        ("my-feedback", project.pk),
        ("my-team", project.team_set_id),
        ("course", course.pk),
        ("my-marks", course.pk),
    ]
    pages += [("review", review.pk) for review in me.assessments.all()]
    seen = " ".join(text_of(client, *page) for page in pages)
    archive = zipfile.ZipFile(io.BytesIO(client.get(reverse("my-export", args=[course.pk])).getvalue()))
    exported = archive.read("data.json").decode()
    assert all(part in seen for part in ("Student 02", "Team 1", "Report number", f"Secret words by {me.pk}."))
    assert [secret for secret in secrets if secret in seen + exported] == []
    assert json.loads(exported)["work"][0]["text"] == "Report number 1."
    assert "Student 02" not in exported


def test_the_gradebook_and_the_exports_have_each_members_grade(project, course, instructor, students, teams, client_of):
    set_override(teams[0][1], project, instructor, kind="grade", value=81, reason="Theirs")
    release([project], None)
    client = client_of(instructor)
    assert "81" in text_of(client, "gradebook", course.pk)
    assert "81" in text_of(client, "student", teams[0][1].pk)
    assert "Team 3" in text_of(client, "grades", project.pk, q="Student 10")
    assert text_of(client, "progress", project.pk, show="work", q="Student 0").count(">Team 1<") == 1

    def exported(kind):
        reply = client.get(reverse("export", args=[course.pk]), {"file": f"{kind}.csv", "assignment": project.pk})
        return list(csv.DictReader(io.StringIO(reply.getvalue().decode("utf-8-sig"))))

    rows = {row["author"]: (row["team"], float(row["percent"])) for row in exported("grades")}
    assert rows == {one.key: (f"Team {n // 4 + 1}", 81 if n == 1 else 50) for n, one in enumerate(students)}
    assert sorted(row["Project submission"] for row in exported("moodle")) == ["50.00"] * 19 + ["81.00"]


def test_a_teams_work_outlives_all_but_its_last_member(project, instructor, teams, client_of):
    team, piece = teams[0], work_of(project, teams[0][0])
    forming.rename_team(piece.team, instructor, "Friends of Student 01")
    rate_all(project, team, lambda one: 3)
    release([project], None)
    erase(team[0], instructor)
    assert "Report number 1." in text_of(client_of(team[1]), "my-work", project.pk)
    assert text_of(client_of(team[1]), "my-feedback", project.pk).count("Clear, but long.") == 12
    assert Contribution.objects.exclude(comment="").count() == 6
    assert not team[0].memberships.exists()
    assert not Team.objects.filter(name__contains="Student 01").exists()
    for member in team[1:]:
        erase(member, instructor)
    piece.refresh_from_db()
    assert piece.text == ""
    assert not piece.assessments.exclude(comment="").exists()
    assert grades_of(project, team) == [50] * 4


def test_merging_two_records_keeps_the_team_and_the_grade(project, course, instructor, teams):
    release([project], None)
    stranger = Enrolment.objects.create(course=course, external_id="old-id")
    forming.place(project.team_set, None, {stranger: "Team 4"})
    kept = link(stranger, instructor, teams[0][1].email)
    assert (team_of(kept, project.team_set).name, grades_of(project, [kept])) == ("Team 1", [50])


def test_a_copy_keeps_the_sets_without_their_teams_and_a_course_with_teams_can_be_deleted(project, course, instructor):
    copy = copy_course(course, instructor.user, "Next term").course
    assignment = copy.assignments.get()
    assert (assignment.team_set, assignment.rate_teammates) == (copy.team_sets.get(), True)
    delete_course(course)
    assert not Team.objects.exists()
