import pytest

from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.actions.marks.excusing import excuse
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.people.merging import merge
from peergrade.courses.actions.reviews import corrections, problems, review_writing
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.actions.submissions import handing_in
from peergrade.courses.actions.talks import listing, running
from peergrade.courses.actions.teams import forming
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment
from peergrade.courses.queries.assignments.due import position_in
from peergrade.courses.queries.marks.effort import excused_or_skipping
from peergrade.courses.queries.reviews.quota import due_and_done
from peergrade.courses.queries.talks.audience import seats_of
from tests.support import builders
from tests.support.flow import answers_at, close_and_release, write
from tests.support.talks import give, ratings_of, with_talks


def released_effort(day):
    close_and_release(day)
    rows = day.sheets.get(stage="released").marks.all()
    return {row.enrolment: (row.reviews_done, row.reviews_due) for row in rows}


def raters(talk):
    return {one.reviewer for one in ratings_of(talk)}


def test_everyone_owes_each_talk_given_in_their_time_but_their_own(day, talks, course, students, instructor):
    absent, excused, left_early = students[6:]
    give(talks[:3], [absent, excused])
    (late,) = builders.make_students(course, 1, first=10)
    give(talks[3:5], [absent, excused])
    give(talks[5:], [absent, excused, left_early])
    excuse(day, excused, instructor)
    assert list(excused_or_skipping(day)) == [absent, left_early, excused]
    assert due_and_done(Assessment.objects.filter(reviewer=absent)).get()["due"] == 6
    expected = dict.fromkeys(students[:6], (5, 5)) | {absent: (0, 6), left_early: (5, 6), late: (3, 3)}
    assert released_effort(day) == expected


def test_a_talk_that_never_happened_is_owed_by_nobody_and_is_no_zero(day, talks, students, instructor):
    give(talks[:5], [students[8]])
    running.cancel_talk(talks[4], instructor)
    effort = released_effort(day)
    assert [effort[students[n]] for n in (0, 4, 5, 8)] == [(3, 3), (4, 4), (4, 4), (0, 4)]
    grades = dict(day.sheets.get(stage="released").grades.values_list("submission__talk__position", "grade"))
    assert [grades[n] is None for n in range(1, 7)] == [False] * 4 + [True] * 2
    with pytest.raises(Refused, match="Take back the release"):
        running.cancel_talk(talks[0], instructor)


def test_a_cancelled_talk_can_be_given_later(day, talks, instructor):
    give(talks[:1])
    running.cancel_talk(talks[0], instructor)
    with pytest.raises(Refused, match="has ratings"):
        listing.remove_talk(talks[0], instructor)
    running.open_talk(talks[0], instructor)
    assert [one.status for one in ratings_of(talks[0])] == ["started"] * 8


def test_a_rating_in_flight_outlasts_its_talk(day, talks, students, instructor, clock):
    running.open_talk(talks[0], instructor)
    begun, slow, idle, forgiven = (ratings_of(talks[0]).get(reviewer=one) for one in students[5:])
    review_writing.save_draft(begun, {}, "Half a thought")
    running.open_talk(talks[1], instructor)
    clock.advance(seconds=119)
    write([slow])
    clock.advance(seconds=1)
    with pytest.raises(Refused, match="no longer open for rating"):
        write([idle])
    assert [task.count for task in position_in(day, idle.reviewer).tasks] == [1]
    clock.advance(hours=1)
    write([begun])

    (late,) = builders.make_students(day.course, 1, first=10)
    running.open_talk(talks[0], instructor)
    write([idle])
    assert late not in raters(talks[0])
    assert ratings_of(talks[0], status="submitted").count() == 3
    assert [seat.slot.state for seat in seats_of(day, late)[:3]] == ["open", "closed", "waiting"]

    running.close_talk(talks[0], instructor)
    phases.move_to(day, instructor, "closed")
    clock.advance(hours=1)
    corrections.reopen(forgiven, instructor)
    write([forgiven])


