"""An Office file is rebuilt from the parts that draw its pages. Properties, comments and embedded files stay out."""

import posixpath
import re
from dataclasses import dataclass, field
from io import BytesIO
from urllib.parse import unquote
from zipfile import ZipFile

from lxml import etree

from peergrade.courses.uploads import images, packed, picture_bytes, xml
from peergrade.courses.uploads.display import Reading
from peergrade.courses.uploads.office import scrubbing
from peergrade.courses.uploads.types import CONTENT_TYPES, MEGABYTE, PastLimit, Unusable
from peergrade.courses.uploads.xml import Element

LARGEST_XML = 40 * MEGABYTE
TYPES = "[Content_Types].xml"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
# By the last word of the relationship that leads to them.
_KEPT = re.compile(
    "officeDocument|styles|numbering|settings|fontTable|theme|themeOverride|header|footer|footnotes|endnotes"
    "|chart(Ex|Style|ColorStyle|UserShapes)?|diagram(Data|Layout|QuickStyle|Colors|Drawing)|vmlDrawing"
    "|slide(Layout|Master)?|notes(Slide|Master)|handoutMaster|presProps|viewProps|tableStyles"
)
_EMBEDDED = "Embedded files, such as the spreadsheet behind a chart, are not kept. What the page shows of them is."
_TOLD = {
    **dict.fromkeys(("oleObject", "package", "control"), _EMBEDDED),
    **dict.fromkeys(("video", "audio", "media"), "Video and sound are not kept. Hand in a link to them instead."),
    **dict.fromkeys(("aFChunk", "subDocument"), "Text brought in from another file is not kept. Save a PDF instead."),
    "comments": "Comments in the margin are not kept.",
    "customXml-ink": "Handwriting is kept only where it was also saved as a picture.",
}
_MEDIA_TYPES = CONTENT_TYPES | {".emf": "image/x-emf", ".wmf": "image/x-wmf"}


@dataclass
class Link:
    type: str
    # A part's name, or a web address.
    target: str
    is_external: bool = False

    @property
    def kind(self) -> str:
        return self.type.rpartition("/")[2]


@dataclass
class XmlPart:
    name: str
    root: Element
    content_type: str
    links: dict[str, Link] = field(default_factory=dict)


