"""The same reviewers or new ones, with even loads either way."""

from collections import Counter
from random import Random

import pytest

from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.actions.teams import forming
from peergrade.courses.errors import Refused
from peergrade.courses.planning import plan
from peergrade.courses.queries.rounds.drafts import draft_to_revise
from peergrade.courses.steering import Steering
from tests.support.flow import close_and_release, finish, getting, giving, hand_in, live, pairs
from tests.support.rounds import released_draft, revision_of
from tests.support.teams import in_teams, team_project, work_of


def test_the_same_reviewers_read_the_revision(draft, authors):
    assert pairs(revision_of(draft, authors)) == pairs(draft)


def test_new_reviewers_have_not_seen_the_draft_even_of_late_work(draft, authors):
    revision = revision_of(draft, authors[1:], round_reviewers="new")
    hand_in(revision, authors[0])
    assert pairs(revision).isdisjoint(pairs(draft))
    assert set(giving(revision).values()) == set(getting(revision).values()) == {3}


def test_loads_stay_even_when_the_class_changes(draft, authors, students):
    revision = revision_of(draft, [*authors[2:], students[15]])
    assert list(giving(revision).values()) == list(getting(revision).values()) == [3] * 11
    could_stay = {pair for pair in pairs(draft) if set(pair).isdisjoint({authors[0].pk, authors[1].pk})}
    # Making room for the newcomer can break one old pair for each of their reviews.
    assert len(could_stay - pairs(revision)) <= 3


def test_a_late_revision_gets_its_reviewers_back(draft, authors):
    revision = revision_of(draft, authors[1:])
    hand_in(revision, authors[0])
    assert pairs(revision, submission__author=authors[0]) & pairs(draft)
    assert set(giving(revision).values()) == set(getting(revision).values()) == {3}


def test_a_reviewer_whose_comments_were_hidden_is_not_brought_back(draft, authors, instructor):
    rude = live(draft, submission__author=authors[0])[0]
    appealing.decide_report(appealing.report_comment(rude, authors[0]), instructor, hide=True)
    assert (rude.reviewer_id, authors[0].pk) not in pairs(revision_of(draft, authors))


def test_a_class_too_small_for_new_reviewers_is_still_reviewed(course, students):
    revision = revision_of(released_draft(course, students[:5]), students[:5], round_reviewers="new")
    assert list(giving(revision).values()) == list(getting(revision).values()) == [3] * 5


def test_someone_who_left_a_team_never_reviews_the_revision_of_their_draft(course, students):
    team_set, teams = in_teams(course, students, [3, 3, 3, 3])
    draft, mover = team_project(team_set, teams, feedback_only=True), teams[0][2]
    finish(live(draft))
    close_and_release(draft)
    revision = revision_of(draft, [], "submitting")
    forming.save_set(course, None, team_set, name=team_set.name, students_choose=True)
    with pytest.raises(Refused, match="only the course staff can move you"):
        forming.choose(team_set, mover, "Team 2")
    forming.place(team_set, None, {mover: "Team 2"})
    assert [draft_to_revise(revision, one) for one in (teams[0][0], mover)] == [work_of(draft, mover), None]
    for team in teams:
        submit(revision, team[0], "Our revision.")
    phases.move_to(revision, None, "reviewing")
    reviewed = live(revision, reviewer=mover).values_list("submission__team__name", flat=True)
    assert set(reviewed) == {"Team 3", "Team 4"}


@pytest.mark.parametrize("size", [2, 3, 4, 5, 7, 12, 60])
def test_steering_keeps_every_load_and_bar(size):
    for seed in range(20):
        rng, own = Random(seed), {one: one for one in range(size)}
        before, planned = (plan({one: [one] for one in own}, list(own), 3, rng, []) for _ in range(2))
        steering, some = Steering(set(own.items()), own, rng), rng.sample(before, len(before) * 2 // 3)
        for steered in (steering.towards(planned, some), steering.away_from(planned, before)):
            assert len(set(steered)) == len(planned)
            assert all(reviewer != work for reviewer, work in steered)
            for side in (0, 1):
                assert Counter(pair[side] for pair in steered) == Counter(pair[side] for pair in planned)
