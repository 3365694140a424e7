"""Whether work says who wrote it, where no cleaning can remove that."""

from collections.abc import Iterable, Sequence

from peergrade.courses.models import Assignment, Enrolment, Membership, Submission, SubmissionFile
from peergrade.courses.uploads.display import Display
from peergrade.courses.uploads.names import Names


def names_of(authors: Iterable[Enrolment]) -> Names:
    return Names((author.name, author.email, author.external_id) for author in authors)


def named_with(student: Enrolment, assignment: Assignment) -> list[Enrolment]:
    """All whom the work that this student hands in must not name: they, and any team of theirs."""
    if not assignment.team_set_id:
        return [student]
    team = Membership.objects.filter(enrolment=student, team__team_set=assignment.team_set_id).values("team")
    return [student, *(one.enrolment for one in Membership.objects.filter(team__in=team).select_related("enrolment"))]


def places_naming(work: Submission, displays: Sequence[tuple[SubmissionFile, Display]]) -> list[str]:
    """Each file was searched whole when it came in. Its start is searched again, as a class list can change."""
    names = names_of([*work.authors.all(), *(work.former_authors.all() if work.team_id else ())])
    files = [file.original_name for file, shown in displays if shown.names_author or names.written_in(file.excerpt)]
    return ["the typed text"] * names.written_in(f"{work.text}\n{work.change_note}") + files
