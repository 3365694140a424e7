"""What to open so as to see every page and API list, and why the other routes are left out."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.test import Client
from django.urls import URLPattern, URLResolver, get_resolver, reverse

from benchmarks.simulated import signed_in
from benchmarks.term import Term


@dataclass(frozen=True)
class Address:
    route: str
    query: str = ""
    # Which assignment, if the route takes one.
    phase: str = "closed"
    as_student: bool = False
    # The entry of Term.ids that fills the route's only parameter, if it is not the one of the same name.
    about: str = ""

    def __str__(self) -> str:
        notes = [self.phase] * ("assignment_id" in routes()[self.route]) + ["student"] * self.as_student
        return self.route + f"?{self.query.split('&')[0]}" * bool(self.query) + f" ({', '.join(notes)})" * bool(notes)

    def path_in(self, term: Term) -> str:
        ids = term.ids | {"assignment_id": term.assignments[self.phase].pk}
        path = reverse(self.route, kwargs={name: ids[self.about or name] for name in routes()[self.route]})
        return f"{path}?{self.query.format(**ids, student=term.student.key)}"

    def client_in(self, term: Term) -> Client:
        person = term.student if self.as_student else term.instructor
        if self.route.startswith("api-"):
            return Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {term.tokens[person.pk]}"})
        return signed_in(person)


def _each(names: str, phase: str = "closed", *, as_student: bool = False) -> list[Address]:
    """`names` holds routes with spaces between, each perhaps with a query."""
    return [Address(*name.partition("?")[::2], phase=phase, as_student=as_student) for name in names.split()]


PAGES = [
    *_each("home course course-settings course-copy course-delete files import audit-log appeals appeal"),
    *_each(
        "appeals?show=reports people people?show=absent people?q=00004 people?sort=-section people?page={middle_page}"
    ),
    *_each("people-add person personal-data override rubrics rubric rubric-new rubric-edit assignment-new"),
    *_each(
        "gradebook gradebook?q=00004 gradebook?page={middle_page} course-payments course-payments?sort=-mark mark-scale"
    ),
    *_each("release student planner course-reviewers course-reviewers?everyone lti-course webhooks webhook status"),
    *_each("assignment assignment-edit assignment-delete phase-back progress spot-checks submission staff-grade"),
    *_each("payments payments?sort=-payment payments?q=00004 payments?page={middle_page} grades grades?sort=-spread"),
    *_each("diagnostics criterion criterion-signs cheating diagnostics-report reviewers reviewers?everyone"),
    *_each("scoring-options trial planner?students={students}&reviews=4&assignments=3&criteria=5&n_levels=4&goal=90"),
    *_each("sections section section-dates api-sections api-section-dates"),
    *_each("people?section={section_id} gradebook?section={section_id}"),
    *_each("payments?section={section_id} progress?section={section_id} reviewers?section={section_id}"),
    *_each("doubts doubt excusals api-doubts api-excusals"),
    *_each("teams team-set team-set?q=00004 team-rename api-team-sets api-team-members"),
    *_each("assignment progress?show=work grades team-grades api-submissions api-contributions", "teams"),
    *_each("my-assignment my-team rate-teammates api-my-team api-my-teams api-team-choice", "teams", as_student=True),
    Address("work-authors", about="team_work"),
    *_each("assignment", "draft"),
    *_each("assignment progress", "submitting"),
    *_each("assignment progress progress?show=lacking progress?show=students progress?show=work", "reviewing"),
    *_each("progress?sort=done spot-checks extensions reallocate review-change samples preview", "reviewing"),
    *_each("assignment", "released"),
    Address("sample", about="sample"),
    *_each("home course my-marks", as_student=True),
    *_each("my-assignment submit my-work", "submitting", as_student=True),
    *_each("my-assignment review review-problem", "reviewing", as_student=True),
    *_each("my-assignment my-feedback my-payments appeal-new", "released", as_student=True),
    Address("report-comment", as_student=True, about="feedback"),
    *_each("api-courses api-course api-enrolments api-enrolment api-imports api-import api-rubrics api-rubric"),
    *_each("api-assignments api-assignment api-submissions api-allocations api-assessments api-assessment"),
    *_each("api-payments api-payments?assignment={assignment_id} api-grades api-explanation?reviewer={student}"),
    *_each("api-course-scoring api-assignment-scoring api-runs api-run api-signs api-run-diagnostics api-diagnostics"),
    *_each("api-release api-calibration api-appeals api-appeal api-comment-reports"),
    *_each("api-samples", "reviewing"),
    Address("api-sample", about="sample"),
    *_each("api-my-practice api-my-self-assessment", "reviewing", as_student=True),
    *_each("api-webhooks api-webhook api-deliveries"),
    *_each("api-extensions api-assignment-scoring api-assessments", "reviewing"),
    # The small class cannot fill a page of these. With a limit, both classes send as many rows.
    *_each("api-appeals?limit=2 api-comment-reports?limit=2 api-extensions?limit=2", "reviewing"),
    *_each("api-submissions?limit=25 api-contributions?limit=25", "teams"),
    *_each("api-assignments api-mine api-my-reviews", "reviewing", as_student=True),
    *_each("api-payments api-grades api-explanation api-my-feedback", "released", as_student=True),
    *_each("student-export"),
    *_each("my-export", as_student=True),
]

LEFT_OUT = {
    "takes no GET": """
        sign-out override-remove comment-report import-undo import-discard phase extension-remove remind find-reviewers
        take-back-reviews score-now take-back self-assessment sample-delete practice review-draft rate-review
        people-invite join-link person-invite person-drop person-restore rubric-duplicate rubric-delete
        sections-limit section-delete api-section
        team-set-delete checks-draw checks-chosen correction
        token-revoke webhook-ping webhook-remove delivery-again
        lti-platform-remove lti-link-cancel lti-rotate
        lti-sync lti-drop-missing lti-join lti-try-now lti-send-again lti-role lti-groups lti-link-existing
        talks-run talks-arrange talks-join api-talk-turn
        round-add api-next-round excusal-withdraw api-doubt take-reviews
        api-phase api-hand-in api-draw api-take-back api-overrides api-ping api-send-again api-my-review
        api-my-review-problem markdown-preview
        api-my-appeal api-my-report api-comment-report api-practise
    """,
    "reads nothing that grows with a class": """
        welcome sign-in password-reset password-set account instructors why-honest course-new join tokens healthz
        lti-jwks lti-login lti-launch lti-deep-link lti-enter lti-choose
        lti-canvas-json lti-register lti-platforms lti-platform-new lti-platform
        api-attachments api-token api-unknown api-schema api-docs
    """,
    "is for live presentations, whose queries tests/talks counts": """
        talks talks-code talks-enter talks-now rate-talk api-talks api-my-talks
    """,
    "sends one stored file": """
        review-file submission-file original-file attachment api-file api-my-review-file api-attachment
    """,
    "reads one piece of work": "api-parts api-my-review-parts",
    "streams a row for everyone": "export export-payments",
}


def routes() -> dict[str, list[str]]:
    """The name of every route in the URL table, with the names of its parameters."""
    return {str(one.name): list(one.pattern.regex.groupindex) for one in _leaves(get_resolver())}


def unaccounted_for() -> set[str]:
    """Routes that are neither opened nor left out for a reason, and names here that are no route."""
    return set(routes()) ^ {*(page.route for page in PAGES), *" ".join(LEFT_OUT.values()).split()}


def _leaves(resolver: URLResolver) -> Iterator[URLPattern]:
    for one in resolver.url_patterns:
        yield from _leaves(one) if isinstance(one, URLResolver) else [one]
