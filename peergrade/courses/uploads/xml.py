"""XML from a student's file: no entities, nothing fetched, and no comments kept."""

from lxml import etree

from peergrade.courses.uploads.types import PastLimit

Element = etree._Element
DEEPEST = 256


def parse(content: bytes) -> Element:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        if "depth" in str(error):
            raise PastLimit(f"has parts nested over {DEEPEST} deep. Save it as a PDF.") from error
        if "memory" in str(error).lower():
            raise MemoryError from error
        raise
    for entity in list(root.iter(etree.Entity)):
        remove(entity)
    return root


def written(root: Element) -> bytes:
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, standalone=True)


def local(name: object) -> str:
    """A tag or an attribute's name, without its namespace: Office files have two sets of those."""
    return str(name).rpartition("}")[2]


def child(element: Element | None, *path: str) -> Element | None:
    return None if element is None else element.find("/".join(f"{{*}}{step}" for step in path))


def children(element: Element | None, *path: str) -> list[Element]:
    return [] if element is None else element.findall("/".join(f"{{*}}{step}" for step in path))


def within(element: Element, *names: str) -> list[Element]:
    return list(element.iter(*(f"{{*}}{name}" for name in names)))


def attribute(element: Element | None, name: str = "val", default: str = "") -> str:
    values = () if element is None else element.items()
    return next((str(value) for key, value in values if local(key) == name), default)


def number(element: Element | None, name: str = "val", default: int = 0) -> int:
    value = attribute(element, name)
    return int(value) if value.isascii() and value.removeprefix("-").isdigit() and len(value) < 12 else default


def is_on(element: Element | None) -> bool:
    return element is not None and attribute(element) not in ("0", "false", "off")


def text_in(element: Element | None) -> str:
    return "" if element is None else "".join(piece.text or "" for piece in within(element, "t"))


def remove(element: Element) -> None:
    """The text that follows it stays."""
    parent, before = element.getparent(), element.getprevious()
    if parent is None:
        return
    if element.tail and before is None:
        parent.text = (parent.text or "") + element.tail
    elif element.tail and before is not None:
        before.tail = (before.tail or "") + element.tail
    parent.remove(element)


def unwrap(element: Element) -> None:
    for inner in list(element):
        element.addprevious(inner)
    remove(element)