class Package:
    def __init__(self, content: bytes, reading: Reading) -> None:
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise Unusable("needs a password, or is in an old Office format. Save it again in the current format.")
        self._source, self.reading = ZipFile(BytesIO(content)), reading
        packed.check_members(self._source.infolist())
        self._members = {member.filename.replace("\\", "/").lower(): member for member in self._source.infolist()}
        self._xml_room = LARGEST_XML
        self._types = {
            (xml.attribute(one, "PartName") or xml.attribute(one, "Extension")).lower(): xml.attribute(
                one, "ContentType"
            )
            for one in self._parse(TYPES)
        }
        self._read: dict[str, XmlPart] = {}
        self._drawn: dict[tuple[str, images.Crop], str] = {}
        self.parts: dict[str, XmlPart] = {}
        self.media: dict[str, bytes] = {}
        self.sizes: dict[str, tuple[int, int]] = {}
        self._start = next(link for link in self._links_of("").values() if link.kind == "officeDocument")
        self._waiting: list[tuple[str, XmlPart]] = []
        self.main = self._part(self._start.target)
        self._start.target = self.main.name
        while self._waiting:
            self._follow_links(*self._waiting.pop())

    def linked(self, part: XmlPart, link_id: str) -> XmlPart | None:
        return self.parts.get(part.links[link_id].target) if link_id in part.links else None

    def related(self, part: XmlPart, kind: str) -> list[XmlPart]:
        return [self.parts[link.target] for link in part.links.values() if link.kind == kind]

    def saved(self) -> bytes:
        types = etree.Element(f"{{{_PACKAGE}/content-types}}Types", nsmap={None: f"{_PACKAGE}/content-types"})  # type: ignore[dict-item]
        defaults = {"rels": "application/vnd.openxmlformats-package.relationships+xml", "xml": "application/xml"}
        defaults |= {(end := name.rpartition(".")[2]): _MEDIA_TYPES[f".{end}"] for name in self.media}
        for extension, kind in defaults.items():
            etree.SubElement(types, types.tag.replace("}Types", "}Default"), Extension=extension, ContentType=kind)
        files = {"_rels/.rels": _written_links({"rId1": self._start}, "")}
        for name, part in self.parts.items():
            tag = types.tag.replace("}Types", "}Override")
            etree.SubElement(types, tag, PartName=f"/{name}", ContentType=part.content_type)
            files[name] = xml.written(part.root)
            files |= {_links_name(name): _written_links(part.links, name)} if part.links else {}
        return packed.packed({TYPES: xml.written(types), **files, **self.media})

    def _bytes(self, name: str) -> bytes:
        return packed.unpacked(self._source, self._members[name.lower()])

    def _parse(self, name: str) -> Element:
        self._xml_room -= self._members[name.lower()].file_size
        if self._xml_room < 0:
            raise PastLimit(
                f"has over {LARGEST_XML // MEGABYTE} MB of text and layout once unpacked. Save it as a PDF."
            )
        return xml.parse(self._bytes(name))

    def _links_of(self, name: str) -> dict[str, Link]:
        links = {}
        for one in self._parse(_links_name(name)) if _links_name(name).lower() in self._members else ():
            link = Link(xml.attribute(one, "Type"), xml.attribute(one, "Target"), "External" in one.values())
            if not link.is_external:
                path = posixpath.join("/", posixpath.dirname(name), unquote(link.target).replace("\\", "/"))
                link.target = posixpath.normpath(path).lstrip("/")
            links[xml.attribute(one, "Id")] = link
        return links

    def _part(self, name: str) -> XmlPart:
        if name not in self._read:
            is_usual = re.fullmatch(r"(word|ppt)/(\w+/)?\w+\.[xv]ml", name) and not self.reading.names.written_in(name)
            kind = self._types.get(f"/{name.lower()}") or self._types.get(name.rpartition(".")[2], "application/xml")
            part = XmlPart(name if is_usual else f"parts/part{len(self.parts) + 1}.xml", self._parse(name), kind)
            self._read[name] = self.parts[part.name] = part
            self._waiting.append((name, part))
        return self._read[name]

    def _follow_links(self, name: str, part: XmlPart) -> None:
        """Keep what the part still refers to once it is scrubbed, and cut its references to the rest."""
        scrubbing.scrub(part.root, self.reading)
        links = self._links_of(name)
        for link_id, link in links.items():
            if link.kind == "hyperlink":
                if scrubbing.is_safe_link(link.target, self.reading):
                    part.links[link_id] = link
            elif _KEPT.fullmatch(link.kind) and link.target.lower() in self._members:
                part.links[link_id] = Link(link.type, self._part(link.target).name)
            elif link.kind == "comments" and link.target.lower() in self._members and not len(self._parse(link.target)):
                continue
            elif told := _TOLD.get(link.kind + "-ink" * ("/ink/" in link.target)):
                self.reading.note(told)
        for element, key, link_id in scrubbing.references(part.root):
            link = links.get(link_id, Link("", ""))
            if link.kind == "image" and (picture := self._picture(link, scrubbing.take_crop(element))):
                link_id = f"rIdPicture{re.sub(r'[^0-9]', '', picture)}"
                part.links[link_id] = Link(link.type, picture)
                element.set(key, link_id)
            elif link_id not in part.links:
                scrubbing.cut_reference(element, key)
        self.reading.unseen += scrubbing.strings_in(part.root)

    def _picture(self, link: Link, crop: images.Crop) -> str:
        """The name of its clean copy, or "" if it has none. What was cropped away is gone from the copy."""
        if link.is_external or link.target.lower() not in self._members:
            return ""
        if (link.target, crop) not in self._drawn:
            name = f"{posixpath.dirname(self.main.name)}/media/image{len(self._drawn) + 1}"
            self._drawn[link.target, crop] = self._redraw(self._bytes(link.target), name, crop)
        return self._drawn[link.target, crop]

    def _redraw(self, content: bytes, name: str, crop: images.Crop) -> str:
        try:
            picture = images.redrawn(picture_bytes.bitmap_in(content) or content, self.reading, crop=crop)
        except (OSError, ValueError, SyntaxError, EOFError):
            try:
                drawing, extension = picture_bytes.bare_metafile(content)
            except ValueError:
                return ""
            self.media[name + extension] = drawing
            self.reading.unseen += picture_bytes.words_among(drawing)
            return name + extension
        self.media[name + picture.extension], self.sizes[name + picture.extension] = picture.content, picture.size
        return name + picture.extension


def _links_name(name: str) -> str:
    folder, file = posixpath.split(name)
    return posixpath.join(folder, "_rels", f"{file}.rels")


def _written_links(links: dict[str, Link], owner: str) -> bytes:
    namespace = f"{_PACKAGE}/relationships"
    root = etree.Element(f"{{{namespace}}}Relationships", nsmap={None: namespace})  # type: ignore[dict-item]
    for link_id, link in links.items():
        target = (
            link.target if link.is_external else posixpath.relpath(f"/{link.target}", f"/{posixpath.dirname(owner)}")
        )
        mode = {"TargetMode": "External"} if link.is_external else {}
        etree.SubElement(
            root, f"{{{namespace}}}Relationship", {"Id": link_id, "Type": link.type, "Target": target} | mode
        )
    return xml.written(root)
