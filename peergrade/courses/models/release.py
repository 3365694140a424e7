from django.db import models


class Part(models.TextChoices):
    """What staff can release, withhold or take back on its own."""

    FEEDBACK = "feedback", "Feedback"
    GRADES = "grades", "Grades"
    MARKS = "marks", "Reviewing marks"


def every_part() -> list[str]:
    return list(Part.values)
