from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("courses", "0011_more_kinds_of_work"),
    ]

    operations = [
        migrations.RemoveConstraint(model_name="doubt", name="one_doubt_each"),
        migrations.RenameField(model_name="doubt", old_name="reviewer", new_name="student"),
        migrations.AddConstraint(
            model_name="doubt",
            constraint=models.UniqueConstraint(fields=("assignment", "student"), name="one_doubt_each"),
        ),
    ]