def test_someone_who_arrives_during_a_talk_may_join_it_and_a_speaker_may_not(day, talks, course, students):
    give(talks[:2])
    (late,) = builders.make_students(course, 1, first=10)
    for person in (late, late, students[1]):
        running.join_talk(day, person)
    assert raters(talks[1]) == {late, *students} - {students[1]}
    assert late not in raters(talks[0])


def test_leaving_the_course_moves_nobody_elses_ratings(day, talks, students, instructor):
    for talk in talks[:3]:
        running.open_talk(talk, instructor)
    for gone in (students[8], students[3]):
        roster.drop(gone, instructor)
    with pytest.raises(Refused, match="left the course"):
        running.open_talk(talks[3], instructor)
    for talk, speaker in zip(talks[:3], students, strict=False):
        assert raters(talk) == set(students) - {speaker, students[3], students[8]}
    assert not day.assessments.filter(submission__talk__opened_at=None).exists()


def test_someone_known_only_from_a_file_is_not_asked(talks, course, instructor, students, bring):
    bring("reviewer,submission,score\nr1,w1,1\nS0001,w1,2\n")
    running.open_talk(talks[0], instructor)
    assert raters(talks[0]) == set(students[1:])


def test_two_records_that_were_both_asked_can_still_be_merged(day, talks, course, students, instructor):
    spare = course.enrolments.create(external_id="clicker-7")
    give(talks[:4], absent=[spare])
    assert spare in raters(talks[0])
    kept = merge(students[0], spare, instructor)
    assert [ratings_of(talk, reviewer=kept).count() for talk in talks[:4]] == [0, 1, 1, 1]
    assert released_effort(day)[kept] == (3, 3)


def test_no_member_rates_their_teams_talk_even_after_a_move(course, students, instructor):
    team_set = forming.ensure_default_set(course, instructor)
    forming.place(team_set, instructor, {one: f"Team {n // 3}" for n, one in enumerate(students)})
    day, talks = with_talks(course, list(team_set.teams.all()), team_set=team_set)
    forming.place(team_set, instructor, {students[8]: "Team 0"})
    assert set(talks[0].submission.authors.all()) == {*students[:3], students[8]}
    give(talks[:1])
    running.open_talk(talks[1], instructor)
    forming.place(team_set, instructor, {students[0]: "Team 1"})
    assert raters(talks[0]) == set(students[3:8])
    assert raters(talks[1]) == {*students[1:3], *students[6:]}
    assert not day.assessments.filter(submission=talks[2].submission_id).exists()


def test_sections_hear_their_own_talks_at_the_same_time(course, students, instructor):
    set_sections(course, instructor, {one: ["AB"[n % 2]] for n, one in enumerate(students)})
    day, talks = with_talks(course, students[:4], within_sections=True)
    for talk in talks[:3]:
        running.open_talk(talk, instructor)
    assert raters(talks[1]) == set(students[3::2])
    for student, states in ((students[8], ["closed", "open"]), (students[7], ["open", "waiting"])):
        student.refresh_from_db()
        assert [seat.slot.state for seat in seats_of(day, student)] == states


def test_nothing_is_handed_in_moved_or_swapped(day, talks, students, instructor):
    running.open_talk(talks[0], instructor)
    rating = ratings_of(talks[0]).get(reviewer=students[8])
    refused = {
        "Nothing is handed in": lambda: handing_in.submit(day, students[8], "Slides", []),
        "cannot be moved": lambda: sharing_out.reassign(rating, instructor),
        "swapped": lambda: problems.report_problem(rating, "unreadable"),
        "handed out": lambda: sharing_out.reallocate(day, instructor, keep_finished=True),
        "cannot go back": lambda: phases.move_to(day, instructor, "submitting"),
        "their own talk": lambda: save_assignment(day.course, instructor, day, self_assessment=True),
        "Only a draft": lambda: save_assignment(day.course, instructor, day, live=False),
        "has been opened": lambda: listing.remove_talk(talks[0], instructor),
    }
    for words, attempt in refused.items():
        with pytest.raises(Refused, match=words):
            attempt()
    review_writing.submit_review(rating, answers_at(day, 1))
    assert len(raters(talks[0])) == 8
