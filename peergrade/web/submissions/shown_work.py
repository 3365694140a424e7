"""A piece of work, ready for submissions/work.html. It holds nothing that names the author."""

from dataclasses import dataclass, field
from itertools import groupby

from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe

from peergrade.courses.actions.submissions.work_display import display_of, typed_part
from peergrade.courses.code_pages import CODE_PAGES
from peergrade.courses.models import Assessment, Submission, SubmissionFile
from peergrade.courses.queries.submissions.listing import files_in
from peergrade.courses.uploads.display import Document, Part

# A zip with more files than this starts with all but its README folded.
MOST_UNFOLDED = 10


@dataclass(frozen=True)
class ShownPart:
    key: str
    kind: str
    label: str
    html: SafeString

    @property
    def short_label(self) -> str:
        return self.label.rpartition(", ")[2]


@dataclass(frozen=True)
class ShownDocument:
    anchor: str
    path: str
    parts: list[ShownPart]
    is_open: bool
    # The name of its encoding, where that is a guess.
    read_as: str


@dataclass(frozen=True)
class ShownFile:
    name: str
    kind: str
    url: str
    pages: int
    notes: list[str]
    documents: list[ShownDocument]

    @property
    def tree(self) -> SafeString:
        return _tree([(one.path.split("/"), one.anchor) for one in self.documents])

    @property
    def encodings(self) -> list[tuple[str, str]]:
        return [(encoding, page.title) for encoding, page in CODE_PAGES.items()]


@dataclass(frozen=True)
class Work:
    typed: ShownPart | None = None
    files: list[ShownFile] = field(default_factory=list)


def work_for_reviewer(assessment: Assessment, files: list[SubmissionFile]) -> Work:
    """Its files are addressed through the review, as a submission's id could hint at its author."""
    return _work(assessment.submission, files, "review-file", assessment.pk)


def work_of(submission: Submission) -> Work:
    """The reviewers' view of it, for its author and for staff."""
    return _work(submission, files_in(submission), "submission-file", submission.pk)


def typed_work(text: str) -> Work:
    return Work(_part(typed_part(Submission(text=text)), ""))


def _work(submission: Submission, files: list[SubmissionFile], route: str, pk: int) -> Work:
    shown = [_file(file, number, reverse(route, args=[pk, number])) for number, file in enumerate(files, 1)]
    return Work(_part(typed_part(submission), "") if submission.text else None, shown)


def _file(file: SubmissionFile, number: int, url: str) -> ShownFile:
    display, name = display_of(file), file.name_for_reviewers(number)

    def shown(index: int, document: Document) -> ShownDocument:
        is_open = len(display.documents) <= MOST_UNFOLDED or "readme" in document.path.lower()
        read_as = CODE_PAGES[document.guessed_encoding].title if document.guessed_encoding else ""
        parts = [_part(part, url) for part in document.parts]
        return ShownDocument(f"{file.key}-file-{index}", document.path, parts, is_open, read_as)

    documents = [shown(index, document) for index, document in enumerate(display.placed(file.key, name), 1)]
    return ShownFile(name, file.kind, url, file.pages, display.notes, documents)


def _part(part: Part, url: str) -> ShownPart:
    # Each reader escapes its text, or passes its HTML through markup.safe_html.
    return ShownPart(part.key, part.kind, part.label, mark_safe(part.html_at(url)))


def _tree(files: list[tuple[list[str], str]]) -> SafeString:
    """From the steps of each file's path and its anchor, with the files of a folder next to each other."""
    items = []
    for folder, inside in groupby(files, lambda file: file[0][0] if len(file[0]) > 1 else ""):
        if folder:
            below = _tree([(steps[1:], anchor) for steps, anchor in inside])
            items.append(format_html("<span>{}/</span>{}", folder, below))
        else:
            items += [format_html('<a href="#{}">{}</a>', anchor, steps[0]) for steps, anchor in inside]
    return format_html("<ul>{}</ul>", format_html_join("", "<li>{}</li>", ((item,) for item in items)))
