"""The correction, where one section marks more kindly than another."""

import re

import pytest

from mechanisms.core import calibrated_grades
from peergrade.courses.actions.grades import calibrating
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.queries.marks.sheets import released_sheet
from peergrade.operations.recompute import Recomputer
from tests.support import builders
from tests.support.flow import text_of
from tests.support.jobs import work


def test_equal_work_in_a_kind_and_a_strict_section_is_brought_together(course, instructor, sectioned, client_of):
    rubric = builders.make_rubric(course, n_levels=5)
    assignment = builders.make_assignment(course, rubric=rubric, phase="closed", within_sections=True)
    strict, kind = sectioned["Section 1"], sectioned["Section 10"]
    essays = builders.make_submissions(assignment, strict + kind)
    reviews = []
    for group, theirs, extra in ((strict, essays[:8], 0), (kind, essays[8:], 2)):
        reviews += [(group[n - step], one, [n % 3 + extra] * 2) for n, one in enumerate(theirs) for step in (1, 2, 3)]
    builders.make_reviews(assignment, reviews)
    checks = [(instructor, one, [n % 8 % 3 + 1] * 2) for n, one in enumerate(essays) if n % 8 < 5]
    builders.make_reviews(assignment, checks, "staff")
    calibrating.say_how_chosen(assignment, instructor, at_random=True, submissions=[one.pk for _, one, _ in checks])
    calibrating.set_correction(assignment, instructor, applied=True)
    work(slow=False)
    assert "each section also gets a shift" in " ".join(
        text_of(client_of(instructor), "spot-checks", assignment.pk).split()
    )
    release([assignment], instructor)

    sheet = released_sheet(course, assignment)
    low, high = (sheet.grades.get(submission=essays[n]) for n in (7, 15))
    assert (low.peer_grade, high.peer_grade) == (25, 75)
    one_line = calibrated_grades(
        *zip(*((who.pk, one.pk, 25 * levels[0]) for who, one, levels in reviews), strict=True),
        {one.pk: 25 * levels[0] for _, one, levels in checks},
    )
    assert 0 < high.grade - low.grade < (one_line.grade[15] - one_line.grade[7]) / 2
    page = text_of(client_of(kind[7]), "my-feedback", assignment.pk)
    slope, sign, constant = re.search(r"Yours is:\s+([\d.]+) × your classmates.+ grade (.) ([\d.]+)", page).groups()
    assert float(slope) * 75 + float(constant) * (1 if sign == "+" else -1) == pytest.approx(high.grade, abs=0.05)
    assert Recomputer().differences(sheet) == []
