from django.urls import URLPattern, URLResolver, include, path, re_path, register_converter
from django.urls.converters import IntConverter

from peergrade.api.pages import tokens as token_pages
from peergrade.api.pages import webhooks as webhook_pages
from peergrade.api.views import (
    assessments,
    assignments,
    courses,
    effort,
    grades,
    imports,
    reference,
    results,
    rubrics,
    runs,
    sections,
    students,
    submissions,
    talks,
    teams,
    webhooks,
)


class IdConverter(IntConverter):
    # A longer number would not fit in the database's integers.
    regex = "[0-9]{1,18}"


register_converter(IdConverter, "id")

COURSE, ASSIGNMENT = "courses/<id:course_id>/", "assignments/<id:assignment_id>/"
ENDPOINTS = [
    ("token", "token/", courses.TokenView),
    ("courses", "courses/", courses.Courses),
    ("course", COURSE, courses.CourseView),
    ("enrolments", COURSE + "enrolments/", courses.Enrolments),
    ("enrolment", "enrolments/<id:enrolment_id>/", courses.EnrolmentView),
    ("sections", COURSE + "sections/", sections.Sections),
    ("section", "sections/<id:section_id>/", sections.SectionView),
    ("team-sets", COURSE + "team-sets/", teams.TeamSets),
    ("team-members", "team-sets/<id:team_set_id>/members/", teams.Members),
    ("contributions", ASSIGNMENT + "contributions/", teams.Contributions),
    ("imports", COURSE + "imports/", imports.Imports),
    ("import", "imports/<id:import_id>/", imports.ImportView),
    ("rubrics", COURSE + "rubrics/", rubrics.Rubrics),
    ("rubric", "rubrics/<id:rubric_id>/", rubrics.RubricView),
    ("assignments", COURSE + "assignments/", assignments.Assignments),
    ("assignment", ASSIGNMENT, assignments.AssignmentView),
    ("phase", ASSIGNMENT + "phase/", assignments.Phase),
    ("extensions", ASSIGNMENT + "extensions/", assignments.Extensions),
    ("section-dates", ASSIGNMENT + "section-dates/", sections.SectionDates),
    ("submissions", ASSIGNMENT + "submissions/", submissions.Submissions),
    ("hand-in", ASSIGNMENT + "hand-in/", submissions.HandIn),
    ("file", "files/<id:file_id>/", submissions.OriginalFile),
    ("talks", ASSIGNMENT + "talks/", talks.Talks),
    ("talk-turn", ASSIGNMENT + "talks/turn/", talks.Turn),
    ("allocations", ASSIGNMENT + "allocations/", assessments.Allocations),
    ("assessments", ASSIGNMENT + "assessments/", assessments.Assessments),
    ("assessment", "assessments/<review:assessment_id>/", assessments.AssessmentView),
    ("payments", COURSE + "payments/", results.Payments),
    ("grades", COURSE + "grades/", results.Grades),
    ("explanation", ASSIGNMENT + "explanation/", results.Explanation),
    ("course-scoring", COURSE + "scoring/", results.CourseScoring),
    ("assignment-scoring", ASSIGNMENT + "scoring/", results.AssignmentScoring),
    ("calibration", ASSIGNMENT + "calibration/", grades.Calibration),
    ("draw", ASSIGNMENT + "calibration/draw/", grades.Draw),
    ("release", COURSE + "release/", results.Release),
    ("take-back", ASSIGNMENT + "release/", results.TakeBack),
    ("overrides", COURSE + "overrides/", results.Overrides),
    ("excusals", ASSIGNMENT + "excusals/", effort.Excusals),
    ("doubts", COURSE + "doubts/", effort.Doubts),
    ("doubt", "doubts/<id:doubt_id>/", effort.DoubtView),
    ("runs", ASSIGNMENT + "runs/", runs.Runs),
    ("run", "runs/<id:run_id>/", runs.RunView),
    ("signs", "runs/<id:run_id>/signs/", runs.Signs),
    ("run-diagnostics", "runs/<id:run_id>/diagnostics/", runs.RunDiagnostics),
    ("diagnostics", ASSIGNMENT + "diagnostics/", runs.AssignmentDiagnostics),
    ("webhooks", COURSE + "webhooks/", webhooks.Webhooks),
    ("webhook", "webhooks/<id:webhook_id>/", webhooks.WebhookView),
    ("ping", "webhooks/<id:webhook_id>/ping/", webhooks.Ping),
    ("deliveries", "webhooks/<id:webhook_id>/deliveries/", webhooks.Deliveries),
    ("send-again", "deliveries/<id:delivery_id>/again/", webhooks.SendAgain),
    ("mine", ASSIGNMENT + "mine/", students.Position),
    ("my-team", ASSIGNMENT + "my-team/", teams.OwnTeam),
    ("my-reviews", ASSIGNMENT + "my-reviews/", students.Reviews),
    ("my-talks", ASSIGNMENT + "my-talks/", talks.OwnTalks),
    ("my-feedback", ASSIGNMENT + "my-feedback/", students.Feedback),
    ("my-review", "my-reviews/<review:assessment_id>/", students.Review),
    ("my-review-problem", "my-reviews/<review:assessment_id>/problem/", students.ReviewProblem),
    ("my-review-file", "my-reviews/<review:assessment_id>/files/<id:number>/", students.ReviewFile),
]

urlpatterns: list[URLPattern | URLResolver] = [
    path("api/v1/", include([path(route, view.as_view(), name=f"api-{name}") for name, route, view in ENDPOINTS])),
    re_path(r"^api/v1/", reference.Unknown.as_view(), name="api-unknown"),
    path("api/schema/", reference.schema, name="api-schema"),
    path("api/docs/", reference.docs, name="api-docs"),
    path("account/tokens/", token_pages.tokens, name="tokens"),
    path("account/tokens/<id:token_id>/revoke/", token_pages.revoke, name="token-revoke"),
    path(COURSE + "webhooks/", webhook_pages.webhooks, name="webhooks"),
    path("webhooks/<id:webhook_id>/", webhook_pages.webhook, name="webhook"),
    path("webhooks/<id:webhook_id>/ping/", webhook_pages.ping, name="webhook-ping"),
    path("webhooks/<id:webhook_id>/remove/", webhook_pages.remove, name="webhook-remove"),
    path("deliveries/<id:delivery_id>/again/", webhook_pages.send_again, name="delivery-again"),
]
