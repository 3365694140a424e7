"""Rubrics to start from. Each level names something a reviewer can check, so that careful reviewers agree."""

from peergrade.courses.queries.rubrics.specs import CriterionSpec, LevelSpec, RubricSpec


def _scale(name: str, question: str, *levels: str, weight: float = 1) -> CriterionSpec:
    """Each level is "Name: description", from the lowest up."""
    parts = (level.split(": ", 1) for level in levels)
    described = tuple(LevelSpec(label, points, text) for points, (label, text) in enumerate(parts, start=1))
    return CriterionSpec(name, described, question, weight)


def _advice(question: str) -> CriterionSpec:
    return CriterionSpec("One thing to improve", description=question, comment_only=True)


BLANK = RubricSpec("", (CriterionSpec("", (LevelSpec("Not yet", 1), LevelSpec("Partly", 2), LevelSpec("Fully", 3))),))

STARTERS = {
    "essay": RubricSpec(
        "Argumentative essay",
        (
            _scale(
                "Claim",
                "What does the essay ask you to believe?",
                "Missing: There is a topic, but no position that someone could dispute.",
                "Vague: There is a position, but it is broad or shifts along the way.",
                "Clear: You can point to one sentence that states a position, and the essay keeps to it.",
                "Precise: The position is clear, and the essay says where it does and does not apply.",
            ),
            _scale(
                "Evidence",
                "Look at the main points one by one. What holds each of them up?",
                "Asserted: Most points have no source or example.",
                "Patchy: Some points have evidence; at least one important point has none.",
                "Supported: Every main point has relevant evidence.",
                "Explained: Every main point has evidence, and the essay explains how it supports the point.",
                weight=2,
            ),
            _scale(
                "Objections",
                "How does the essay treat those who would disagree?",
                "Ignored: No other view appears.",
                "Mentioned: Another view is named, but not answered.",
                "Answered: An objection is stated and answered.",
                "Met in full: A strong objection is put as its holders would put it, and answered with reasons.",
            ),
            _scale(
                "Structure",
                "Could you outline the essay after one reading?",
                "Hard to follow: You could not tell why most paragraphs come where they do.",
                "Uneven: You lost the thread more than once.",
                "Orderly: Each paragraph has one job, and you lost the thread once at most.",
                "Cumulative: Each paragraph builds on the one before, and the ending follows from them.",
            ),
            _advice("Quote the passage that most needs work, and say what you would do with it."),
        ),
    ),
    "report": RubricSpec(
        "Lab report",
        (
            _scale(
                "Method",
                "Could you repeat the experiment from this report alone?",
                "No: Whole steps, or the main equipment, are missing.",
                "With guesses: The steps are there, but you would have to guess quantities or settings.",
                "Yes: Steps, quantities and controls are all given.",
            ),
            _scale(
                "Results",
                "Check the tables and figures.",
                "Incomplete: Results that the conclusion relies on are missing or unreadable.",
                "Present: The results are there, but some labels, units or uncertainties are not.",
                "Complete: Every table and figure has labels, units and uncertainties.",
            ),
            _scale(
                "Conclusion",
                "Do the results support what is claimed?",
                "Unsupported: The conclusion is missing, or contradicts the results.",
                "Overstated: It fits the results, but ignores their uncertainty or goes beyond them.",
                "Justified: It follows from the results, and weighs the main source of error.",
                weight=2,
            ),
            _advice("Which one change would make you trust the result more?"),
        ),
    ),
    "code": RubricSpec(
        "Programming exercise",
        (
            _scale(
                "Correctness",
                "Trace one ordinary input and one awkward one, such as an empty list.",
                "Fails: It gives the wrong result for the ordinary input.",
                "Ordinary cases: It handles the ordinary input, but not the awkward one.",
                "All cases tried: It handles both, and you found no input that breaks it.",
                weight=2,
            ),
            _scale(
                "Readability",
                "Can you tell what each part does without running it?",
                "Obscure: Names or long functions hide what most of it does.",
                "Mostly clear: One or two parts needed a second reading, or repeat each other.",
                "Clear: Names say what things are, and each function does one job.",
            ),
            _scale(
                "Tests",
                "Would the tests notice a mistake?",
                "None: There are no tests, or they check nothing.",
                "Ordinary cases: They check results for ordinary input only.",
                "Edge cases too: They also check boundaries and bad input.",
            ),
            _advice("Name a line or function, and say how you would change it."),
        ),
    ),
    # Short enough to fill in on a phone between two talks.
    "talk": RubricSpec(
        "Short talk",
        (
            _scale(
                "Main point",
                "",
                "Unclear: You could not say what it was.",
                "Broad: You could name the topic.",
                "Clear: You could repeat it in a sentence.",
            ),
            _scale(
                "Support",
                "",
                "Asserted: No evidence or example.",
                "Shown: Evidence or examples.",
                "Explained: You saw why they matter.",
            ),
            _scale(
                "Delivery",
                "",
                "Hard to follow: You were often lost.",
                "Uneven: You were lost once or twice.",
                "Easy to follow: You were never lost.",
            ),
        ),
    ),
    "proposal": RubricSpec(
        "Project proposal",
        (
            _scale(
                "Problem",
                "Who has the problem, and how do we know?",
                "Unstated: It describes a solution, but no problem.",
                "Stated: It names a problem and who has it.",
                "Shown: It also gives evidence that the problem is real.",
            ),
            _scale(
                "Plan",
                "Could the work start tomorrow?",
                "Aims only: There are goals, but no steps.",
                "Steps: There are steps, but no times or resources.",
                "Workable: Steps have times and resources, and the main risk has a fallback.",
            ),
            _scale(
                "Measure of success",
                "How will we know whether it worked?",
                "None: It does not say.",
                "General: It says what should improve, but not how to measure it.",
                "Testable: It names a measurement, and the result that would count as success.",
            ),
            _advice("What would you need to know before backing this project?"),
        ),
    ),
}
