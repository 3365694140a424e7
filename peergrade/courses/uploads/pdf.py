"""A PDF is copied from its pages outwards, leaving behind everything that describes or signs it."""

import re
import zlib
from io import BytesIO
from urllib.parse import unquote

from pypdf import PdfReader, PdfWriter
from pypdf.errors import LimitReachedError, PdfReadError
from pypdf.generic import (
    ArrayObject,
    ByteStringObject,
    DictionaryObject,
    NameObject,
    NumberObject,
    PdfObject,
    StreamObject,
    TextStringObject,
    read_object,
)

from peergrade.courses.uploads import pages
from peergrade.courses.uploads.display import Reading
from peergrade.courses.uploads.picture_bytes import bare_jpeg, bare_jpeg_2000, words_among
from peergrade.courses.uploads.types import MOST_PAGES, PastLimit, Unusable

# What the catalogue needs for pages, links, layers, forms and screen readers.
CATALOGUE = {
    *("/Type", "/Pages", "/PageLabels", "/Outlines", "/Names", "/Dests", "/OCProperties", "/AcroForm"),
    *("/StructTreeRoot", "/MarkInfo", "/Lang"),
}
# Metadata, attachments and scripts, wherever they hang. pdfTeX notes the path and author of each included figure.
REMOVED = {
    *("/Metadata", "/PieceInfo", "/LastModified", "/PTEX.FileName", "/PTEX.InfoDict", "/CreatorInfo", "/OPI"),
    *("/AF", "/EF", "/EmbeddedFiles", "/XFA", "/JavaScript", "/JS", "/AA", "/Thumb", "/Alternates", "/RC"),
}
SIGNED_BY = {"/T", "/M", "/CreationDate", "/NM", "/Subj"}
EMBEDDING = ("/FileAttachment", "/Sound", "/Movie", "/Screen", "/RichMedia", "/3D")
# Links to these would carry a path on the author's computer.
LEAVING = ("/Launch", "/GoToR", "/GoToE", "/SubmitForm", "/ImportData", "/JavaScript")
PHOTOGRAPHS = {"/DCTDecode": bare_jpeg, "/DCT": bare_jpeg, "/JPXDecode": bare_jpeg_2000}
# A picture's description can also stand among the instructions that draw a page.
_DESCRIPTION = re.compile(rb"/(?:Alt|E|T)\s*(\((?:[^()\\]|\\.|\([^()]*\))*\)|<[0-9A-Fa-f\s]*>)", re.DOTALL)


def read(content: bytes, extension: str, reading: Reading) -> bytes:
    try:
        copy = _cleaned(content, reading)
    except (PdfReadError, KeyError, AttributeError, TypeError):
        # Browsers open many a PDF that breaks the format's rules, and so does the library that they use.
        copy = _cleaned(pages.repaired(content), reading)
    pages.show(copy, reading)
    return copy


def _cleaned(content: bytes, reading: Reading) -> bytes:
    reader = PdfReader(BytesIO(content))
    if reader.is_encrypted and not reader.decrypt(""):
        raise Unusable("needs a password to open. Save a copy without one.")
    count = len(reader.pages)
    if not 0 < count <= MOST_PAGES:
        raise PastLimit(f"has {count:,} pages; a PDF may have 1 to {MOST_PAGES}.")
    for key in ("/Info", "/ID"):
        reader.trailer.pop(key, None)
    _remove(reader.root_object, set(reader.root_object) - CATALOGUE)
    try:
        _scrub_all(reader.root_object, reading)
    except LimitReachedError as error:
        raise PastLimit("has a page or picture that unpacks to too much. Save a simpler copy.") from error
    # Only what the catalogue still reaches is copied, so earlier revisions of the file are left behind too.
    writer = PdfWriter(clone_from=reader)
    writer.metadata = None
    result = BytesIO()
    writer.write(result)
    reading.pages = count
    return result.getvalue()


def _scrub_all(root: PdfObject, reading: Reading) -> None:
    # Holding each node keeps its id from being used again.
    seen: dict[int, PdfObject | None] = {}
    waiting = [root]
    while waiting:
        node = waiting.pop().get_object()
        if id(node) in seen:
            continue
        seen[id(node)] = node
        if isinstance(node, DictionaryObject):
            _scrub(node, reading)
            _hide_names(node, list(node), reading)
            waiting.extend(node.values())
        elif isinstance(node, ArrayObject):
            if len(node) == 2 and node[0] == "/ICCBased" and isinstance(profile := node[1].get_object(), StreamObject):
                reading.unseen += words_among(profile.get_data()[:4000])
            _hide_names(node, list(range(len(node))), reading)
            waiting.extend(node)


def _entry(node: DictionaryObject, key: str) -> object:
    return node[key] if key in node else None  # noqa: SIM401 (get() would not follow a reference)


