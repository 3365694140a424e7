"""Which module reads each kind of file. Its read(content, extension, reading) returns the reviewers' copy."""

from importlib import import_module

from peergrade.courses.uploads.display import Reading
from peergrade.courses.uploads.types import DAMAGED, KINDS, PastLimit, Unusable

# Imported when needed, as each process reads one file.
_MODULES = {
    "pdf": "pdf",
    "word": "office.word",
    "slides": "office.slides",
    "image": "images",
    "notebook": "notebooks",
    "zip": "archives",
    "link": "links",
}


def read(content: bytes, extension: str, reading: Reading) -> bytes:
    """Raises Unusable, or MemoryError."""
    module = "svg" if extension == ".svg" else _MODULES.get(KINDS.get(extension, ""), "text")
    reader = import_module(f"{__package__}.{module}")
    try:
        copy: bytes = reader.read(content, extension, reading)
    except (Unusable, MemoryError):
        raise
    except RecursionError as error:
        raise PastLimit("has parts nested too deeply to read. Save a simpler copy.") from error
    # Each library has errors of its own for a file that breaks its format's rules.
    except Exception as error:
        raise Unusable(DAMAGED) from error
    return copy
