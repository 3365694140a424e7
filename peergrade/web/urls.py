from django.urls import include, path

from peergrade.web import markdown_preview

SUBJECTS = [
    "accounts",
    "courses",
    "people",
    "teams",
    "sections",
    "rubrics",
    "assignments",
    "submissions",
    "practice",
    "allocation",
    "reviews",
    "rounds",
    "talks",
    "grades",
    "marks",
    "release",
    "appeals",
    "diagnostics",
    "exchange",
]

urlpatterns = [
    *(path("", include(f"peergrade.web.{subject}.urls")) for subject in SUBJECTS),
    path("markdown/", markdown_preview.preview, name="markdown-preview"),
]