def _scrub(node: DictionaryObject, reading: Reading) -> None:
    subtype = _entry(node, "/Subtype")
    if {"/EF", "/EmbeddedFiles"} & set(node) or subtype in EMBEDDING:
        reading.note("Files, sounds or videos attached to the PDF are not kept.")
    _remove(node, REMOVED)
    if subtype in EMBEDDING or _entry(node, "/FT") == "/Sig":
        if subtype not in EMBEDDING:
            reading.note("Its digital signature is not kept.")
        # The page's list of annotations still points here, so it becomes a link that does nothing.
        node.clear()
        node[NameObject("/Subtype")] = NameObject("/Link")
        node[NameObject("/Rect")] = ArrayObject([NumberObject(0)] * 4)
    elif "/Rect" in node and subtype != "/Widget":
        _remove(node, SIGNED_BY)
        if subtype not in ("/Link", "/FreeText") and _entry(node, "/Contents"):
            reading.note("The text of its sticky notes shows only in the download.")
    elif _entry(node, "/S") in LEAVING or ("/URI" in node and not _is_safe_link(str(_entry(node, "/URI")), reading)):
        node.clear()
    elif isinstance(node, StreamObject):
        _scrub_stream(node, reading)
    if "/Contents" in node and _entry(node, "/Type") == "/Page":
        drawn = node["/Contents"].get_object()
        for stream in drawn if isinstance(drawn, ArrayObject) else [drawn]:
            _scrub_drawing(None if stream is None else stream.get_object(), reading)
    # These are drawn on the page, but are not among its text.
    if subtype in ("/FreeText", "/Stamp") or "/FT" in node or subtype == "/Widget":
        reading.unseen += [str(_entry(node, key)) for key in ("/Contents", "/V") if key in node]


def _is_safe_link(address: str, reading: Reading) -> bool:
    if not address.lower().startswith("http"):
        return False
    if reading.names.written_in(unquote(address)):
        reading.note("A link whose address could identify the author no longer leads anywhere.")
        return False
    return True


def _scrub_stream(stream: StreamObject, reading: Reading) -> None:
    filters = _entry(stream, "/Filter")
    last = str(filters[-1].get_object() if isinstance(filters, ArrayObject) and filters else filters)
    if last in PHOTOGRAPHS:
        # Reading undoes any encoding that is wrapped round the photograph, and leaves the photograph as it is.
        _replace_data(stream, PHOTOGRAPHS[last](stream.get_data()), last)
    elif _entry(stream, "/Subtype") == "/Form":
        _scrub_drawing(stream, reading)


def _scrub_drawing(stream: object, reading: Reading) -> None:
    def without_name(found: re.Match[bytes]) -> bytes:
        description = _text_of(read_object(BytesIO(found[1]), None))
        return found[0] if reading.names.hidden(description) == description else found[0].replace(found[1], b"()")

    if isinstance(stream, StreamObject):
        drawing = stream.get_data()
        if b"BDC" in drawing and (scrubbed := _DESCRIPTION.sub(without_name, drawing)) != drawing:
            _replace_data(stream, zlib.compress(scrubbed), "/FlateDecode")
        # Comments among the instructions, and metadata in a picture that stands among them.
        reading.unseen += [line.decode("latin-1") for line in re.findall(rb"(?m)^%[ -~]+", drawing)]
        if b"Exif\0" in drawing:
            reading.unseen += words_among(drawing)


def _replace_data(stream: StreamObject, data: bytes, encoding: str) -> None:
    options = _entry(stream, "/DecodeParms")
    stream.pop("/DecodeParms", None)
    if encoding in PHOTOGRAPHS and options:
        last = options[-1].get_object() if isinstance(options, ArrayObject) else options
        stream.update({NameObject("/DecodeParms"): last} if isinstance(last, DictionaryObject) else {})
    # pypdf has no public way to replace a stream that is not deflated.
    stream._data, stream.decoded_self = data, None
    stream[NameObject("/Filter")] = NameObject(encoding)


def _hide_names(holder: DictionaryObject | ArrayObject, keys: list[str] | list[int], reading: Reading) -> None:
    """In any text that is not drawn: descriptions, bookmarks, notes, and the names of layers and destinations."""
    for key in keys:
        value = holder[key].get_object()  # type: ignore[index]
        if isinstance(value, TextStringObject | ByteStringObject) and key != "/URI":
            text = _text_of(value)
            # A table of colours is a string too, and could look like a path by chance.
            if reading.names.written_in(text) or (key in ("/Alt", "/T") and reading.names.hidden(text) != text):
                # Equal strings stay equal, so links still find their destinations.
                holder[key] = TextStringObject(reading.names.stand_in(text))  # type: ignore[index]
        elif isinstance(value, NameObject):
            reading.unseen.append(str(value))
        reading.unseen += [key] if isinstance(key, str) else []


def _text_of(string: object) -> str:
    return string.replace(b"\0", b"").decode(errors="replace") if isinstance(string, bytes) else str(string)


def _remove(node: DictionaryObject, keys: set[str]) -> None:
    for key in keys & set(node):
        del node[key]
