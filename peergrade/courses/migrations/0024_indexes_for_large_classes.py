from typing import Any

from django.db import migrations, models
from django.db.models.fields.json import KT
from django.db.models.functions import Cast


def copy_reviewers(apps: Any, _: Any) -> None:
    rows = apps.get_model("courses", "SurveyRow").objects
    rows.update(reviewer=Cast(KT("habits__reviewer"), models.BigIntegerField()))


class Migration(migrations.Migration):
    dependencies = [
        ("courses", "0023_sort_emails_and_sections"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="enrolment",
            name="courses_enr_course__0610bc_idx",
        ),
        migrations.AddField(
            model_name="surveyrow",
            name="reviewer",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddIndex(
            model_name="assessment",
            index=models.Index(
                condition=models.Q(("staff_note", ""), _negated=True),
                fields=["assignment"],
                name="assessments_with_notes",
            ),
        ),
        migrations.AddIndex(
            model_name="enrolment",
            index=models.Index(fields=["course", "updated_at"], name="courses_enr_course__f2a7fa_idx"),
        ),
        migrations.AddIndex(
            model_name="graderow",
            index=models.Index(condition=models.Q(("grade", None)), fields=["sheet"], name="missing_grades"),
        ),
        migrations.AddIndex(
            model_name="graderow",
            index=models.Index(condition=models.Q(("is_disputed", True)), fields=["sheet"], name="disputed_grades"),
        ),
        migrations.RunPython(copy_reviewers, migrations.RunPython.noop),
    ]
