from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Dated, Number, PageQuery, SectionQuery, Shape
from peergrade.api.serializers.courses import PERSON
from peergrade.api.serializers.work import WORK
from peergrade.courses import models
from peergrade.courses.actions.appeals.appealing import MAX_TEXT

KINDS = models.Override.Kind.values
REPORT_STATUSES = models.CommentReport.Status.values


class Appeal(Dated):
    id = s.IntegerField()
    student = s.CharField(source="student.key", help_text=PERSON)
    assignment = s.IntegerField(source="assignment_id", allow_null=True, help_text="Null for the course's mark.")
    kind = s.ChoiceField(KINDS)
    text = s.CharField(allow_blank=True)
    status = s.ChoiceField(models.Appeal.Status.values)
    value_before = s.FloatField(allow_null=True, help_text="What the student saw when appealing.")
    value_after = s.FloatField(allow_null=True, help_text="What staff put in its place, if anything.")
    answer = s.CharField(allow_blank=True)
    created_at = s.DateTimeField()
    decided_at = s.DateTimeField(allow_null=True)


class AppealQuery(PageQuery, SectionQuery):
    status = s.ChoiceField(models.Appeal.Status.values, required=False)


class AppealInput(Body):
    kind = s.ChoiceField(KINDS, help_text="The `grade` for the work, or the `mark` for reviewing.")
    text = s.CharField(max_length=MAX_TEXT, help_text="Only course staff read it.")


class AppealAnswer(Body):
    answer = s.CharField(max_length=MAX_TEXT, help_text="The student sees it.")
    value = Number(
        default=None, allow_null=True, min_value=0, max_value=100, help_text="Overrides the result. Out of 100."
    )


class CommentReport(Dated):
    id = s.IntegerField()
    assignment = s.IntegerField(source="assessment.assignment_id")
    assessment = s.IntegerField(source="assessment_id")
    reviewer = s.CharField(source="assessment.reviewer.key", allow_null=True, help_text=PERSON)
    submission = s.CharField(source="assessment.submission.key", help_text=WORK)
    quoted = s.CharField(allow_blank=True, help_text="The comments as they were reported.")
    text = s.CharField(allow_blank=True, help_text="The note from whoever reported them.")
    status = s.ChoiceField(REPORT_STATUSES)
    created_at = s.DateTimeField()


class CommentReportQuery(PageQuery, SectionQuery):
    status = s.ChoiceField(REPORT_STATUSES, required=False)


class CommentReportInput(Body):
    text = s.CharField(default="", allow_blank=True, max_length=MAX_TEXT, help_text="The reviewer does not see it.")


class OwnCommentReport(Shape):
    status = s.ChoiceField(REPORT_STATUSES)


class CommentReportDecision(Body):
    hide = s.BooleanField(help_text="True takes the comments from the author's view. The scores still count.")
