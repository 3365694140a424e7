"""Files are opened in a process of their own, so that a damaged or enormous one cannot hold up the site."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from charset_normalizer import from_bytes

from peergrade.courses.uploads.types import KINDS, MEGABYTE, Cleaned, Unusable

LONGEST_SECONDS = 30
MOST_MEMORY = 2048 * MEGABYTE
CLEANERS = {"pdf": "pdf", "image": "images", "word": "word"}
DAMAGED = "is damaged, or is not the type of file that its name says. Save it again and retry."


def clean(content: bytes, extension: str) -> Cleaned:
    """The reviewers' copy of a file. Raises Unusable."""
    if KINDS[extension] in CLEANERS:
        return _run(content, "clean", extension)
    text = _decode(content)
    return Cleaned(text.encode(), text)


def page_picture(pdf: bytes, number: int) -> bytes:
    return _run(pdf, "page", str(number)).content


def _decode(content: bytes) -> str:
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        guess = from_bytes(content).best()
        text = str(guess) if guess else "\0"
    # These two pass for text, but carry an author's name in their markup.
    if "\0" in text or text.startswith(("%PDF-", "{\\rtf")):
        raise Unusable("is not plain text, though its name says so.")
    return text


def _run(content: bytes, *arguments: str) -> Cleaned:
    try:
        done = subprocess.run(
            [sys.executable, "-m", __name__, *arguments],
            input=content,
            capture_output=True,
            timeout=LONGEST_SECONDS,
            cwd=Path(__file__).parents[3],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    except subprocess.TimeoutExpired as error:
        raise Unusable("took too long to read. Save a simpler or smaller copy.") from error
    header, _, body = done.stdout.partition(b"\n")
    facts = {"problem": DAMAGED} if done.returncode else json.loads(header)
    if "problem" in facts:
        raise Unusable(facts["problem"])
    return Cleaned(body, **facts)


def _main(task: str, argument: str) -> None:
    # Windows has no such limit, and macOS refuses it.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    content = sys.stdin.buffer.read()
    module = import_module(f"{__package__}.{'pages' if task == 'page' else CLEANERS[KINDS[argument]]}")
    try:
        made = Cleaned(module.picture_of(content, int(argument))) if task == "page" else module.clean(content, argument)
        facts = {"text": made.text, "pages": made.pages}
    except Unusable as problem:
        made, facts = Cleaned(b""), {"problem": str(problem)}
    sys.stdout.buffer.write(json.dumps(facts).encode() + b"\n" + made.content)


if __name__ == "__main__":
    _main(*sys.argv[1:])
