"""Teams where they meet sections' deadlines, limited assistants, talks, rounds and erasure."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.courses.actions.people.erasing import erase
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.actions.sections.section_dates import set_section_dates
from peergrade.courses.actions.sections.section_settings import limit_assistants
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.actions.teams import contributing, forming
from peergrade.courses.models import Team
from peergrade.courses.models.assignment import DueDates
from peergrade.courses.queries.rounds.drafts import draft_text_for_reviewers
from peergrade.courses.queries.teams.membership import team_of
from tests.support.api import Api
from tests.support.flow import finish, live, text_of
from tests.support.jobs import work
from tests.support.rounds import revision_of
from tests.support.talks import give, ratings_of, with_talks
from tests.support.teams import given, in_teams, team_project, work_of


@pytest.mark.parametrize("class_phase", ["reviewing", "closed"])
def test_a_later_sections_teams_change_by_its_own_dates(course, students, clock, class_phase):
    set_sections(course, None, {one: ["Early" if n < 8 else "Later"] for n, one in enumerate(students)})
    team_set, teams = in_teams(course, students, [2] * 4 + [3] * 3)
    project = team_project(team_set, teams, "submitting", within_sections=True, reviews_per_student=2)
    dates = DueDates(clock.after(days=4), clock.after(days=6))
    set_section_dates(project, course.sections.get(name="Later"), None, dates)
    phases.move_to(project, None, class_phase)
    early, mover, joiner, latecomer = teams[0][1], teams[4][2], students[17], students[18]
    forming.place(team_set, None, {early: "Team 2", mover: "Team 6", joiner: "Team 6"})
    assert work_of(project, early) == work_of(project, teams[0][0])
    assert work_of(project, mover) == work_of(project, joiner) == work_of(project, teams[5][0])

    clock.advance(days=4)
    work(slow=False)
    forming.place(team_set, None, {mover: "Team 7", latecomer: "Team 7"})
    assert work_of(project, mover) == work_of(project, teams[5][0])
    assert work_of(project, latecomer) == work_of(project, teams[6][0])
    assert [given(project)[one.pk] for one in (joiner, latecomer)] == [2, 2]


def test_a_move_changes_ones_talk_until_either_has_been_given(course, students):
    team_set, teams = in_teams(course, students, [3] * 4)
    day, talks = with_talks(course, list(team_set.teams.order_by("name")), team_set=team_set)
    give(talks[:1])
    has_spoken, has_not, joins_those_who_have = teams[0][0], teams[1][0], teams[3][0]
    forming.place(team_set, None, {has_spoken: "Team 3", has_not: "Team 3", joins_those_who_have: "Team 1"})
    theirs = [work_of(day, one).pk for one in (has_spoken, has_not, joins_those_who_have)]
    assert theirs == [talks[n].submission_id for n in (0, 2, 3)]
    give(talks[1:])
    assert {rating.submission_id for talk in talks for rating in ratings_of(talk, reviewer=has_not)} == {
        talks[0].submission_id,
        talks[3].submission_id,
    }


@pytest.mark.parametrize("has_spoken", [False, True])
def test_undoing_a_class_list_takes_nobody_from_a_talk_that_they_gave(course, instructor, students, has_spoken):
    team_set, teams = in_teams(course, students, [3] * 3)
    day, talks = with_talks(course, list(team_set.teams.order_by("name")), team_set=team_set)
    give(talks[:1])
    api, mover = Api(instructor), teams[1][0]
    file = SimpleUploadedFile("class.csv", f"Email,Team\n{mover.email},Team 3\n".encode())
    imported = api.upload(f"courses/{course.pk}/imports/", file=file, kind="roster")
    assert work_of(day, mover) == talks[2].submission
    if has_spoken:
        give(talks[1:])
        phases.move_to(day, None, "closed")
    assert api.send("delete", f"imports/{imported['id']}/").status_code < 300
    assert team_of(mover, team_set).name == "Team 2"
    assert work_of(day, mover) == talks[2 if has_spoken else 1].submission


def test_a_limited_assistant_sees_nothing_about_a_teams_member_from_another_section(
    course, students, assistant, client_of
):
    team_set, teams = in_teams(course, students, [2] * 4)
    mine, other = teams[0]
    set_sections(course, None, {assistant: ["Lab 1"], mine: ["Lab 1"], other: ["Lab 2"]})
    limit_assistants(course, None, limited=True)
    project = team_project(team_set, teams, rate_teammates=True)
    contributing.rate_teammates(project, mine, {other.pk: (1, "Was in hospital.")})
    contributing.rate_teammates(project, other, {mine.pk: (4, "Wrote most of it.")})
    finish(live(project), level=1)
    phases.move_to(project, None, "closed")
    work(slow=False)
    set_override(other, project, None, kind="grade", value=73, reason="Ill")
    page = text_of(client_of(assistant), "team-grades", project.pk)
    assert "Wrote most of it." in page
    for text in ("Was in hospital.", "<strong>73", reverse("student", args=[other.pk])):
        assert text not in page
    (team,) = Api(assistant).rows(f"assignments/{project.pk}/contributions/")
    assert [member["student"] for member in team["members"]] == [mine.key]


def test_erasure_takes_work_that_its_author_left_behind(course, students):
    team_set, teams = in_teams(course, students, [1, 2])
    alone = teams[0][0]
    project = team_project(team_set, teams, "submitting")
    piece = work_of(project, alone)
    forming.rename_team(piece.team, None, "Just Student 01")
    forming.place(team_set, None, {alone: "Team 2"})
    erase(alone, None)
    assert list(project.submissions.order_by("pk").values_list("text", flat=True)) == ["", "Report number 2."]
    assert not Team.objects.filter(name__contains="Student 01").exists()


def test_someone_who_left_before_the_draft_was_reviewed_never_reviews_its_revision(course, students):
    team_set, teams = in_teams(course, students, [3] * 4)
    draft, mover = team_project(team_set, teams, "submitting"), teams[0][0]
    forming.place(team_set, None, {mover: "Team 2"})
    phases.move_to(draft, None, "closed")
    revision = revision_of(draft, [team[1] for team in teams])
    assert set(live(revision, reviewer=mover).values_list("submission__team__name", flat=True)) == {"Team 3", "Team 4"}


@pytest.mark.parametrize("how", ["moved", "erased"])
def test_the_changes_do_not_show_the_name_of_a_member_who_has_gone(course, students, how):
    team_set, teams = in_teams(course, students, [2] * 2)
    draft, (gone, stays) = team_project(team_set, teams, "submitting"), teams[0]
    submit(draft, gone, f"A report by {gone.name}.")
    if how == "moved":
        forming.place(team_set, None, {gone: "Team 2"})
    else:
        erase(gone, None)
    phases.move_to(draft, None, "closed")
    revision = revision_of(draft, [stays, teams[1][0]])
    shown = [draft_text_for_reviewers(work_of(revision, one)) for one in (stays, teams[1][0])]
    assert shown == ["", "Report number 2."]
