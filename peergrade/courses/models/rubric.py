from django.db import models

from peergrade.courses.models.base import Record, unique_when_set
from peergrade.courses.models.course import Course


class Rubric(Record):
    course = models.ForeignKey(Course, models.CASCADE, related_name="rubrics")
    name = models.CharField(max_length=255)
    # Made up from the scores in an imported file, so a later file may add levels to it.
    inferred = models.BooleanField(default=False)

    class Meta:
        constraints = [unique_when_set("course", "external_id", "one_rubric_per_id")]

    def __str__(self) -> str:
        return self.name


class Criterion(models.Model):
    rubric = models.ForeignKey(Rubric, models.CASCADE, related_name="criteria")
    position = models.PositiveSmallIntegerField()
    name = models.CharField(max_length=255)
    description = models.TextField(blank=True)
    # Multiplies the criterion's points in a grade, and its payments in a reviewing mark.
    weight = models.FloatField(default=1)
    comment_only = models.BooleanField(default=False)
    # False where the levels are kinds, not steps on a scale.
    ordered = models.BooleanField(default=True)

    class Meta:
        ordering = ["position", "pk"]

    def __str__(self) -> str:
        return self.name


class Level(models.Model):
    criterion = models.ForeignKey(Criterion, models.CASCADE, related_name="levels")
    # From the lowest level up.
    position = models.PositiveSmallIntegerField()
    name = models.CharField(max_length=255)
    description = models.TextField(blank=True)
    points = models.FloatField()

    class Meta:
        ordering = ["position", "pk"]

    def __str__(self) -> str:
        return self.name
