"""The numbers that Word puts before headings and list items, which the text refers to but the file does not hold."""

import re
from collections import defaultdict

from peergrade.courses.uploads import xml
from peergrade.courses.uploads.xml import Element

_ROMAN = {1000: "m", 900: "cm", 500: "d", 400: "cd", 100: "c", 90: "xc", 50: "l", 40: "xl", 10: "x", 9: "ix", 5: "v"}
_ROMAN |= {4: "iv", 1: "i"}
LEVELS = 9


class Numbering:
    """Ask for each paragraph's label in the order of the document."""

    def __init__(self, numbering: Element | None, styles: Element | None) -> None:
        self._styles = {xml.attribute(style, "styleId"): style for style in xml.children(styles, "style")}
        self._lists = {xml.attribute(one, "numId"): one for one in xml.children(numbering, "num")}
        self._schemes = {xml.attribute(one, "abstractNumId"): one for one in xml.children(numbering, "abstractNum")}
        self._counts: dict[str, dict[int, int]] = defaultdict(dict)
        self._begun: set[tuple[str, int]] = set()

    def inherited(self, paragraph: Element, *path: str) -> Element | None:
        """A property of the paragraph, or of the nearest of its styles that has it."""
        owner: Element | None = paragraph
        name = xml.attribute(xml.child(paragraph, "pPr", "pStyle"))
        for _ in range(LEVELS):
            if (found := xml.child(owner, "pPr", *path)) is not None:
                return found
            owner = self._styles.get(name)
            name = xml.attribute(xml.child(owner, "basedOn"))
        return None

    def label(self, paragraph: Element) -> str:
        """Such as "2.1" or "(c)". Empty for a bullet, and for a paragraph in no list."""
        list_id = xml.attribute(self.inherited(paragraph, "numPr", "numId"))
        if list_id not in self._lists:
            return ""
        depth = min(max(xml.number(self.inherited(paragraph, "numPr", "ilvl")), 0), LEVELS - 1)
        scheme_id = self._scheme_of(list_id)
        levels = {xml.number(level, "ilvl"): level for level in xml.children(self._schemes.get(scheme_id), "lvl")}
        changes = {xml.number(one, "ilvl"): one for one in xml.children(self._lists[list_id], "lvlOverride")}
        levels |= {at: level for at, change in changes.items() for level in xml.children(change, "lvl")}

        def start(at: int) -> int:
            return xml.number(xml.child(levels.get(at), "start"), default=1)

        # Lists of one scheme count on from each other, unless one says where it starts.
        counts, restart = self._counts[scheme_id], xml.child(changes.get(depth), "startOverride")
        if restart is not None and (list_id, depth) not in self._begun:
            counts[depth] = xml.number(restart)
        else:
            counts[depth] = counts.get(depth, start(depth) - 1) + 1
        self._begun.add((list_id, depth))
        for deeper in range(depth + 1, LEVELS):
            counts.pop(deeper, None)

        def written(found: re.Match[str]) -> str:
            at = int(found[1]) - 1
            style = xml.attribute(xml.child(levels.get(at), "numFmt"))
            is_legal = xml.is_on(xml.child(levels.get(depth), "isLgl"))
            return _written(counts.setdefault(at, start(at)), "decimal" if is_legal else style)

        if xml.attribute(xml.child(levels.get(depth), "numFmt")) == "bullet":
            return ""
        return re.sub(r"%([1-9])", written, xml.attribute(xml.child(levels.get(depth), "lvlText"))[:100])

    def _scheme_of(self, list_id: str) -> str:
        scheme_id = xml.attribute(xml.child(self._lists[list_id], "abstractNumId"))
        style = self._styles.get(xml.attribute(xml.child(self._schemes.get(scheme_id), "numStyleLink")))
        shared = self._lists.get(xml.attribute(xml.child(style, "pPr", "numPr", "numId")))
        return xml.attribute(xml.child(shared, "abstractNumId"), default=scheme_id)


def _written(count: int, style: str) -> str:
    if style == "none":
        return ""
    if not 0 < count < 4000 or not style.endswith(("Letter", "Roman")):
        return f"{count:02}" if style == "decimalZero" else str(count)
    if style.endswith("Letter"):
        text = chr(ord("a") + (count - 1) % 26) * ((count + 25) // 26)
    else:
        text = ""
        for value, letters in _ROMAN.items():
            times, count = divmod(count, value)
            text += letters * times
    return text.upper() if style.startswith("upper") else text
