from django.db import models

from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.base import Stamped
from peergrade.courses.models.course import Course, Enrolment


class Section(Stamped):
    """A part of a class, such as a tutorial group or a lab."""

    course = models.ForeignKey(Course, models.CASCADE, related_name="sections", db_index=False)
    name = models.CharField(max_length=200)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["course", "name"], name="one_section_per_name")]

    def __str__(self) -> str:
        return self.name


class SectionMember(models.Model):
    """A student who is in a section, or one of the staff who looks after it."""

    section = models.ForeignKey(Section, models.CASCADE, related_name="memberships", db_index=False)
    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="section_memberships")
    # Staff said that, of this student's sections, they review in this one.
    chosen = models.BooleanField(default=False, db_default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["section", "enrolment"], name="one_membership_per_section")]


class SectionDates(Stamped):
    """One section's later deadlines: an extension for everyone in it. Null leaves that deadline as it is."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="section_dates", db_index=False)
    section = models.ForeignKey(Section, models.CASCADE, related_name="dates")
    submit_due = models.DateTimeField(null=True, blank=True)
    review_due = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["assignment", "section"], name="one_set_of_dates_per_section")]
