"""A drawing in a notebook or a zip keeps its shapes and words, and loses its scripts, metadata and links."""

import base64
import re

from lxml import etree

from peergrade.courses.uploads import images, xml
from peergrade.courses.uploads.display import Reading

_SVG = "{http://www.w3.org/2000/svg}"
_OWN = ("{http://www.w3.org/1999/xlink}href", "{http://www.w3.org/XML/1998/namespace}space")
_REMOVED = {"script", "metadata", "title", "desc", "foreignObject", "set", "animate", "handler"}


def read(content: bytes, extension: str, reading: Reading) -> bytes:
    drawing = cleaned(content, reading)
    reading.show("picture", reading.picture(reading.keep(drawing, ".svg"), None))
    return drawing


def cleaned(content: bytes, reading: Reading) -> bytes:
    root = xml.parse(content)
    if root.tag != f"{_SVG}svg":
        raise ValueError("It is not a drawing.")
    for element in list(root.iter()):
        if xml.local(element.tag) == "foreignObject":
            reading.note("A drawing had web content inside it, which is not kept.")
        if not element.tag.startswith(_SVG) or xml.local(element.tag) in _REMOVED:
            xml.remove(element)
            continue
        for name, value in ((str(name), str(value)) for name, value in element.items()):
            is_link = xml.local(name) == "href"
            if is_link and (embedded := re.match(r"\s*data:image/(?:png|jpe?g|gif);base64,", value)):
                picture = images.redrawn(base64.b64decode(value[embedded.end() :]), reading, ".png")
                element.set(name, f"data:image/png;base64,{base64.b64encode(picture.content).decode()}")
            elif (
                (is_link and not value.startswith("#"))
                or name.lower().startswith(("on", "data-", "aria-"))
                or (name.startswith("{") and name not in _OWN)
            ):
                del element.attrib[name]
            elif name in ("id", "class", "style", "font-family"):
                reading.unseen.append(value)
    etree.cleanup_namespaces(root)
    reading.unseen.append(" ".join(map(str, root.itertext())))
    return xml.written(root)
