"""A piece of work, ready for submissions/work.html. It holds nothing that names the author."""

from dataclasses import dataclass

from django.urls import reverse

from peergrade.courses.models import Assessment, Submission, SubmissionFile


@dataclass(frozen=True)
class ShownFile:
    name: str
    kind: str
    url: str
    excerpt: str
    is_cut: bool
    pages: range


@dataclass(frozen=True)
class Work:
    text: str
    files: list[ShownFile]


def work_for_reviewer(assessment: Assessment) -> Work:
    """Its files are addressed through the review, as a submission's id could hint at its author."""
    return _work(assessment.submission, "review-file", assessment.pk)


def work_of(submission: Submission) -> Work:
    """The reviewers' view of it, for its author and for staff."""
    return _work(submission, "submission-file", submission.pk)


def neutral_name(file: SubmissionFile, number: int) -> str:
    return f"file-{number}{file.extension}"


def _work(submission: Submission, route: str, pk: int) -> Work:
    files = [
        ShownFile(
            neutral_name(file, number),
            file.kind,
            reverse(route, args=[pk, number]),
            file.excerpt,
            file.is_cut,
            range(1, file.pages + 1),
        )
        for number, file in enumerate(submission.files.all(), 1)
    ]
    return Work(submission.text, files)
