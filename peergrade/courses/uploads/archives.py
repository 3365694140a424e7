"""A zip is made again from the reviewers' copy of each file in it."""

import re
import stat
from collections import defaultdict
from contextlib import suppress
from io import BytesIO
from zipfile import ZipFile, ZipInfo

from peergrade.courses import code_pages
from peergrade.courses.uploads import packed, readers
from peergrade.courses.uploads.display import Document, Reading
from peergrade.courses.uploads.names import Names
from peergrade.courses.uploads.types import (
    CONVERTED,
    KINDS,
    LARGEST_TEXT_FILE,
    LARGEST_UNPACKED,
    MEGABYTE,
    TEXT_KINDS,
    PastLimit,
    Unusable,
    extension_of,
)

MOST_MEMBERS = 500
DEEPEST = 20
_UTF8_NAME = 0x800
# Histories, editors' settings and what a build makes: they name their owner, and nobody reviews them.
_NOT_WORK = re.compile(
    r"\.(git|hg|svn|idea|vscode|vs|gradle|settings|venv|tox|next|cache|dart_tool|ipynb_checkpoints|Rproj\.user|\w+_cache)"
    r"|node_modules|__pycache__|(venv|build|dist|target|obj)/|DerivedData|xcuserdata|cmake-build-.*|.*\.egg-info"
    r"|\.env(\.(?!example|sample)\w+)*|\.Rhistory|\.RData|local\.properties|.*\.(iml|user|suo|pyc|class|o)"
)
_CLUTTER = re.compile(r"__MACOSX|\.DS_Store|Thumbs\.db|desktop\.ini|\._.*|~\$.*")
_ARCHIVES = {".zip", ".jar", ".gz", ".tgz", ".tar", ".7z", ".rar"}
# Text in form, but with authors, paths or pictures packed inside.
_UNCLEANABLE = {".eps", ".ps", ".ai", ".rtf", ".fodt", ".eml", ".mht"}


def read(content: bytes, extension: str, reading: Reading) -> bytes:
    archive = ZipFile(BytesIO(content))
    left_out: dict[str, dict[str, None]] = defaultdict(dict)
    members, neutral = _members(archive), _NeutralPaths(reading.names)
    wanted = []
    for steps, member in members:
        if any(map(_CLUTTER.fullmatch, steps)):
            left_out["the system's own hidden files"][""] = None
        elif depth := _depth_of_what_is_not_work(steps):
            left_out["version history, settings or build output"][neutral.of(steps, depth)] = None
        elif stat.S_ISLNK(member.external_attr >> 16):
            left_out["shortcuts to other files"][neutral.of(steps)] = None
        elif member.file_size > LARGEST_TEXT_FILE and KINDS.get(extension_of(steps[-1]), "text") in TEXT_KINDS:
            left_out[f"data or programs of over {LARGEST_TEXT_FILE // MEGABYTE} MB"][neutral.of(steps)] = None
        else:
            wanted.append((steps, member))
    _check_limits(wanted)

    reading.display.documents, files, programs = [], {}, set()
    room = LARGEST_UNPACKED
    for steps, member in wanted:
        path, own = neutral.of(steps), extension_of(steps[-1])
        path += CONVERTED.get(own, "")
        if path in files:
            left_out["second files of the same name"][path] = None
            continue
        data = packed.unpacked(archive, member)
        if (room := room - _unpacked_size(data, own)) < 0:
            raise PastLimit("holds documents that together unpack to too much. Hand them in by themselves.")
        try:
            files[path] = _read_member(data, own, path, reading)
        except PastLimit as limit:
            raise PastLimit(f"holds “{'/'.join(steps)}”, which {limit}") from limit
        except Unusable:
            left_out[_why_unread(own)][path] = None
        if member.external_attr >> 16 & stat.S_IXUSR:
            programs.add(path)
    if not files:
        raise Unusable("holds nothing that reviewers could be shown: no code, text, documents or pictures.")
    notes = [_left_out(why, list(paths)) for why, paths in left_out.items()]
    notes += ["Files or folders whose names could identify the author were renamed."] * bool(neutral.renamed)
    reading.display.notes[:0] = notes
    reading.unseen += [*files, *notes]
    reading.pages = 0
    return packed.packed(files, frozenset(programs))


