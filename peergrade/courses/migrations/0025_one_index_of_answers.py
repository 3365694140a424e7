import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("courses", "0024_indexes_for_large_classes"),
    ]

    operations = [
        migrations.AlterField(
            model_name="answer",
            name="criterion",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="answers",
                to="courses.criterion",
            ),
        ),
        migrations.AlterField(
            model_name="answer",
            name="level",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="answers",
                to="courses.level",
            ),
        ),
        migrations.AddIndex(
            model_name="answer",
            index=models.Index(fields=["level", "criterion"], name="answers_by_choice"),
        ),
    ]
