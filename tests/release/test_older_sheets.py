"""Sheets that were released before a sheet kept the workings of its grades."""

from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db.models import F

from peergrade.courses import migrations
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.actions.reviews.review_writing import save_staff_grade
from peergrade.courses.models import Assignment, Criterion, GradeRow, MarkSheet, SpotCheck
from peergrade.courses.queries.grades.own_grade import grade_for
from peergrade.courses.queries.grades.random_checks import next_draw
from peergrade.courses.queries.reviews.feedback import feedback_for
from tests.support.flow import answers_at, text_of

[PATH] = Path(migrations.__file__).parent.glob("*_keep_grade_workings.py")


def test_they_get_their_workings_and_their_sample_back(scored, instructor, students, client_of):
    sample = next_draw(scored)
    save_staff_grade(scored.submissions.get(pk=sample[0]), instructor, answers_at(scored, 1))
    release([scored], instructor)

    def seen():
        return [(grade_for(scored, one).sum, feedback_for(scored, one)) for one in students[:5]]

    before = seen()
    MarkSheet.objects.update(rubric=[], grade_rule="", calibration={}, fingerprint="0" * 64)
    GradeRow.objects.update(criterion_points=b"")
    assert seen() != before
    migration = import_module(f"{migrations.__name__}.{PATH.stem}")
    migration.keep_workings(apps, None)
    migration.keep_samples(apps, None)
    assert seen() == before
    assert set(SpotCheck.objects.values_list("submission", flat=True)) == set(sample)
    assert "Score again to compare" in text_of(client_of(instructor), "spot-checks", scored.pk)
    call_command("recompute", verbosity=0)


@pytest.mark.parametrize("rule", ["median", "mean"])
def test_their_grades_are_recomputed_whatever_changed_before_the_upgrade(scored, instructor, rule):
    Assignment.objects.update(grade_rule=rule)
    release([scored], instructor)
    MarkSheet.objects.update(rubric=[], grade_rule="", calibration={})
    Assignment.objects.update(grade_rule="median" if rule == "mean" else "mean")
    Criterion.objects.filter(position=1).update(weight=5)
    import_module(f"{migrations.__name__}.{PATH.stem}").keep_workings(apps, None)
    call_command("recompute", verbosity=0)
    changed = {name: F(name) + 1 for name in ("peer_grade", "earned_grade", "grade")}
    GradeRow.objects.filter(submission=scored.submissions.first()).update(**changed)
    with pytest.raises(CommandError, match="1 of the released sheets differ"):
        call_command("recompute", verbosity=0)
