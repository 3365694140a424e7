from django.db import models

from mechanisms.models import Job
from peergrade.courses.models import Assignment, Course, Enrolment, TeamSet
from peergrade.lti.models.platform import LONGEST_URL, Platform


class CourseLink(models.Model):
    """A course's counterpart in an LMS, and what remains to be done there."""

    class GroupsAs(models.TextChoices):
        TEAMS = "teams", "Teams"
        SECTIONS = "sections", "Sections"
        NOTHING = "nothing", "Nothing"

    platform = models.ForeignKey(Platform, models.PROTECT, related_name="links")
    context_id = models.CharField(max_length=255)
    course = models.OneToOneField(Course, models.CASCADE, related_name="lti_link")
    # From the latest launch, as workers have no launch of their own.
    members_url = models.CharField(max_length=LONGEST_URL, blank=True)
    line_items_url = models.CharField(max_length=LONGEST_URL, blank=True)
    scopes = models.JSONField(default=list)
    # Which product the LMS is, such as "canvas", if it says.
    family = models.CharField(max_length=40, blank=True, db_default="")

    groups_as = models.CharField(max_length=8, choices=GroupsAs, default=GroupsAs.TEAMS, db_default=GroupsAs.TEAMS)
    team_set = models.ForeignKey(TeamSet, models.SET_NULL, null=True, related_name="+")

    # Null while there is nothing to do.
    due_at = models.DateTimeField(null=True, db_index=True)
    grades_changed = models.BooleanField(default=False)
    roster_wanted = models.BooleanField(default=False)
    failures = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)

    roster_at = models.DateTimeField(null=True)
    roster_summary = models.TextField(blank=True)
    roster_problem = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["platform", "context_id"], name="one_course_per_context")]


class Member(models.Model):
    """What the LMS last said about one person in the course."""

    link = models.ForeignKey(CourseLink, models.CASCADE, related_name="members")
    sub = models.CharField(max_length=255)
    enrolment = models.OneToOneField(Enrolment, models.CASCADE, related_name="lti_member")
    # The last role that was taken from the LMS. Staff may have given the enrolment another since.
    role = models.CharField(max_length=10, choices=Enrolment.Role)
    # What the latest launch and the latest class list said. Each can name several.
    launch_roles = models.JSONField(default=list)
    listed_roles = models.JSONField(default=list)
    # Those conflict, and no instructor has chosen between them.
    role_in_doubt = models.BooleanField(default=False)
    # Names, and the LMS's ids.
    sections = models.JSONField(default=list)
    groups = models.JSONField(default=list)
    email = models.EmailField(blank=True)
    student_id = models.CharField(max_length=255, blank=True)
    launched_at = models.DateTimeField(null=True)
    ever_listed = models.BooleanField(default=False)
    # Absent from the last complete class list.
    missing = models.BooleanField(default=False)
    # Dropped for that reason, so coming back restores them. Those whom staff dropped stay out.
    left = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["link", "sub"], name="one_member_per_sub")]


class Column(models.Model):
    """A column of the LMS's gradebook. With no assignment, it holds the course's reviewing mark."""

    class Kind(models.TextChoices):
        GRADE = "grade"
        MARK = "mark"

    link = models.ForeignKey(CourseLink, models.CASCADE, related_name="columns")
    assignment = models.ForeignKey(Assignment, models.CASCADE, null=True, related_name="+")
    kind = models.CharField(max_length=5, choices=Kind)
    # Empty until it is found or made.
    url = models.CharField(max_length=LONGEST_URL, blank=True)
    from_launch = models.BooleanField(default=False)
    # Which state of the released sheet its deliveries were made from.
    version = models.CharField(max_length=80, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["assignment", "kind"], name="one_column_per_kind"),
            models.UniqueConstraint(fields=["link"], condition=models.Q(assignment=None), name="one_course_column"),
        ]

    def __str__(self) -> str:
        if self.assignment is None:
            return "Peer reviewing mark"
        return self.assignment.title if self.kind == self.Kind.GRADE else f"{self.assignment.title[:230]}: reviewing"

    @property
    def resource_id(self) -> str:
        """How we know the column again in the LMS. One copied from another course does not match."""
        return f"peergrade-{self.kind}-{self.link.course_id}-{self.assignment_id or 'course'}"


class Delivery(models.Model):
    """One student's number in one column, in percent. Null is "not scored", never zero."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting"
        SENT = "sent", "Sent"
        POSTED = "posted", "Not confirmed"
        BLANK = "blank", "Nothing to send"
        KEPT = "kept", "Different in the LMS"
        REFUSED = "refused", "Refused"

    column = models.ForeignKey(Column, models.CASCADE, related_name="deliveries", db_index=False)
    member = models.ForeignKey(Member, models.CASCADE, related_name="deliveries")
    score = models.FloatField(null=True)
    submitted_at = models.DateTimeField(null=True)
    status = models.CharField(max_length=7, choices=Status, default=Status.WAITING)
    note = models.TextField(blank=True)
    tries = models.PositiveIntegerField(default=0)
    # Set when this one failed although the LMS was working.
    retry_at = models.DateTimeField(null=True)
    # Staff asked to replace a grade that someone entered in the LMS.
    overwrite = models.BooleanField(default=False)
    # Recorded before each post, whose reply may be lost.
    posted_score = models.FloatField(null=True)
    posted_at = models.DateTimeField(null=True)
    # The last of our numbers that the LMS is known to have taken.
    landed_score = models.FloatField(null=True)
    settled_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["column", "member"], name="one_delivery_each")]
        indexes = [models.Index(fields=["status", "column"], name="deliveries_by_status")]


class Visit(Job):
    """One turn of one course at calling its LMS. A platform has at most one, so it gets one request at a time."""

    queue = "slow"
    # What is left to do is kept on the course's link, and the sweep starts another visit for it.
    max_attempts = 1

    platform = models.ForeignKey(Platform, models.CASCADE, related_name="visits")
    link = models.ForeignKey(CourseLink, models.CASCADE, related_name="visits")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["platform"], condition=models.Q(status__in=["waiting", "running"]), name="one_visit_at_a_time"
            )
        ]
