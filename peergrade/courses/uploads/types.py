"""What may be handed in: only the types that can be stripped of their author's details."""

from pathlib import PurePosixPath

MEGABYTE = 1024 * 1024
MOST_FILES = 20
LARGEST_FILE = 30 * MEGABYTE
LARGEST_TEXT_FILE = 5 * MEGABYTE
LARGEST_TOTAL = 60 * MEGABYTE
LARGEST_UNPACKED = 200 * MEGABYTE
LONGEST_TEXT = 200_000
MOST_PAGES = 500
LONGEST_EXCERPT = 200_000

_CODE = (
    "asm bib c cc cmake cpp cs css csv dart do ex f90 go gradle h hpp hs html ini java jl js json jsx kt lean lua m ml "
    "php pl py qmd r rb rkt rmd rs s sas scala scm scss sh sql sv swift tex toml ts tsv tsx v vhd vue xml yaml yml"
)
# Extension to the value of SubmissionFile.Kind.
KINDS = {
    ".pdf": "pdf",
    ".docx": "word",
    ".pptx": "slides",
    ".ipynb": "notebook",
    ".zip": "zip",
    ".url": "link",
    **dict.fromkeys((".png", ".jpg", ".jpeg", ".webp", ".heic", ".heif", ".gif", ".tif", ".tiff", ".bmp"), "image"),
    **dict.fromkeys((".txt", ".md"), "text"),
    **{f".{extension}": "code" for extension in _CODE.split()},
}
TEXT_KINDS = ("text", "code", "link")
IN_WORDS = (
    "PDF, Word (.docx), slides (.pptx), pictures (JPEG, PNG, HEIC and others), notebooks (.ipynb), "
    "plain text, source code or a zip of these"
)
# Not every browser shows these, so the reviewers' copy is of another type.
CONVERTED = {".heic": ".jpg", ".heif": ".jpg", ".tif": ".png", ".tiff": ".png", ".bmp": ".png"}
_OFFICE = "application/vnd.openxmlformats-officedocument"
# Every other type is sent as plain text, so that a browser never runs it.
CONTENT_TYPES = {
    ".pdf": "application/pdf",
    ".docx": f"{_OFFICE}.wordprocessingml.document",
    ".pptx": f"{_OFFICE}.presentationml.presentation",
    ".zip": "application/zip",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".webp": "image/webp",
    ".gif": "image/gif",
    ".svg": "image/svg+xml",
}
DAMAGED = "is damaged, or is not the type of file that its name says. Save it again and retry."


class Unusable(Exception):
    """Its message finishes a sentence that starts with the file's name."""


class PastLimit(Unusable):
    """Too much to read. Unlike damage, this refuses the whole of a zip or document that holds the file."""


def extension_of(name: str) -> str:
    return PurePosixPath(name).suffix.lower()
