from django.urls import include, path

# Addresses are tried in order, so those of a deadline come first.
SUBJECTS = [
    "reviews",
    "assignments",
    "courses",
    "submissions",
    "talks",
    "accounts",
    "people",
    "teams",
    "sections",
    "rubrics",
    "practice",
    "allocation",
    "rounds",
    "grades",
    "marks",
    "release",
    "appeals",
    "diagnostics",
    "exchange",
    "markup",
]

urlpatterns = [path("", include(f"peergrade.web.{subject}.urls")) for subject in SUBJECTS]
