"""Reading a file in this process, and searching all that a reviewer would get of it."""

import base64
import json
import re
import struct
from dataclasses import asdict, dataclass
from io import BytesIO
from zipfile import ZipFile

from PIL import Image
from pypdf import PdfReader

from peergrade.courses.uploads import readers
from peergrade.courses.uploads.display import Reading
from peergrade.courses.uploads.names import Names
from peergrade.courses.uploads.types import extension_of

# Words that no format uses of its own accord.
NAME, EMAIL, ID = "Givenname Familyname", "gf417@example.edu", "S0417"


@dataclass
class Result:
    copy: bytes
    reading: Reading

    @property
    def parts(self):
        return [part for document in self.reading.display.documents for part in document.parts]

    @property
    def html(self):
        return "".join(part.html for part in self.parts)

    @property
    def text(self):
        return " ".join(" ".join(part.text for part in self.parts).split())

    @property
    def notes(self):
        return " ".join(self.reading.display.notes)

    @property
    def pictures(self):
        return [Image.open(BytesIO(content)) for content in self.reading.assets.values()]

    @property
    def everything(self):
        shown = json.dumps(asdict(self.reading.display)).encode()
        return b"".join(map(everything_in, (self.copy, shown, *self.reading.assets.values())))


def read(name, content):
    reading = Reading(Names([(NAME, EMAIL, ID)]))
    return Result(readers.read(content, extension_of(name), reading), reading)


def everything_in(content):
    """The file's bytes, with whatever is packed or escaped inside it, and UTF-16 read as ASCII."""
    inside = []
    if content.startswith(b"PK"):
        archive = ZipFile(BytesIO(content))
        inside = [archive.read(name) for name in archive.namelist()]
    elif content.startswith(b"%PDF"):
        reader = PdfReader(BytesIO(content))
        objects = [reader.get_object(number) for number in reader.xref[0]]
        inside = [repr(objects).encode(), *(one.get_data() for one in objects if hasattr(one, "get_data"))]
    elif content.startswith((b"{", b"<")):
        inside = [
            base64.b64decode(run + b"==")
            for run in re.findall(rb"(?:iVBOR|/9j/)[\w+/]{99}(?:[\w+/]{4})*", content)
            if len(run) % 4 != 1
        ]
    return content.replace(b"\0", b"") + b"".join(map(everything_in, inside))


def saved(image, kind, **options):
    result = BytesIO()
    image.save(result, kind, **options)
    return result.getvalue()


def emf(*records, description=""):
    """A Windows drawing of (kind, content) records."""
    about = description.encode("utf-16-le").ljust(200, b"\0")
    body = b"".join(struct.pack("<II", kind, len(data) + 8) + data for kind, data in (*records, (14, bytes(12))))
    facts = struct.pack("<IIIHHII", 0x10000, 288 + len(body), len(records) + 2, 1, 0, 100, 88)
    frame = struct.pack("<8i", 0, 0, 99, 99, 0, 0, 2600, 2600)
    return struct.pack("<II", 1, 288) + frame + b" EMF" + facts + bytes(20) + about + body


def notebook(*cells, **metadata):
    return json.dumps({"nbformat": 4, "nbformat_minor": 5, "metadata": metadata, "cells": cells}).encode()


def code_cell(source, *outputs, **more):
    return {"cell_type": "code", "source": source, "outputs": outputs, "execution_count": 1, **more}


def shown_output(**data):
    return {"output_type": "display_data", "data": {kind.replace("_", "/"): value for kind, value in data.items()}}
