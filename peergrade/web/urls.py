from django.urls import include, path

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
    "markup",
]

urlpatterns = [path("", include(f"peergrade.web.{subject}.urls")) for subject in SUBJECTS]
