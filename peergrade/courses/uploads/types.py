"""What may be handed in: only the types that can be stripped of their author's details."""

from dataclasses import dataclass

MEGABYTE = 1024 * 1024
MOST_FILES = 20
LARGEST_FILE = 30 * MEGABYTE
LARGEST_TEXT_FILE = 5 * MEGABYTE
LARGEST_TOTAL = 60 * MEGABYTE
LONGEST_TEXT = 200_000
MOST_PAGES = 500
LONGEST_EXCERPT = 200_000

_CODE = (
    "c cc cpp cs css csv dart do f90 go h hpp hs html java jl js json jsx kt lean lua m ml php pl py qmd r rb rkt rmd "
    "rs sas scala scm sh sql swift tex toml ts tsv tsx v xml yaml yml"
)
# Extension to the value of SubmissionFile.Kind.
KINDS = {
    ".pdf": "pdf",
    ".docx": "word",
    **dict.fromkeys((".png", ".jpg", ".jpeg", ".webp"), "image"),
    **dict.fromkeys((".txt", ".md"), "text"),
    **{f".{extension}": "code" for extension in _CODE.split()},
}
IN_WORDS = "PDF, Word (.docx), images (PNG, JPEG, WebP), plain text and source code"
# Every other type is sent as plain text, so that a browser never runs it.
CONTENT_TYPES = {
    ".pdf": "application/pdf",
    ".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".webp": "image/webp",
}


class Unusable(Exception):
    """Its message finishes a sentence that starts with the file's name."""


@dataclass(frozen=True)
class Cleaned:
    content: bytes
    text: str = ""
    pages: int = 0
