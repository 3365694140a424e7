import os
import random
import signal
import struct
import subprocess
import threading
import zlib
from contextlib import suppress
from io import BytesIO

import pytest
from PIL import Image

from peergrade.courses.uploads import isolated, picture_bytes
from peergrade.courses.uploads.names import Names
from peergrade.courses.uploads.types import MEGABYTE, Unusable
from tests.support.office_files import docx, paragraph, zipped
from tests.support.reading import code_cell, emf, notebook, read, saved
from tests.support.work_files import CODE, WORDS, picture, word


def blank_png(width, height):
    """Written row by row, so that making it takes no memory."""

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    packer, row = zlib.compressobj(1), bytes(1 + 4 * width)
    rows = b"".join(packer.compress(row) for _ in range(height)) + packer.flush()
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", rows) + chunk(b"IEND", b"")


def claiming(size, archive):
    """The zip, with each member said to unpack to `size`."""
    pieces = archive.split(b"PK\x01\x02")
    return b"PK\x01\x02".join([pieces[0], *(one[:20] + struct.pack("<I", size) + one[24:] for one in pieces[1:])])


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("a.zip", claiming(300 * MEGABYTE, zipped({"a.pdf": b"x"})), "unpacks to 300 MB; the most is 200 MB"),
        ("a.docx", claiming(100 * MEGABYTE, word()), "unpacks to"),
        ("a.zip", zipped({"a.docx": claiming(100 * MEGABYTE, word())}), "together unpack to too much"),
        ("a.zip", zipped({f"{n}.py": CODE for n in range(501)}), "holds 501 files"),
        ("a.zip", zipped({"a/" * 21 + "b.py": CODE}), "folders nested over 20 deep"),
        ("a.zip", zipped({".git/config": CODE}), "holds nothing that reviewers could be shown"),
        ("a.docx", docx("<w:sdt>" * 300 + "</w:sdt>" * 300), "nested over 256 deep"),
        ("a.docx", b"\xd0\xcf\x11\xe0" + bytes(600), "needs a password, or is in an old Office format"),
        ("a.ipynb", b"[" * 100_000, "nested too deeply"),
        ("a.ipynb", notebook(*[code_cell("")] * 2001), "has 2,001 cells"),
        ("a.png", saved(Image.new("1", (11_000, 11_000)), "PNG"), "over 120 megapixels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_past_a_limit_the_reason_is_the_true_one(name, content, reason):
    with pytest.raises(Unusable, match=reason):
        read(name, content)


def test_a_picture_just_inside_the_limit_is_accepted_and_without_the_memory_the_reason_says_so(monkeypatch):
    content = blank_png(11_900, 10_000)
    assert Image.open(BytesIO(isolated.convert(content, ".png", Names()).copy)).height == 4096
    monkeypatch.setattr(isolated, "MOST_MEMORY", 400 * MEGABYTE)
    with pytest.raises(Unusable, match="needs over 400 MB of memory"):
        isolated.convert(content, ".png", Names())


def test_only_processor_time_counts_against_a_file(monkeypatch):
    monkeypatch.setattr(isolated, "MOST_PROCESSOR_SECONDS", 2)
    start = subprocess.Popen

    def kept_waiting(*arguments, **options):
        process = start(*arguments, **options)
        os.kill(process.pid, signal.SIGSTOP)
        threading.Timer(2.5, process.send_signal, [signal.SIGCONT]).start()
        return process

    with pytest.raises(Unusable, match="needs over 2 seconds of work"):
        isolated.convert(docx(paragraph("x") * 200_000), ".docx", Names())
    monkeypatch.setattr(subprocess, "Popen", kept_waiting)
    assert WORDS in isolated.convert(word(), ".docx", Names()).words
    monkeypatch.setattr(isolated, "LONGEST_WAIT_SECONDS", 0.1)
    with pytest.raises(isolated.Busy, match="Nothing is wrong with the file"):
        isolated.convert(word(), ".docx", Names())


def test_an_entity_in_a_document_reads_no_file(tmp_path):
    (secret := tmp_path / "secret").write_text("private")
    drawing = (
        f'<!DOCTYPE svg [<!ENTITY e SYSTEM "{secret.as_uri()}">]><svg xmlns="http://www.w3.org/2000/svg">&e;</svg>'
    )
    assert b"private" not in read("a.svg", drawing.encode()).everything


@pytest.mark.parametrize(
    ("strip", "sample"),
    [
        (picture_bytes.bare_jpeg, picture("JPEG")),
        (picture_bytes.bare_jpeg_2000, saved(Image.new("L", (8, 8)), "JPEG2000")),
        (lambda content: picture_bytes.bare_metafile(content)[0], emf((70, bytes(8)), (43, bytes(16)))),
    ],
    ids=["jpeg", "jpeg 2000", "emf"],
)
def test_a_damaged_picture_is_copied_no_larger_or_refused(strip, sample):
    chance, copied = random.Random(0), 0
    for _ in range(500):
        damaged = bytearray(sample[: chance.choice([len(sample), chance.randrange(1, len(sample))])])
        for _ in range(3):
            damaged[chance.randrange(min(len(damaged), 400))] = chance.choice([0, 1, 255, chance.randrange(256)])
        with suppress(ValueError):
            assert len(strip(bytes(damaged))) <= len(damaged) + 16
            copied += 1
    assert copied > 100
