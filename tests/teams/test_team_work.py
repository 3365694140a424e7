"""Handing in and reviewing, as teams change."""

import pytest

from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.actions.teams import crediting, forming
from peergrade.courses.errors import Refused
from peergrade.courses.queries.allocation import progress
from peergrade.courses.queries.allocation.standings import standings
from tests.support import builders
from tests.support.flow import emails_to, finish, live, text_of
from tests.support.teams import given, in_teams, received, team_project, work_of


@pytest.fixture
def five_teams(course, students):
    return in_teams(course, students, [4] * 5)


def own_reviews(assignment):
    return [review for review in live(assignment) if review.reviewer in review.submission.authors.all()]


def test_any_member_hands_in_or_replaces_and_all_get_the_receipt(five_teams, students, client_of):
    team_set, (team, *_) = five_teams
    assignment = team_project(team_set, [team], "submitting")
    work = submit(assignment, team[2], "A better report by Student 04.")
    assert list(assignment.submissions.all()) == [work]
    assert set(work.authors.all()) == set(team)
    for member in team:
        assert len(emails_to(member)) == 2
        assert work.receipt in emails_to(member)[-1].body
        assert "Student 03" in emails_to(member)[-1].body
    assert not emails_to(students[4])
    page = text_of(client_of(team[1]), "my-work", assignment.pk)
    assert "A better report" in page
    assert "seems to be written in the work" in page
    assert "Hand in your work" not in text_of(client_of(team[3]), "my-assignment", assignment.pk)
    assert set(progress.behind(assignment)) == set(students[4:])


def test_every_member_reviews_and_unequal_teams_get_as_many_reviews(course, students):
    team_set, teams = in_teams(course, students, [1, 2, 3, 4, 5, 5])
    assignment = team_project(team_set, teams)
    assert given(assignment) == {one.pk: 3 for one in students}
    assert received(assignment) == [10] * 6
    assert not own_reviews(assignment)
    with pytest.raises(Refused, match="their own work"):
        sharing_out.allot(assignment, teams[3][1], work_of(assignment, teams[3][0]))


@pytest.mark.parametrize("sizes", [[4, 4, 4, 4, 4], [4, 4, 4, 4, 3, 1], [2, 2, 2, 2, 2, 2, 8]])
def test_teams_that_trickle_in_stay_balanced(course, students, sizes):
    team_set, teams = in_teams(course, students, sizes)
    assignment = team_project(team_set, teams[:1])
    for count, team in enumerate(teams[1:], 2):
        submit(assignment, team[-1], "A late report.")
        assert given(assignment) == {one.pk: min(3, count - 1) for team in teams[:count] for one in team}
        assert not own_reviews(assignment)
    assert received(assignment)[-1] - received(assignment)[0] <= 2


def test_sharing_out_again_around_finished_reviews_stays_balanced(five_teams, students):
    assignment = team_project(*five_teams)
    finish(live(assignment)[:15])
    sharing_out.reallocate(assignment, None, keep_finished=True)
    assert given(assignment) == {one.pk: 3 for one in students}
    assert received(assignment) == [12] * 5
    assert not own_reviews(assignment)


def test_a_student_with_no_team_hands_in_as_a_team_of_one(course, students):
    team_set, teams = in_teams(course, students, [4] * 4)
    assignment = team_project(team_set, teams)
    with pytest.raises(Refused, match="nothing to hand in"):
        submit(assignment, students[-1], "")
    assert team_set.teams.count() == 4
    work = submit(assignment, students[-1], "All my own.")
    assert (work.team.name, list(work.authors.all())) == ("Team 5", [students[-1]])
    assert given(assignment)[students[-1].pk] == 3
    assert received(assignment)[0] >= 10


def test_a_late_joiner_shares_the_work_and_is_given_reviews(course, five_teams):
    team_set, teams = five_teams
    assignment = team_project(team_set, teams)
    [joiner] = builders.make_students(course, 1, first=21)
    forming.place(team_set, None, {joiner: "Team 2"})
    assert work_of(assignment, joiner) == work_of(assignment, teams[1][0])
    assert set(given(assignment).values()) == {3}
    assert joiner.pk in given(assignment)
    assert not own_reviews(assignment)
    assert "joined a team" in emails_to(joiner)[0].subject


