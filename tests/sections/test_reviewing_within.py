"""Reviews that stay within sections, from sharing out to release."""

from io import BytesIO

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile

from mechanisms import runs
from mechanisms.core import score
from peergrade.courses.actions.allocation import expiry, sharing_out
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.marks.scoring import rescore
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.actions.sections.section_settings import delete_section
from peergrade.courses.queries.marks.sheets import provisional_sheet, released_sheet
from peergrade.exchange.exports import EXPORTS, Selection
from peergrade.exchange.payments import score_reviews
from peergrade.exchange.reviews import read_reviews, recognise
from peergrade.operations.recompute import Recomputer
from tests.support import builders
from tests.support.api import Api
from tests.support.flow import finish, getting, giving, hand_in, in_review, live, pairs
from tests.support.jobs import work


def crossing(assignment, groups):
    home = {one.pk: name for name, group in groups.items() for one in group}
    return {pair for pair in pairs(assignment) if home.get(pair[0]) != home.get(pair[1])}


def loads(assignment):
    return set(giving(assignment).values()), set(getting(assignment).values())


def test_reviews_cross_sections_only_if_allowed(course, students, sectioned):
    assert crossing(in_review(course, students), sectioned)
    within = in_review(course, students, within_sections=True)
    assert not crossing(within, sectioned)
    assert (len(pairs(within)), loads(within)) == (60, ({3}, {3}))


def test_late_work_a_drop_and_stand_ins_are_mended_inside_the_section(course, students, sectioned):
    assignment = in_review(course, students[1:], within_sections=True)
    hand_in(assignment, students[0])
    roster.drop(students[9], None)
    assert (len(pairs(assignment)), loads(assignment)) == (57, ({3}, {3}))
    finish(live(assignment, reviewer__in=[students[0], students[8]]))
    assert expiry.cover_neglected(assignment, None)[0] == 4
    sharing_out.reallocate(assignment, None, keep_finished=True)
    assert not crossing(assignment, sectioned)


def test_someone_who_changes_section_finishes_the_assignment_in_their_old_one(course, students, sectioned):
    assignment = in_review(course, students, within_sections=True)
    before = pairs(assignment)
    set_sections(course, None, {students[0]: ["Section 10"]})
    assert pairs(assignment) == before
    sharing_out.replace(live(assignment, reviewer=students[0]).first())
    assert giving(assignment)[students[0].pk] == 3
    assert not crossing(assignment, sectioned)
    following = in_review(course, students, within_sections=True)
    assert {author for _, author in pairs(following, reviewer=students[0])} < {one.pk for one in students[8:16]}


def test_students_with_no_section_review_each_other_or_if_few_join_the_smallest(course, students, sectioned):
    strays = builders.make_students(course, 3, first=21)
    together = in_review(course, students + strays, within_sections=True)
    assert not crossing(together, sectioned)
    assert giving(together)[strays[0].pk] == 2
    joined = in_review(course, students + strays[:1], within_sections=True)
    assert not crossing(joined, {**sectioned, "Section 2": students[16:] + strays})
    assert loads(joined) == ({3}, {3})


def test_a_run_stores_its_pools_and_outlasts_the_sections(course, students, sectioned):
    assignment = in_review(course, students, within_sections=True)
    finish(live(assignment))
    phases.move_to(assignment, None, "closed")
    delete_section(course.sections.get(name="Section 1"), None)
    work(slow=False)
    run = provisional_sheet(course, assignment).scoring.run
    table, scores = runs.compute(run)
    assert sorted(np.unique(table.pool, return_counts=True)[1]) == [24, 48, 48]
    rows = table.criterion == 0
    columns, options = (
        (table.reviewer[rows], table.submission[rows], table.level[rows]),
        {"n_levels": 3, "seed": run.seed},
    )
    np.testing.assert_array_equal(scores.payments[rows], score(*columns, pool=table.pool[rows], **options).payments)
    assert not np.array_equal(scores.payments[rows], score(*columns, **options).payments)


def scored_apart(course, students, sectioned):
    """Section 1 agrees about its work. Everyone else gives one level to everything."""
    assignment = in_review(course, students, within_sections=True)
    finish(live(assignment, reviewer__in=sectioned["Section 1"]))
    finish(live(assignment, status="assigned"), level=1)
    phases.move_to(assignment, None, "closed")
    work(slow=False)
    return assignment


def test_marks_compare_a_reviewer_with_their_own_section_and_stay_when_released(course, students, sectioned):
    assignment = scored_apart(course, students, sectioned)
    phases.move_to(assignment, None, "released")

    def released():
        return list(released_sheet(course).marks.order_by("enrolment").values_list("class_payment", "payment", "mark"))

    usual, payment, _ = np.array(before := released()).T
    assert payment[:8].mean() > 0.3
    np.testing.assert_allclose(usual, [payment[:8].mean()] * 8 + [0] * 12, atol=1e-9)
    set_sections(course, None, dict.fromkeys(students[:5], ("Section 2",)))
    rescore(assignment, "staff")
    work(slow=False)
    assert released() == before
    assert not any(map(Recomputer().differences, course.sheets.all()))


def test_research_data_keeps_its_pools_and_pays_the_same(course, students, sectioned, outsider):
    scored_apart(course, students, sectioned)
    data = b"".join(EXPORTS["research"].chunks(Selection(course)))
    assert b"Section" not in data
    Api(outsider).upload(f"courses/{outsider.course_id}/imports/", file=SimpleUploadedFile("research.csv", data))
    work(slow=False)
    here, there = (provisional_sheet(one).marks.order_by("enrolment") for one in (course, outsider.course))
    expected = [row.payment for row in here]
    np.testing.assert_allclose([row.payment for row in there], expected, atol=1e-12)
    np.testing.assert_allclose(score_reviews(read_reviews(recognise([BytesIO(data)]))).payment, expected, atol=1e-12)
