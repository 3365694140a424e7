"""A Word document is rebuilt from the parts that draw its pages. Properties, thumbnails and embedded files stay out."""

import posixpath
import re
from io import BytesIO
from xml.dom import minidom
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from peergrade.courses.uploads import images
from peergrade.courses.uploads.types import MEGABYTE, Cleaned, Unusable

LARGEST_UNPACKED = 200 * MEGABYTE
TYPES = "[Content_Types].xml"
CONTENT = re.compile(r"word/((theme|charts|diagrams|drawings)/)?(?!people)[^/]+\.xml")
ABOVE = re.compile(r"word/header")
BELOW = re.compile(r"word/(footnotes|endnotes|comments|footer)")
# Who commented or tracked a change.
SIGNED_BY = {"author": "Author", "initials": "A"}
# A picture is named after the file that it came from, and often described by its path.
PICTURES = {"docPr", "cNvPr"}
PATH = re.compile(r"\\|/.*/|\.\w{3,4}$")
REMOVED = {"docVars", "mailMerge", "permStart", "permEnd"}


def clean(content: bytes, extension: str) -> Cleaned:
    source, result = ZipFile(BytesIO(content)), BytesIO()
    if sum(part.file_size for part in source.infolist()) > LARGEST_UNPACKED:
        raise Unusable("is too large once unpacked. Save it as a PDF.")
    names = set(source.namelist())
    documents = {name: minidom.parseString(source.read(name)) for name in sorted(names) if CONTENT.fullmatch(name)}
    pictures = {name for name in names if name.startswith("word/media/") and _extension(name) in images.FORMATS}
    kept = {*documents, *pictures}
    body = next(document for document in documents.values() if document.getElementsByTagNameNS("*", "body"))
    for name, document in [("", minidom.Document()), *documents.items()]:
        folder, file = posixpath.split(name)
        links = posixpath.join(folder, "_rels", f"{file}.rels")
        broken: set[str] = set()
        if links in names:
            documents[links] = minidom.parseString(source.read(links))
            broken = _drop_links(documents[links], folder, kept)
        _scrub(document, broken)
    documents[TYPES] = minidom.parseString(source.read(TYPES))
    for override in documents[TYPES].getElementsByTagNameNS("*", "Override"):
        if override.getAttribute("PartName").lstrip("/") not in {*kept, *documents}:
            _detach(override)
    with ZipFile(result, "w") as archive:
        for name in sorted(documents):
            archive.writestr(ZipInfo(name), documents[name].toxml("UTF-8", standalone=True), ZIP_DEFLATED)
        for name in sorted(pictures):
            archive.writestr(ZipInfo(name), images.clean(source.read(name), _extension(name)).content)
    # A name is often typed in a header, where its owner must be able to see that reviewers will find it.
    before, after = ([part for name, part in documents.items() if which.match(name)] for which in (ABOVE, BELOW))
    return Cleaned(result.getvalue(), "\n\n".join(dict.fromkeys(filter(None, map(_text_of, [*before, body, *after])))))


def _extension(name: str) -> str:
    return posixpath.splitext(name)[1].lower()


def _detach(element: minidom.Element) -> None:
    if element.parentNode:
        element.parentNode.removeChild(element)


def _drop_links(links: minidom.Document, folder: str, kept: set[str]) -> set[str]:
    """Keep web links and links to the kept parts, and return the ids of the rest."""
    broken = set()
    for link in links.getElementsByTagNameNS("*", "Relationship"):
        target = link.getAttribute("Target")
        is_web_link = link.getAttribute("Type").endswith("/hyperlink") and target.startswith("http")
        if not is_web_link and posixpath.normpath(posixpath.join(folder, target)).lstrip("/") not in kept:
            broken.add(link.getAttribute("Id"))
            _detach(link)
    return broken


def _scrub(document: minidom.Document, broken: set[str]) -> None:
    for element in document.getElementsByTagName("*"):
        if element.localName in REMOVED:
            _detach(element)
        for attribute in list(element.attributes.values()):
            name = attribute.localName or ""
            if name in SIGNED_BY:
                attribute.value = SIGNED_BY[name]
            elif element.localName in PICTURES and (name == "name" or PATH.search(attribute.value)):
                attribute.value = "Picture"
            elif (attribute.namespaceURI or "").endswith("/relationships") and attribute.value in broken:
                if element.localName in ("hyperlink", "blip"):
                    element.removeAttributeNode(attribute)
                else:
                    _detach(element)


def _text_of(part: minidom.Document) -> str:
    breaks = {"p": "\n\n", "br": "\n", "tab": " "}
    pieces = [
        "".join(getattr(node, "data", "") for node in element.childNodes)
        if element.localName == "t"
        else breaks.get(element.localName or "", "")
        for element in part.getElementsByTagName("*")
    ]
    return re.sub(r"\s*\n\n\s*", "\n\n", "".join(pieces)).strip()
