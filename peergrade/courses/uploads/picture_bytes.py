"""Pictures that cannot be drawn afresh without loss are copied piece by piece, leaving out what describes them."""

import re
import struct

_JPEG_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd8\xff]")
_EMF_COMMENT, _WMF_ESCAPE = 70, 0x0626
_WMF_PLACEABLE = b"\xd7\xcd\xc6\x9a"


def words_among(content: bytes) -> list[str]:
    """Runs of ASCII, also where it is stored as UTF-16."""
    return [run.decode() for run in re.findall(rb"[ -~]{5,}", content.replace(b"\0", b""))]


def bare_jpeg(jpeg: bytes) -> bytes:
    """Less its comments, its EXIF, XMP and IPTC segments, its thumbnail and whatever follows its end."""
    end_of_image, comment, jfif, adobe_colours = 0xD9, 0xFE, 0xE0, 0xEE
    kept, at = [], 0
    while (found := _JPEG_MARKER.search(jpeg, at)) and (marker := found[0][1]) != end_of_image:
        end = found.end() + int.from_bytes(jpeg[found.end() : found.end() + 2])
        kept.append(jpeg[at : found.start()])
        segment = jpeg[found.start() : end]
        if marker == jfif and segment[4:9] == b"JFIF\0":
            kept.append(b"\xff\xe0\x00\x10" + segment[4:16] + b"\0\0")
        elif marker != comment and (marker == adobe_colours or not 0xE0 <= marker <= 0xEF):
            kept.append(segment)
        at = end
    return b"".join(kept) + jpeg[at : found.end() if found else None]


def bare_jpeg_2000(picture: bytes) -> bytes:
    """Only the boxes that draw it, and no comments in the codestream's header."""
    if picture.startswith(b"\xff\x4f"):
        kept, at = [picture[:2]], 2
        while picture[at : at + 1] == b"\xff" and picture[at + 1 : at + 2] != b"\x90":
            end = at + 2 + int.from_bytes(picture[at + 2 : at + 4])
            kept += [picture[at:end]] * (picture[at + 1 : at + 2] != b"\x64")
            at = end
        return b"".join(kept) + picture[at:]
    kept, at = [], 0
    while at + 8 <= len(picture):
        size, kind = struct.unpack_from(">I4s", picture, at)
        start = at + (16 if size == 1 else 8)
        size = int.from_bytes(picture[at + 8 : start]) if size == 1 else size
        end = at + size if size >= 8 else len(picture)
        if kind in (b"jP  ", b"ftyp", b"rreq", b"jp2h", b"jpch", b"jplh", b"jp2c"):
            body = picture[start:end]
            body = bare_jpeg_2000(body) if kind == b"jp2c" and body.startswith(b"\xff\x4f") else body
            kept.append(struct.pack(">I4s", len(body) + 8, kind) + body)
        at = end
    return b"".join(kept)


def bare_metafile(drawing: bytes) -> tuple[bytes, str]:
    """An EMF or WMF drawing without its description and comments, and its extension. Raises ValueError."""
    try:
        return (_bare_emf(drawing), ".emf") if drawing[40:44] == b" EMF" else (_bare_wmf(drawing), ".wmf")
    except struct.error as error:
        raise ValueError("The drawing is cut short.") from error


def bitmap_in(emf: bytes) -> bytes | None:
    """A pasted screenshot is often an EMF drawing that holds one bitmap and draws nothing else."""
    stretch_bitmap = 81
    # Lines, shapes, paths, other bitmaps and text.
    drawing = {*range(2, 9), *range(41, 48), *range(53, 57), *range(62, 65), *range(77, 81), *range(83, 93), 96, 97}
    if emf[40:44] != b" EMF":
        return None
    records = _emf_records(emf)
    bitmaps = [record for kind, record in records if kind == stretch_bitmap]
    if len(bitmaps) != 1 or len(bitmaps[0]) < 80 or any(kind in drawing for kind, _ in records):
        return None
    header_at, header_size, bits_at, bits_size = struct.unpack_from("<4I", bitmaps[0], 48)
    return bitmaps[0][header_at : header_at + header_size] + bitmaps[0][bits_at : bits_at + bits_size]


def _emf_records(emf: bytes) -> list[tuple[int, bytes]]:
    end_of_file = 14
    records: list[tuple[int, bytes]] = []
    at = 0
    while at + 8 <= len(emf) and not (records and records[-1][0] == end_of_file):
        kind, size = struct.unpack_from("<II", emf, at)
        if size < 8:
            raise ValueError("A record has no length.")
        records.append((kind, emf[at : at + size]))
        at += size
    return records


def _bare_emf(emf: bytes) -> bytes:
    first, *rest = _emf_records(emf)
    body = [record for kind, record in rest if kind != _EMF_COMMENT]
    # The shortest form of the header ends before any description.
    header = bytearray(first[1][:88])
    struct.pack_into("<I", header, 4, 88)
    struct.pack_into("<II", header, 48, 88 + sum(map(len, body)), len(body) + 1)
    struct.pack_into("<II", header, 60, 0, 0)
    return bytes(header) + b"".join(body)


def _bare_wmf(wmf: bytes) -> bytes:
    start = 22 if wmf.startswith(_WMF_PLACEABLE) else 0
    if struct.unpack_from("<HH", wmf, start) not in ((1, 9), (2, 9)):
        raise ValueError("It is not a metafile.")
    kept, at, function = [], start + 18, -1
    while function:
        words, function = struct.unpack_from("<IH", wmf, at)
        if words < 3:
            raise ValueError("A record has no length.")
        kept += [wmf[at : at + 2 * words]] * (function != _WMF_ESCAPE)
        at += 2 * words
    header = bytearray(wmf[: start + 18])
    struct.pack_into("<I", header, start + 6, 9 + sum(map(len, kept)) // 2)
    return bytes(header) + b"".join(kept)
