from typing import Any

from django.db import migrations

import peergrade.courses.models.course
from mechanisms.bulk import update_rows
from peergrade.courses.names import sort_key


def fill(apps: Any, schema_editor: Any) -> None:
    enrolments = apps.get_model("courses", "Enrolment")
    people = enrolments.objects.values_list("pk", "email", "section")
    keys = [(pk, sort_key(email), sort_key(section)) for pk, email, section in people]
    update_rows(enrolments, ["sort_email", "sort_section"], keys)


class Migration(migrations.Migration):
    dependencies = [
        ("courses", "0022_note_changes"),
    ]

    operations = [
        migrations.AddField(
            model_name="enrolment",
            name="sort_email",
            field=peergrade.courses.models.course.SortEmailField(blank=True, editable=False, max_length=255),
        ),
        migrations.AddField(
            model_name="enrolment",
            name="sort_section",
            field=peergrade.courses.models.course.SortSectionField(blank=True, editable=False, max_length=255),
        ),
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]
