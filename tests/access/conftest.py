from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.contrib.auth.tokens import default_token_generator
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from peergrade.accounts.models import User
from peergrade.api import models as api
from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.assignments.attaching import change_attachments
from peergrade.courses.actions.diagnostics.diagnosing import try_options
from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.courses.actions.practice import practising
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.actions.submissions import handing_in
from peergrade.courses.actions.teams.contributing import rate_teammates
from peergrade.courses.models import Assessment, CommentReport, Course, Extension, Override
from peergrade.exchange.importing.actions import start_import
from peergrade.lti import models as lti
from peergrade.lti.actions.platforms import make_link
from tests.support import builders
from tests.support.jobs import work
from tests.support.teams import in_teams, team_project


@pytest.fixture
def world(course, instructor, assistant, outsider, students, settings, tmp_path):
    """One of everything that an address can name, so that a 404 can only mean "not for you"."""
    settings.MEDIA_ROOT = tmp_path
    tomorrow = timezone.now() + timedelta(days=1)
    Course.objects.filter(pk=course.pk).update(join_code="open-door")

    released = builders.reviewed_assignment(course, students)
    released.assessments.update(comment="A comment")
    feedback = released.assessments.first()
    author, reviewer = feedback.submission.author, feedback.reviewer
    classmate = next(one for one in students if one not in (author, reviewer))
    work()
    trial = try_options(released, {"mechanism": "msdg"})
    work(slow=False)
    release([released], instructor)
    appeal = appealing.file_appeal(author, released, kind="grade", text="Please look again")
    appealing.report_comment(feedback, author, "Rude")
    set_override(author, released, instructor, kind="grade", value=70, reason="Looked again")

    running = builders.make_assignment(course, "Essay 2", released.rubric, phase="submitting", self_assessment=True)
    submission = handing_in.submit(running, author, "", [SimpleUploadedFile("essay.txt", b"An essay")])
    change_attachments(running, instructor, [SimpleUploadedFile("brief.txt", b"The brief")])
    sample = practising.add_sample(running, "A sample")
    builders.make_reviews(running, [(instructor, sample, [1, 1])], kind="staff")
    running.phase = "reviewing"
    running.save()
    review = Assessment.objects.create(assignment=running, submission=submission, reviewer=reviewer)
    Extension.objects.create(assignment=running, enrolment=author, review_due=tomorrow)
    team_set, teams = in_teams(course, [author, reviewer, classmate], [2, 1])
    project = team_project(team_set, teams, rate_teammates=True)
    rate_teammates(project, author, {reviewer.pk: (3, "Did their share")})
    table = SimpleUploadedFile("talks.csv", b"reviewer,submission,score\na,b,1\nb,a,2\n")
    imported = start_import(course, instructor, [table], preview=True)

    # No job runs from here on, so nothing is ever sent to these addresses.
    webhook = api.Webhook.objects.create(course=course, url="http://127.0.0.1:1/", events=list(api.Event))
    platform = lti.Platform.objects.create(name="LMS", issuer="http://127.0.0.1:1", client_id="1")
    lti.CourseLink.objects.create(platform=platform, context_id="1", course=course)
    invitation = make_link("LMS").split("/")[-2]

    operator = User.objects.for_email("operator@example.edu", "Operator")
    operator.is_operator = operator.can_create_courses = True
    operator.save()
    stranger = User.objects.for_email("new@example.edu", "New")
    people = {"instructor": instructor, "assistant": assistant, "author": author, "reviewer": reviewer}
    people |= {"classmate": classmate, "outsider": outsider, "operator": operator}
    rows = {
        "appeal_id": appeal,
        "assessment_id": review,
        "assignment_id": released,
        "attachment_id": running.attachments.get(),
        "course_id": course,
        "criterion_id": released.rubric.criteria.first(),
        "delivery_id": api.Delivery.objects.create(webhook=webhook, payload={"type": "ping"}),
        "doubt_id": builders.make_doubt(released, author),
        "enrolment_id": author,
        "feedback": feedback,
        "import_id": imported,
        "link_id": lti.RegistrationLink.objects.get(),
        "override_id": Override.objects.get(),
        "platform_id": platform,
        "report_id": CommentReport.objects.get(),
        "rubric_id": released.rubric,
        "running": running,
        "sample": sample,
        "sample_id": sample,
        "scoring_id": trial,
        "section_id": course.sections.create(name="Monday"),
        "submission_id": submission,
        "project": project,
        "team_id": team_set.teams.first(),
        "team_set_id": team_set,
        "team_work": project.submissions.earliest("pk"),
        "token_id": api.Token.objects.create(user=instructor.user, name="A token", digest="0", can_write=False),
        "webhook_id": webhook,
    }
    values = {name: row.pk for name, row in rows.items()} | {
        "code": "open-door",
        "invitation": invitation,
        "number": 1,
        "token": default_token_generator.make_token(stranger),
        "uidb64": urlsafe_base64_encode(str(stranger.pk).encode()),
    }
    return SimpleNamespace(people=people, values=values)
