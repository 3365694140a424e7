"""Practice on samples that staff have graded, and self-assessment. Only reviews of kind "peer" are ever scored."""

from django.db import transaction

from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.submissions import work_files
from peergrade.courses.actions.submissions.handing_in import clean_typed, content_of, store_with_files
from peergrade.courses.actions.submissions.work_storage import Work
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment, Submission
from peergrade.courses.queries.reviews.writing import graded_samples, why_no_self_assessment
from peergrade.courses.queries.submissions.authors import work_by

MOST_SAMPLES = 20


def add_sample(
    assignment: Assignment, text: str = "", files: work_files.Uploads = (), *, is_markdown: bool = False
) -> Submission:
    """Students are offered it once it has a staff grade."""
    if assignment.imported:
        raise Refused("This assignment was run in another tool, so there is nothing to practise for.")
    if assignment.submissions.filter(is_sample=True).count() >= MOST_SAMPLES:
        raise Refused(f"An assignment can have up to {MOST_SAMPLES} samples.")
    text = clean_typed(text, is_markdown)
    work_files.check_limits(files, [])
    with work_files.stored(files) as added, transaction.atomic():
        lock_assignment(assignment)
        return store_with_files(
            assignment, content_of(text, added) | Work(is_sample=True, is_markdown=is_markdown), added
        )


def delete_sample(sample: Submission) -> None:
    """The students' tries go with it."""
    if not sample.is_sample:
        raise Refused("That is a student's work, not a sample.")
    sample.delete()


def start_practice(sample: Submission, student: Enrolment) -> Assessment:
    """The student's one try at this sample, begun now or earlier."""
    if not graded_samples(sample.assignment).filter(pk=sample.pk).exists():
        raise Refused("That sample is not ready for practice.")
    return _start(sample, student, Assessment.Kind.PRACTICE)


def start_self_assessment(assignment: Assignment, student: Enrolment) -> Assessment:
    if why_not := why_no_self_assessment(assignment, student):
        raise Refused(why_not)
    work = work_by(assignment, student).first()
    if work is None:
        raise Refused("Hand in your work before you assess it.")
    return _start(work, student, Assessment.Kind.SELF)


def _start(work: Submission, student: Enrolment, kind: str) -> Assessment:
    defaults = {"assignment": work.assignment}
    return Assessment.objects.get_or_create(submission=work, reviewer=student, kind=kind, defaults=defaults)[0]
