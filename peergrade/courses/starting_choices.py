"""What New assignment offers. Each is only a set of starting values: all of them make the same kind of assignment."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# In place of the id of a set of teams: the course's first, which is made if there is none.
FIRST_SET = "first"


@dataclass(frozen=True)
class StartingChoice:
    title: str
    summary: str
    # How it runs, a sentence for each step.
    steps: tuple[str, ...]
    # The values that the form starts with, by field.
    settings: Mapping[str, object] = field(default_factory=dict)


STARTING_CHOICES = {
    "individual": StartingChoice(
        "Individual work",
        "Each student hands in their own, and reviews a few classmates'.",
        (
            "Students hand in their work.",
            "Each reviews a few classmates' work.",
            "You check and release two results: a grade for the work, and a mark for the reviewing.",
        ),
    ),
    "team": StartingChoice(
        "Team work",
        "A team hands in one piece. Every member reviews other teams.",
        (
            "Any member hands in for the team.",
            "Every member reviews other teams' work alone, and may rate their teammates' contribution.",
            "You check and release the results: members share a grade, and each earns their own mark for reviewing.",
        ),
        # There are fewer pieces of work, and each gets a whole team's worth of reviews.
        {"team_set": FIRST_SET, "rate_teammates": True, "reviews_per_student": 3, "min_submissions": 4},
    ),
    "revision": StartingChoice(
        "Draft, feedback, revision",
        "Students get feedback on a draft, then revise it for a grade.",
        (
            "Students hand in a draft, and each reviews a few classmates'.",
            "You release the feedback, and open the second round.",
            "Students revise with that feedback beside them, and the revisions are reviewed.",
            "You check and release a grade for the revision. Reviewing counts in both rounds.",
        ),
        {"feedback_only": True, "then_revise": True},
    ),
    "talks": StartingChoice(
        "Live presentations",
        "Nothing is handed in. The class rates each talk on their phones.",
        (
            "You list the speakers, and open each talk as it is given.",
            "The class joins by a link or QR code, and rates every talk but their own.",
            "You check and release two results: a grade for the talk, and a mark for the rating.",
        ),
        {"live": True, "rubric": "talk", "min_submissions": 3},
    ),
    "sections": StartingChoice(
        "A large class in sections",
        "Students review within their own section, which can have its own deadlines.",
        (
            "Students hand in their work, by their section's deadline if you give it one.",
            "Each reviews a few pieces from their own section.",
            "You check and release two results: a grade for the work, and a mark for the reviewing.",
        ),
        {"within_sections": True},
    ),
}
DEFAULT_CHOICE = "individual"
