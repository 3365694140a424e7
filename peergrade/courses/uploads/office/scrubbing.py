"""Removing from one part of an Office file whatever could name its author without being seen on the page."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from peergrade.courses.uploads import xml
from peergrade.courses.uploads.display import Reading
from peergrade.courses.uploads.images import WHOLE, Crop
from peergrade.courses.uploads.xml import Element

_TRACKED = "del moveFrom pPrChange rPrChange sectPrChange tblPrChange tblPrExChange trPrChange tcPrChange tblGridChange"
_REMOVED = (
    "docVars mailMerge rsids permStart permEnd attachedTemplate writeProtection documentProtection modifyVerifier "
    "commentRangeStart commentRangeEnd commentReference moveFromRangeStart moveFromRangeEnd moveToRangeStart "
    "moveToRangeEnd numberingChange cellIns cellDel smartTagPr customXmlPr dataBinding placeholder fldData "
    "signatureline custDataLst embeddedFontLst externalData pivotSource OLEObject svgBlip imgProps docId prnPr"
)
# Who changed it, copies of a shape in another form, and where a picture came from.
_DROPPED_ATTRIBUTES = {"author", "initials", "gfxdata", "equationxml", "althref", "userId", "providerId"}
# Free text that the page does not show. Some of it is referred to by name.
_DESCRIPTIONS = {"descr", "title", "alt", "tooltip", "tgtFrame"}
_PICTURES = {"docPr", "cNvPr"}
# Fields that draw on nothing outside the document. Any other is replaced by the text that it last gave.
_SAFE_FIELD = re.compile(
    r"\s*(PAGE|NUMPAGES|SECTIONPAGES|TOC|REF|PAGEREF|NOTEREF|SEQ|STYLEREF|EQ|SYMBOL|FORM\w+|HYPERLINK\s+\\l)\b", re.I
)
_WEB_FIELD = re.compile(r'\s*HYPERLINK\s+"([^"]*)"', re.I)
# An element that is still valid once it has lost its reference.
_STANDS_ALONE = {"hyperlink", "blip", "imagedata", "fill"}


def scrub(root: Element, reading: Reading) -> None:
    _accept_changes(root, reading)
    _remove_hidden_text(root, reading)
    _unlink_fields(root, reading)
    for element in xml.within(root, *_REMOVED.split()):
        xml.remove(element)
    for element in xml.within(root, "smartTag", "customXml"):
        xml.unwrap(element)
    # The cells of a chart's spreadsheet are named with its path.
    for formula in xml.within(root, "f"):
        if "[" in (formula.text or "") or reading.names.written_in(formula.text or ""):
            formula.text = "Sheet1!" + (formula.text or "").rpartition("!")[2]
    for element in root.iter():
        for key, value in element.items():
            _scrub_attribute(element, str(key), str(value), reading)


def _scrub_attribute(element: Element, key: str, value: str, reading: Reading) -> None:
    name = xml.local(key)
    if name in _DROPPED_ATTRIBUTES or name.startswith("rsid") or (name in ("href", "src") and _is_vml(element)):
        if not _is_reference(key):
            del element.attrib[key]
    elif name == "name" and xml.local(element.tag) in _PICTURES:
        # A picture is named after the file that it came from.
        element.set(key, "Picture")
    elif name in _DESCRIPTIONS:
        element.set(key, "" if xml.local(element.tag) == "imagedata" else reading.names.hidden(value, ""))
    # A watermark's words are an attribute too, but are seen, so the author is warned of them.
    elif _could_be_words(value) and name != "string" and reading.names.written_in(value):
        element.set(key, reading.names.stand_in(value))


def _could_be_words(value: str) -> bool:
    return len(value) > 1 and not re.fullmatch(r"[-\dA-F.,%{} ]*", value)


def _is_vml(element: Element) -> bool:
    return element.tag.startswith("{urn:schemas-microsoft-com:")


def _is_reference(key: str) -> bool:
    return "/relationships}" in key or key.endswith("}relid")


def _accept_changes(root: Element, reading: Reading) -> None:
    changes, added = xml.within(root, *_TRACKED.split()), xml.within(root, "ins", "moveTo")
    if changes or added:
        reading.note("Tracked changes were accepted, so deleted text is gone.")
    for change in changes:
        parent = change.getparent()
        is_row = parent is not None and xml.local(parent.tag) == "trPr" and xml.local(change.tag) == "del"
        xml.remove(next(change.iterancestors("{*}tr"), change) if is_row else change)
    for element in added:
        xml.unwrap(element)
    for element in xml.within(root, "delText", "delInstrText"):
        xml.remove(element)


def _remove_hidden_text(root: Element, reading: Reading) -> None:
    for mark in xml.within(root, "vanish"):
        properties = mark.getparent()
        run = None if properties is None else properties.getparent()
        if run is not None and xml.local(run.tag) == "r" and xml.is_on(mark) and xml.text_in(run):
            reading.note("Text that was marked as hidden is not kept.")
            for text in xml.children(run, "t"):
                xml.remove(text)


def _unlink_fields(root: Element, reading: Reading) -> None:
    for simple in xml.within(root, "fldSimple"):
        if not _is_safe_field(xml.attribute(simple, "instr"), reading):
            xml.unwrap(simple)
    # A field's instruction may be split between runs, and may hold other fields.
    open_fields: list[list[Element]] = []
    unlinked: list[Element] = []
    for piece in xml.within(root, "fldChar", "instrText"):
        step = xml.attribute(piece, "fldCharType")
        if step == "begin":
            open_fields.append([])
        (open_fields[-1] if open_fields else unlinked).append(piece)
        if step == "end" and open_fields:
            pieces = open_fields.pop()
            if not _is_safe_field("".join(one.text or "" for one in pieces), reading):
                unlinked += pieces
    for piece in unlinked + [piece for pieces in open_fields for piece in pieces]:
        xml.remove(piece)


def _is_safe_field(instruction: str, reading: Reading) -> bool:
    if (link := _WEB_FIELD.match(instruction)) and not is_safe_link(link[1], reading):
        return False
    return bool(link or _SAFE_FIELD.match(instruction)) and not reading.names.written_in(instruction)


def is_safe_link(address: str, reading: Reading) -> bool:
    # OneDrive and SharePoint put the owner's account in the address.
    is_personal = reading.names.written_in(unquote(address)) or "-my.sharepoint.com" in address
    if address.lower().startswith(("http://", "https://")) and not is_personal:
        return True
    reading.note("Links to files, to email addresses or to pages that could identify the author lead nowhere now.")
    return False


def references(root: Element) -> list[tuple[Element, str, str]]:
    """Each element, attribute and value that refers to another part."""
    pairs = ((element, str(key), str(value)) for element in root.iter() for key, value in element.items())
    return [(element, key, value) for element, key, value in pairs if value and _is_reference(key)]


def cut_reference(element: Element, key: str) -> None:
    name = xml.local(element.tag)
    if name in _STANDS_ALONE:
        del element.attrib[key]
    elif name == "oleObj" and (frame := next(element.iterancestors("{*}graphicFrame"), None)) is not None:
        # An object on a slide gives way to the picture that stands for it.
        for picture in xml.within(frame, "pic")[:1]:
            frame.addprevious(picture)
        xml.remove(frame)
    else:
        if name in ("videoFile", "audioFile"):
            # What plays it would point at nothing.
            for timing in xml.within(element.getroottree().getroot(), "timing"):
                xml.remove(timing)
        parent = element.getparent()
        xml.remove(parent if parent is not None and xml.local(parent.tag) == "ext" else element)


def take_crop(picture: Element) -> Crop:
    """How much of a picture is cut off, which its element then no longer says."""
    cuts = []
    frame = xml.child(picture.getparent(), "srcRect")
    for side in ("left", "top", "right", "bottom"):
        holder, key = (picture, f"crop{side}") if frame is None else (frame, side[0])
        found = re.fullmatch(r"(\d*\.?\d+)([f%]?)", holder.get(key, ""))
        whole = {"f": 65_536, "%": 100, "": 1 if frame is None else 100_000}
        cuts.append(min(float(found[1]) / whole[found[2]], 1) if found else 0)
        if found:
            del holder.attrib[key]
    return (cuts[0], cuts[1], cuts[2], cuts[3]) if any(cuts) else WHOLE


def strings_in(root: Element) -> Iterator[str]:
    """All the text that is left, for the author to be warned if their name is in it."""
    yield from (xml.text_in(paragraph) for paragraph in xml.within(root, "p"))
    for element in root.iter():
        values = [*map(str, element.values()), "" if xml.local(element.tag) == "t" else element.text or ""]
        yield from filter(_could_be_words, values)
