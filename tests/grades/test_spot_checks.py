import numpy as np
import pytest
from django.urls import reverse

from peergrade.courses.actions.grades import calibrating
from peergrade.courses.actions.reviews import review_writing
from peergrade.courses.models import Answer, Enrolment, Submission
from peergrade.courses.queries.diagnostics.reviewers import worth_a_look
from peergrade.courses.queries.grades import spot_checks
from peergrade.courses.queries.marks.sheets import provisional_sheet
from peergrade.courses.queries.release.checklist import checklist
from tests.support import builders
from tests.support.flow import answers_at, finish, hand_in, in_review, live, text_of
from tests.support.jobs import work


def form_data(assignment, level):
    return {f"level-{pk}": choice.level for pk, choice in answers_at(assignment, level).items()}


def test_scenario_16_staff_grade_blind_and_no_peer_review_changes(scored, assistant, client_of):
    client = client_of(assistant)
    calibrating.draw(scored, assistant)
    essay = spot_checks.queue_for(scored).drawn[0].submission
    live(scored, submission=essay).update(comment="A peer's remark")
    peer_answers = Answer.objects.filter(assessment__kind="peer").order_by("pk")
    before = list(live(scored).values()), list(peer_answers.values())
    payments = list(provisional_sheet(scored.course, scored).marks.order_by("enrolment").values_list("payment"))

    assert reverse("staff-grade", args=[essay.pk]) in text_of(client, "spot-checks", scored.pk)
    for route in ("submission", "staff-grade"):
        page = text_of(client, route, essay.pk)
        assert not any(sign in page for sign in ("remark", " checked", "Provisional grade", "<strong>Fair"))
    assert "remark" in text_of(client, "submission", essay.pk, marks=1)
    refused = client.post(reverse("staff-grade", args=[essay.pk]), {"comment": "Half done"})
    assert "Choose a level" in refused.text
    assert "Half done" in refused.text

    assert "remark" in client.post(reverse("staff-grade", args=[essay.pk]), form_data(scored, 2), follow=True).text
    work(slow=False)
    sheet = provisional_sheet(scored.course, scored)
    assert sheet.grades.get(submission=essay).grade == 100
    assert (list(live(scored).values()), list(peer_answers.values())) == before
    assert list(sheet.marks.order_by("enrolment").values_list("payment")) == payments
    assert "These grades are unchecked" in text_of(client, "spot-checks", scored.pk)


def test_the_queue_mixes_a_stable_sample_with_disputed_work_and_singled_out_reviewers(course, instructor):
    students = builders.make_students(course, 40)
    assignment = builders.reviewed_assignment(course, students, reviews=10)
    contrary = students[0]
    for criterion in assignment.rubric.criteria.all():
        Answer.objects.filter(assessment__reviewer=contrary, criterion=criterion).update(level=criterion.levels.first())
    work()
    assert contrary in [report.person for report in worth_a_look(assignment, 50)]

    queue = spot_checks.queue_for(assignment)

    def picked(reason):
        return [check.submission for check in (*queue.drawn, *queue.doubtful) if reason in check.reasons]

    assert len(picked(spot_checks.RANDOM)) == 10
    assert live(assignment, reviewer=contrary, submission__in=picked(spot_checks.SINGLED_OUT)).exists()
    grades = provisional_sheet(course, assignment).grades
    disputed = [row.spread for row in grades.filter(submission__in=picked(spot_checks.DISAGREED))]
    assert sorted(disputed) == sorted(row.spread for row in grades.all())[-10:]

    calibrating.draw(assignment, instructor)
    for check in (queue.drawn[0], queue.doubtful[0]):
        review_writing.save_staff_grade(check.submission, instructor, answers_at(assignment, 1))
    calibrating.draw(assignment, instructor)
    later = spot_checks.queue_for(assignment)
    assert (len(later.drawn), len(later.waiting)) == (11, 10)
    assert set(picked(spot_checks.RANDOM)) < {check.submission for check in later.drawn}
    assert queue.doubtful[0].submission not in [check.submission for check in (*later.drawn, *later.doubtful)]


def test_staff_are_not_asked_to_grade_the_work_of_someone_who_has_left(course, instructor, students):
    assignment = builders.make_assignment(course, phase="closed")
    unreviewed, disputed, agreed = builders.make_submissions(assignment, students[:3])
    reviews = [(students[3], disputed, [0, 0]), (students[4], disputed, [2, 2]), (students[3], agreed, [1, 1])]
    builders.make_reviews(assignment, reviews)
    work(slow=False)

    def asked_for():
        queue, looks = spot_checks.queue_for(assignment), checklist(course)[0].looks
        return {check.submission for check in (*queue.drawn, *queue.doubtful)}, looks.ungraded, looks.disputed

    assert asked_for() == ({unreviewed, disputed, agreed}, 1, 1)
    for _ in ("before the draw", "and after it"):
        Enrolment.objects.filter(submissions__in=[unreviewed, disputed]).update(dropped=True)
        assert asked_for() == ({agreed}, 0, 0)
        Enrolment.objects.update(dropped=False)
        calibrating.draw(assignment, instructor)


@pytest.mark.parametrize(
    ("staff_levels", "words"),
    [([1] * 6, "Fit to release"), ([0] * 6, "kinder than"), ([2] * 6, "harsher than"), ([0, 2] * 3, "Too uncertain")],
)
def test_the_summary_says_whether_peers_and_staff_agree(course, instructor, students, client_of, staff_levels, words):
    assignment = builders.make_assignment(course, phase="closed")
    essays = builders.make_submissions(assignment, students[:7])
    builders.make_reviews(assignment, [(who, essay, [1, 1]) for essay in essays for who in students[7:9]])
    calibrating.draw(assignment, instructor)
    for essay, level in zip(essays[:6], staff_levels, strict=True):
        review_writing.save_staff_grade(essay, instructor, answers_at(assignment, level))
    work(slow=False)
    assert words in text_of(client_of(instructor), "spot-checks", assignment.pk)


def test_lengths_and_staff_grades_reach_the_length_diagnostic(course, instructor, client_of):
    """The simulated peers go by length alone, and the staff do not."""
    students = builders.make_students(course, 30)
    assignment = in_review(course, [])
    for number, student in enumerate(students):
        hand_in(assignment, student, "word " * (10 + number))
    for level in range(3):
        finish(live(assignment, submission__length__range=(10 + 10 * level, 19 + 10 * level)), level)
    work()
    client = client_of(instructor)
    assert "It takes 10 staff grades to tell, and there are 0" in text_of(client, "spot-checks", assignment.pk)

    essays = Submission.objects.filter(assignment=assignment).order_by("length")
    for essay, level in zip(essays, np.tile([0, 2, 1], 10).tolist(), strict=True):
        client.post(reverse("staff-grade", args=[essay.pk]), form_data(assignment, level))
    work()
    signals = spot_checks.length_signals(assignment)
    assert [(signal.staff_submissions, signal.is_leaned_on) for _, signal in signals] == [(30, True)] * 2
    assert "Peers follow length more than staff do" in text_of(client, "spot-checks", assignment.pk)
    assert "It looks so" in text_of(client, "criterion", assignment.pk, signals[0][0].pk)
