"""Team work beside the correction, overrides and staff's changes to single reviews."""

from datetime import timedelta

import pytest
from django.utils import timezone

from peergrade.courses.actions.assignments import extensions, phases
from peergrade.courses.actions.grades import calibrating
from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.actions.reviews import corrections
from peergrade.courses.actions.teams.contributing import set_factors
from peergrade.courses.actions.teams.crediting import add_author
from peergrade.courses.errors import Refused
from peergrade.courses.queries.grades.random_checks import drawn_work
from peergrade.courses.queries.grades.verdict import verdict_on
from peergrade.courses.queries.marks.sheets import released_sheet
from peergrade.operations.recompute import Recomputer
from tests.support import builders
from tests.support.flow import finish, live, text_of
from tests.support.jobs import work
from tests.support.teams import grades_of, in_teams, team_project, work_of


@pytest.fixture
def project(course, students):
    return team_project(*in_teams(course, students, [2] * 10))


def test_the_correction_counts_each_team_once_and_reaches_every_member(project, course, instructor, client_of):
    finish(live(project))
    phases.move_to(project, None, "closed")
    calibrating.draw(project, instructor, 6)
    drawn = list(drawn_work(project))
    builders.make_reviews(project, [(instructor, piece, [max(piece.pk % 3, 1), 2]) for piece in drawn], "staff")
    calibrating.set_correction(project, instructor, applied=True)
    piece = min(set(project.submissions.all()) - set(drawn), key=lambda one: one.pk % 3)
    members = list(piece.authors.all())
    set_factors(project, instructor, {members[1]: 0.5})
    work(slow=False)
    release([project], instructor)
    sheet = released_sheet(course, project)
    assert (verdict_on(sheet).checks, verdict_on(sheet).by_peers) == (6, 4)
    row = sheet.grades.get(submission=piece)
    assert row.correction > 5
    assert grades_of(project, members) == pytest.approx([row.corrected_grade, row.corrected_grade / 2])
    assert "Correction to the staff" in text_of(client_of(members[1]), "my-feedback", project.pk)
    assert Recomputer().differences(sheet) == []


@pytest.mark.parametrize("step", [corrections.include, corrections.reopen])
def test_a_review_of_what_became_ones_own_work_never_counts_again(project, instructor, step):
    review = live(project).first()
    finish([review])
    add_author(review.submission, review.reviewer, instructor)
    with pytest.raises(Refused, match="own work"):
        step(review, instructor)


def test_more_time_does_not_reopen_a_review_of_what_became_ones_own_work(project, instructor):
    review = live(project).first()
    phases.move_to(project, None, "closed")
    add_author(review.submission, review.reviewer, instructor)
    extensions.grant(project, review.reviewer, instructor, review_due=timezone.now() + timedelta(1))
    theirs = live(project, reviewer=review.reviewer)
    assert review not in theirs
    assert theirs.count() == 3


def test_an_override_does_not_follow_a_student_to_other_work(project, instructor, students):
    set_override(students[0], project, instructor, kind="grade", value=0, reason="The report was copied")
    add_author(work_of(project, students[2]), students[0], instructor)
    assert not students[0].overrides.exists()
    assert project.course.audit_entries.filter(action="grade-voided", student=students[0]).exists()
