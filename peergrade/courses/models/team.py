from django.db import models

from peergrade.courses.models.base import Stamped
from peergrade.courses.models.course import Course, Enrolment


class TeamSet(Stamped):
    """One way of dividing a class into teams. A course's first set is its default."""

    course = models.ForeignKey(Course, models.CASCADE, related_name="team_sets", db_index=False)
    name = models.CharField(max_length=100)
    students_choose = models.BooleanField(default=False)
    # It limits students who choose, not staff.
    most_members = models.PositiveSmallIntegerField(default=4)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["course", "name"], name="one_team_set_per_name")]

    def __str__(self) -> str:
        return self.name


class Team(models.Model):
    team_set = models.ForeignKey(TeamSet, models.CASCADE, related_name="teams", db_index=False)
    name = models.CharField(max_length=100)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["team_set", "name"], name="one_team_per_name")]

    def __str__(self) -> str:
        return self.name


class Membership(models.Model):
    """Who is in a team today. Who made a piece of work is its Authorship, which a later move leaves alone."""

    # Always the team's set, kept here so that nobody can be in two of its teams.
    team_set = models.ForeignKey(TeamSet, models.CASCADE, related_name="memberships", db_index=False)
    team = models.ForeignKey(Team, models.CASCADE, related_name="memberships")
    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="memberships")

    class Meta:
        verbose_name = "team"
        constraints = [models.UniqueConstraint(fields=["team_set", "enrolment"], name="one_team_each")]