def _members(archive: ZipFile) -> list[tuple[list[str], ZipInfo]]:
    """Each file with the steps of its path, in the order of a file tree."""
    files = [member for member in archive.infolist() if not member.filename.endswith(("/", "\\"))]
    unmarked = {one: one.filename.encode("cp437", "replace") for one in files if not one.flag_bits & _UTF8_NAME}
    sample, encoding = b"\n".join(name for name in unmarked.values() if not name.isascii()), "utf-8"
    try:
        sample.decode()
    except UnicodeDecodeError:
        encoding = code_pages.likeliest(sample[:4_000])
    members = []
    for member in files:
        name = unmarked[member].decode(encoding, "replace") if member in unmarked else member.filename
        steps = re.split(r"[\\/]", re.sub(r"^\w:", "", "".join(filter(str.isprintable, name))))
        members.append(([step for step in steps if step.strip(". ")] or ["file"], member))
    return sorted(members, key=lambda one: ([step.lower() for step in one[0][:-1]], one[0][:-1], one[0][-1].lower()))


def _depth_of_what_is_not_work(steps: list[str]) -> int:
    """Or 0. A folder called "build" is output, but a script of that name is work."""
    for depth, step in enumerate(steps, 1):
        if _NOT_WORK.fullmatch(step) or (depth < len(steps) and _NOT_WORK.fullmatch(f"{step}/")):
            return depth
    return 0


def _check_limits(wanted: list[tuple[list[str], ZipInfo]]) -> None:
    if len(wanted) > MOST_MEMBERS:
        raise PastLimit(
            f"holds {len(wanted):,} files besides its history and build folders; the most is {MOST_MEMBERS}."
        )
    if any(len(steps) > DEEPEST + 1 for steps, _ in wanted):
        raise PastLimit(f"has folders nested over {DEEPEST} deep.")
    packed.check_members([member for _, member in wanted])


def _unpacked_size(data: bytes, extension: str) -> int:
    if extension in (".docx", ".pptx"):
        with suppress(Exception):
            return sum(member.file_size for member in ZipFile(BytesIO(data)).infolist())
    return len(data)


def _read_member(data: bytes, extension: str, path: str, reading: Reading) -> bytes:
    if extension in _ARCHIVES | _UNCLEANABLE:
        raise Unusable
    reading.display.documents.append(Document(path))
    try:
        return readers.read(data, extension, reading)
    except Unusable:
        reading.display.documents.pop()
        raise


def _why_unread(extension: str) -> str:
    if extension in _ARCHIVES:
        return "archives inside the zip, which are not unpacked"
    if extension in KINDS:
        return "damaged, locked, or not of the type that their names say"
    return "types that cannot be checked for the author's name"


def _left_out(why: str, paths: list[str]) -> str:
    listed = ", ".join(paths[:20]) + (f" and {len(paths) - 20:,} more" if len(paths) > 20 else "")
    return f"Left out, as {why}{': ' * bool(listed)}{listed}."


class _NeutralPaths:
    """Names stay, so that one file can still import another, unless they could identify the author."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.renamed: dict[tuple[str, ...], str] = {}

    def of(self, steps: list[str], depth: int | None = None) -> str:
        shown = []
        for end, step in enumerate(steps[:depth], 1):
            is_file = end == len(steps)
            extension = extension_of(step) if is_file else ""
            extension = extension if extension in KINDS or len(extension) < 5 else ""
            if self.names.hinted_in(step[: len(step) - len(extension)]):
                stand_in = f"{'file' if is_file else 'folder'}-{len(self.renamed) + 1}{extension}"
                step = self.renamed.setdefault(tuple(steps[:end]), stand_in)
            shown.append(step)
        return "/".join(shown)
