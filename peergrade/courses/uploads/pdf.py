"""A PDF is copied from its pages outwards, leaving behind everything that describes or signs it."""

from io import BytesIO

from pypdf import PdfReader, PdfWriter
from pypdf.generic import ArrayObject, DictionaryObject, NameObject, NumberObject, PdfObject, StreamObject

from peergrade.courses.uploads.images import without_jpeg_metadata
from peergrade.courses.uploads.pages import text_of
from peergrade.courses.uploads.types import MOST_PAGES, Cleaned, Unusable

# What the catalogue needs for pages, links, layers, forms and screen readers.
CATALOGUE = {
    *("/Type", "/Pages", "/PageLabels", "/Outlines", "/Names", "/Dests", "/OCProperties", "/AcroForm"),
    *("/StructTreeRoot", "/MarkInfo", "/Lang"),
}
# Metadata, attachments and scripts, wherever they hang. pdfTeX notes the path and author of each included figure.
REMOVED = {
    *("/Metadata", "/PieceInfo", "/LastModified", "/PTEX.FileName", "/PTEX.InfoDict", "/CreatorInfo", "/OPI"),
    *("/AF", "/EF", "/EmbeddedFiles", "/XFA", "/JavaScript", "/JS", "/AA"),
}
SIGNED_BY = {"/T", "/M", "/CreationDate", "/NM"}
EMBEDDING = ("/FileAttachment", "/Sound", "/Movie", "/Screen", "/RichMedia", "/3D")
# Links to these would carry a path on the author's computer.
LEAVING = ("/Launch", "/GoToR", "/GoToE", "/SubmitForm", "/ImportData", "/JavaScript")


def clean(content: bytes, extension: str) -> Cleaned:
    reader = PdfReader(BytesIO(content))
    if reader.is_encrypted and not reader.decrypt(""):
        raise Unusable("needs a password to open. Save a copy without one.")
    pages = len(reader.pages)
    if not 0 < pages <= MOST_PAGES:
        raise Unusable(f"has {pages:,} pages; a PDF may have 1 to {MOST_PAGES}.")
    for key in ("/Info", "/ID"):
        reader.trailer.pop(key, None)
    _remove(reader.root_object, set(reader.root_object) - CATALOGUE)
    _scrub_all(reader.root_object)
    # Only what the catalogue still reaches is copied, so earlier revisions of the file are left behind too.
    writer = PdfWriter(clone_from=reader)
    writer.metadata = None
    result = BytesIO()
    writer.write(result)
    return Cleaned(result.getvalue(), text_of(result.getvalue()), pages)


def _scrub_all(root: PdfObject) -> None:
    # Holding each node keeps its id from being used again.
    seen: dict[int, PdfObject | None] = {}
    waiting = [root]
    while waiting:
        node = waiting.pop().get_object()
        if id(node) in seen:
            continue
        seen[id(node)] = node
        if isinstance(node, DictionaryObject):
            _scrub(node)
            waiting.extend(node.values())
        elif isinstance(node, ArrayObject):
            waiting.extend(node)


def _scrub(node: DictionaryObject) -> None:
    def entry(key: str) -> object:
        return node[key] if key in node else None  # noqa: SIM401 (get() would not follow a reference)

    _remove(node, REMOVED)
    if entry("/Subtype") in EMBEDDING or entry("/FT") == "/Sig":
        # The page's list of annotations still points here, so it becomes a link that does nothing.
        node.clear()
        node[NameObject("/Subtype")] = NameObject("/Link")
        node[NameObject("/Rect")] = ArrayObject([NumberObject(0)] * 4)
    elif "/Rect" in node and entry("/Subtype") != "/Widget":
        _remove(node, SIGNED_BY)
    elif entry("/S") in LEAVING or ("/URI" in node and not str(entry("/URI")).lower().startswith("http")):
        node.clear()
    elif isinstance(node, StreamObject) and entry("/Filter") in ("/DCTDecode", ["/DCTDecode"]):
        # pypdf has no public way to replace a stream that is not deflated.
        node._data = without_jpeg_metadata(node._data)


def _remove(node: DictionaryObject, keys: set[str]) -> None:
    for key in keys & set(node):
        del node[key]