def test_a_move_before_reviewing_changes_the_work_and_bars_both_teams(five_teams):
    team_set, teams = five_teams
    assignment, mover = team_project(team_set, teams, "submitting"), teams[0][0]
    forming.place(team_set, None, {mover: "Team 2"})
    assert work_of(assignment, mover) == work_of(assignment, teams[1][0])
    phases.move_to(assignment, None, "reviewing")
    assert {str(review.submission) for review in live(assignment, reviewer=mover)} == {"Team 3", "Team 4", "Team 5"}


def test_a_move_during_reviewing_keeps_the_old_work_and_swaps_a_review_of_the_new_team(five_teams):
    team_set, teams = five_teams
    assignment, mover = team_project(team_set, teams), teams[0][0]
    joined = live(assignment, reviewer=mover)[0].submission
    forming.place(team_set, None, {mover: joined.team.name})
    assert work_of(assignment, mover) == work_of(assignment, teams[0][1])
    assert not live(assignment, reviewer=mover, submission=joined).exists()
    assert set(given(assignment).values()) == {3}


def test_staff_correct_the_authors_and_a_finished_review_of_that_work_stops_counting(five_teams):
    team_set, teams = five_teams
    assignment, mover = team_project(team_set, teams), teams[0][0]
    review = live(assignment, reviewer=mover)[0]
    finish([review])
    crediting.add_author(review.submission, mover, None)
    review.refresh_from_db()
    assert (work_of(assignment, mover), review.status) == (review.submission, "excluded")
    crediting.remove_author(review.submission, mover, None)
    assert work_of(assignment, mover) is None
    with pytest.raises(Refused, match="not named on it"):
        submit(assignment, mover, "In place of my team's.")


def test_work_stays_in_play_until_its_last_member_is_dropped(five_teams, instructor):
    team_set, (team, *others) = five_teams
    assignment = team_project(team_set, [team, *others])
    work = work_of(assignment, team[0])
    for member in team[:3]:
        roster.drop(member, instructor)
    assert live(assignment, submission=work).count() >= 10
    assert set(given(assignment).values()) == {3}
    assert len(given(assignment)) == 17
    roster.drop(team[3], instructor)
    assert not live(assignment, submission=work).exists()
    assert received(assignment) == [12] * 4
    roster.restore(team[0], instructor)
    assert live(assignment, submission=work).count() >= 10
    assert set(given(assignment).values()) == {3}
    assert len(given(assignment)) == 17


def test_a_member_dropped_when_the_team_handed_in_shares_the_work_on_coming_back(five_teams, instructor):
    team_set, teams = five_teams
    roster.drop(away := teams[0][3], instructor)
    assignment = team_project(team_set, teams)
    assert work_of(assignment, away) is None
    roster.restore(away, instructor)
    assert work_of(assignment, away) == work_of(assignment, teams[0][0])
    assert given(assignment)[away.pk] == 3


def test_work_that_every_member_has_left_is_not_reviewed_or_counted(five_teams):
    team_set, teams = five_teams
    assignment = team_project(team_set, teams, "submitting")
    forming.place(team_set, None, dict.fromkeys(teams[0], "Team 2"))
    phases.move_to(assignment, None, "reviewing")
    assert len(received(assignment)) == standings(assignment).totals.handed_in == 4


def test_who_hands_in_is_fixed_once_there_is_work(course, five_teams, outsider):
    team_set, teams = five_teams
    assignment = team_project(team_set, [], "submitting")
    with pytest.raises(Refused, match="this course's sets"):
        save_assignment(course, None, assignment, team_set=forming.save_set(outsider.course, None, name="Theirs"))
    submit(assignment, teams[0][0], "Ours.")
    with pytest.raises(Refused, match="has been handed in"):
        save_assignment(course, None, assignment, team_set=None)
