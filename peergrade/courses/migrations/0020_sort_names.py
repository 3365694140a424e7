from typing import Any

from django.db import migrations, models

import peergrade.courses.models.course
from mechanisms.bulk import update_rows
from peergrade.courses.names import sort_key


def fill(apps: Any, schema_editor: Any) -> None:
    enrolments = apps.get_model("courses", "Enrolment")
    people = enrolments.objects.values_list("pk", "name", "external_id", "email")
    update_rows(enrolments, ["sort_name"], [(pk, sort_key(name or key or email)) for pk, name, key, email in people])


class Migration(migrations.Migration):
    dependencies = [
        ("courses", "0019_section_shift"),
    ]

    operations = [
        migrations.AddField(
            model_name="enrolment",
            name="sort_name",
            field=peergrade.courses.models.course.SortNameField(blank=True, editable=False, max_length=255),
        ),
        migrations.AddIndex(
            model_name="enrolment",
            index=models.Index(fields=["course", "sort_name", "id"], name="courses_enr_course__95b8a8_idx"),
        ),
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]
