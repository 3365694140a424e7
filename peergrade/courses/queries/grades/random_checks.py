"""Which staff grades are a fair sample of the class's work, and which work the next draw takes."""

from django.db.models import CharField, Exists, OuterRef, QuerySet, Value
from django.db.models.functions import MD5, Cast, Concat

from peergrade.courses.models import Appeal, Assessment, Assignment, Override, SpotCheck, Submission
from peergrade.courses.queries.allocation.pairs import reviews_of
from peergrade.courses.queries.allocation.progress import COUNTED, has_staff_grade, work_of_class
from peergrade.courses.queries.marks.reports import counted_reviews

ROUND = 10
FIRST_PLACES = 100


def gradable_work(assignment: Assignment) -> QuerySet[Submission]:
    """Staff are never asked to grade the work of someone who has left, or work that may still be replaced."""
    return work_of_class(assignment).filter(held=None)


def random_grades(assignment: Assignment) -> QuerySet[Assessment]:
    """A grade given or changed after an appeal is no longer a blind look at work chosen by chance."""
    appealed = _appeals(assignment).filter(
        student__authorships__submission=OuterRef("submission"), created_at__lte=OuterRef("updated_at")
    )
    return _staff_grades(assignment).filter(~Exists(appealed), submission__spot_check__at_random=True)


def grades_of_unknown_choice(assignment: Assignment) -> QuerySet[Assessment]:
    """Those from a file, until staff say how the work was chosen."""
    return _staff_grades(assignment).filter(import_id__isnull=False, submission__spot_check=None)


def said_to_be_random(assignment: Assignment) -> bool | None:
    """Whether staff have said that of any grades from elsewhere; None if they have said nothing."""
    answers = SpotCheck.objects.filter(submission__assignment=assignment, grade__isnull=False)
    return answers.order_by("-at_random").values_list("at_random", flat=True).first()


def drawn_work(assignment: Assignment) -> QuerySet[Submission]:
    return gradable_work(assignment).filter(spot_check__at_random=True, spot_check__grade=None)


def next_draw(assignment: Assignment, count: int = ROUND) -> list[int]:
    """From the work that a correction would apply to. A hash fixes each piece's place, so looking changes nothing."""
    appealed = _appeals(assignment).filter(student__authorships__submission=OuterRef("pk"))
    work = gradable_work(assignment).filter(~has_staff_grade(), ~Exists(appealed), spot_check=None)
    if assignment.reviewing_is_over:
        work = work.filter(Exists(reviews_of("pk").filter(COUNTED)))
    lot, count = MD5(Concat(Value(f"{assignment.seed}:"), Cast("pk", CharField()))), max(count, 0)
    in_order = work.order_by(lot).values_list("pk", flat=True)
    # Most work qualifies, so the first few places nearly always fill the draw, and the rest need no look.
    first = list(assignment.submissions.order_by(lot).values_list("pk", flat=True)[:FIRST_PLACES])
    drawn = list(in_order.filter(pk__in=first)[:count])
    return drawn if len(drawn) == count or len(first) < FIRST_PLACES else list(in_order[:count])


def _staff_grades(assignment: Assignment) -> QuerySet[Assessment]:
    return counted_reviews(assignment, Assessment.Kind.STAFF).filter(submission__is_sample=False)


def _appeals(assignment: Assignment) -> QuerySet[Appeal]:
    return Appeal.objects.filter(assignment=assignment, kind=Override.Kind.GRADE)
