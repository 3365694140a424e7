"""Which work staff should grade themselves: a random sample, and whatever needs a look."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from mechanisms.core.diagnostics.unintended import UnintendedSignal
from peergrade.courses.access import WHOLE_CLASS, Scope
from peergrade.courses.models import Assignment, Criterion, Enrolment, GradeRow, HeldWork, MarkSheet, Submission
from peergrade.courses.queries.allocation.progress import first_few, has_current_author, has_staff_grade
from peergrade.courses.queries.diagnostics.findings import current_report
from peergrade.courses.queries.diagnostics.reviewers import worth_a_look
from peergrade.courses.queries.grades import random_checks
from peergrade.courses.queries.grades.random_checks import ROUND
from peergrade.courses.queries.marks.reports import counted_reviews
from peergrade.courses.queries.marks.sheets import provisional_sheet

REVIEWERS_SINGLED_OUT = 5
MOST_PLOTTED = 300

# No reason says which way the marks lie, as staff should grade with an open mind.
RANDOM = "Drawn at random"
UNREVIEWED = "Nobody reviewed it, so it has no grade"
DISAGREED = "Its reviewers disagree widely"
SINGLED_OUT = "The diagnostics single out one of its reviewers"

# Of the `unsettled` rows, those that a person should look at.
LACKS_GRADE = Q(grade=None)
DISPUTED = Q(is_disputed=True)


@dataclass(frozen=True)
class Check:
    submission: Submission
    reasons: list[str]
    is_done: bool
    # Only once staff have graded it.
    row: GradeRow | None


@dataclass(frozen=True)
class Queue:
    drawn: list[Check]
    # False while `drawn` only shows what the first draw would take.
    is_drawn: bool
    can_draw_more: bool
    # Those still to do. Grading them settles their own grades, and stays out of the correction.
    doubtful: list[Check]
    more_doubtful: int

    @property
    def waiting(self) -> list[Check]:
        return [check for check in self.drawn if not check.is_done]

    def after(self, submission: Submission) -> Submission | None:
        """The next piece of the same list, so that the last of the draw leads to the verdict."""
        was_drawn = self.is_drawn and any(check.submission == submission for check in self.drawn)
        return next((check.submission for check in (self.waiting if was_drawn else self.doubtful)), None)


def unsettled(rows: QuerySet[GradeRow], assignments: Collection[Assignment]) -> QuerySet[GradeRow]:
    """Of these assignments' rows, those that staff have not settled, for students who are still in the course."""
    dropped = Enrolment.objects.filter(course__in={one.course_id for one in assignments}, dropped=True)
    # Few pieces are left out, so listing them is quicker than joining every row to its work.
    left_out = [Submission.objects.filter(author__in=dropped).values("pk"), HeldWork.objects.values("submission")]
    left_out += [
        one.submissions.filter(~has_current_author(one), team__isnull=False).values("pk")
        for one in assignments
        if one.team_set_id
    ]
    for work in left_out:
        rows = rows.exclude(submission__in=work)
    return rows.filter(staff_grade=None, overridden=False)


def queue_for(assignment: Assignment, scope: Scope = WHOLE_CLASS) -> Queue:
    """The draw is always from the whole class. `scope` says how much of it is listed."""
    sheet = provisional_sheet(assignment.course, assignment)
    drawn = list(random_checks.drawn_work(assignment).order_by("pk").values_list("pk", flat=True))
    upcoming = sorted(random_checks.next_draw(assignment))
    is_drawn = bool(drawn) or bool(sheet and (sheet.calibration.get("checks") or sheet.calibration.get("unasked")))
    sample = drawn if is_drawn else upcoming

    rows = scope.narrow(sheet.grades.all()) if sheet else GradeRow.objects.none()
    open_rows = unsettled(rows, [assignment]).only("submission", "sheet")
    lacking = open_rows.filter(LACKS_GRADE).order_by("submission") if assignment.reviewing_is_over else rows.none()
    disputed = open_rows.filter(DISPUTED).order_by("-spread", "submission")
    firsts = {UNREVIEWED: first_few(lacking, ROUND), DISAGREED: first_few(disputed, ROUND)}
    sources = {reason: [row.submission_id for row in some] for reason, some in firsts.items()}
    sources[SINGLED_OUT] = _singled_out(assignment)
    reasons: dict[int, list[str]] = defaultdict(list, {pk: [RANDOM] for pk in sample})
    for reason, pks in sources.items():
        for pk in pks:
            reasons[pk].append(reason)

    work = scope.narrow(random_checks.gradable_work(assignment)).annotate(is_done=has_staff_grade())
    found = work.select_related("author", "team").defer("text").in_bulk(reasons)
    graded = {row.submission_id: row for row in rows.filter(submission__in=sample, staff_grade__isnull=False)}
    checks = [Check(found[pk], why, found[pk].is_done, graded.get(pk)) for pk, why in reasons.items() if pk in found]
    return Queue(
        drawn=[check for check in checks if RANDOM in check.reasons],
        is_drawn=is_drawn,
        can_draw_more=bool(upcoming),
        doubtful=[check for check in checks if RANDOM not in check.reasons and not check.is_done],
        more_doubtful=sum(some[0].in_all - len(some) for some in firsts.values() if some),
    )


def compared_work(assignment: Assignment, sheet: MarkSheet) -> list[tuple[float, float]]:
    """The peers' mean and the staff's grade, for the work that the verdict's evidence comes from."""
    unasked = random_checks.grades_of_unknown_choice(assignment).values("submission")
    rows = sheet.grades.filter(Q(is_check=True) | Q(submission__in=unasked)).order_by("submission")
    pairs = rows.values_list("peer_mean", "staff_grade")[:MOST_PLOTTED]
    return [(peers, staff) for peers, staff in pairs if peers is not None and staff is not None]


def length_signals(assignment: Assignment) -> list[tuple[Criterion, UnintendedSignal]]:
    """The length diagnostic, for each criterion with enough data."""
    report = current_report(assignment)
    return [
        (one.criterion, one.diagnosis.evidence.unintended)
        for one in (report.criteria if report else [])
        if one.diagnosis.evidence and one.diagnosis.evidence.unintended
    ]


def _singled_out(assignment: Assignment) -> list[int]:
    """One piece of work for each such reviewer."""
    people = [report.person.pk for report in worth_a_look(assignment, REVIEWERS_SINGLED_OUT)]
    reviews = counted_reviews(assignment).filter(reviewer__in=people).order_by("pk")
    chosen: dict[int, int] = {}
    for reviewer, submission in reviews.values_list("reviewer", "submission"):
        if submission not in chosen.values():
            chosen.setdefault(reviewer, submission)
    return [chosen[person] for person in people if person in chosen]
