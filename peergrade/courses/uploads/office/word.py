"""A Word document as HTML. mammoth converts its text; equations, figures and numbering are put in by us."""

import re
import secrets
from html import escape
from io import BytesIO

import mammoth
from lxml import etree

from peergrade.courses.markup.safe_html import ID_PREFIX, safe
from peergrade.courses.uploads import xml
from peergrade.courses.uploads.display import Reading
from peergrade.courses.uploads.office import equations, scrubbing
from peergrade.courses.uploads.office.figures import Figures
from peergrade.courses.uploads.office.numbering import Numbering
from peergrade.courses.uploads.office.package import Package, XmlPart
from peergrade.courses.uploads.xml import Element

_STYLES = """
p[style-name='Title'] => p.title:fresh
p[style-name='Caption'] => p.caption:fresh
p[style-name='Quote'] => blockquote > p:fresh
p[style-name='Intense Quote'] => blockquote > p:fresh
p[style-name='Source Code'] => pre:separator('\\n')
p[style-name='HTML Preformatted'] => pre:separator('\\n')
p.Margin => div.margin > p:fresh
r[style-name='Emphasis'] => em
r[style-name='Verbatim Char'] => code
u => u
highlight => mark
"""
# mammoth knows five levels of list, and would show deeper items as paragraphs.
_STYLES += "".join(
    f"p:{kind}-list({depth}) => {'ul|ol > li > ' * (depth - 1)}{tag} > li:fresh\n"
    for depth in range(6, 10)
    for kind, tag in (("ordered", "ol"), ("unordered", "ul"))
)


def read(content: bytes, extension: str, reading: Reading) -> bytes:
    package = Package(content, reading)
    body = xml.child(package.main.root, "body")
    if body is None:
        raise ValueError("It is not a Word document.")
    copy = package.saved()
    _note_what_is_not_drawn(body, reading)
    # From here on the package is changed for mammoth alone.
    _bring_in_margins(package, body)
    inserts = _Inserts(package)
    for part in (package.main, *package.related(package.main, "footnotes"), *package.related(package.main, "endnotes")):
        inserts.mark(part)
    package.media.clear()
    converted = mammoth.convert_to_html(
        BytesIO(package.saved()),
        style_map=_STYLES,
        include_embedded_style_map=False,
        id_prefix=f"{ID_PREFIX}{secrets.token_hex(3)}-",
    )
    html = converted.value
    if any("w:sym" in warning.message for warning in converted.messages):
        reading.note("Some symbols from special fonts show only in the download.")
    html = re.sub(r"<input [^>]*>", lambda box: "☒" if "checked=" in box[0] else "☐", html)
    # A line break after each block keeps words apart in the text.
    html = re.sub(r"</(p|h\d|li|td|th)>|<(br /|ul|ol)>", "\\g<0>\n", inserts.filled(html))
    html = re.sub(r"<(p|h\d|td|th|ul|ol|table)(?=[ >])", r'<\1 dir="auto"', html) if _has_right_to_left(html) else html
    reading.words.append(reading.show("prose", safe(html)).text)
    return copy


def _note_what_is_not_drawn(body: Element, reading: Reading) -> None:
    instructions = [piece.text or "" for piece in xml.within(body, "instrText")]
    instructions += [xml.attribute(field, "instr") for field in xml.within(body, "fldSimple")]
    if any(re.match(r"(?i)\s*(EQ|SYMBOL)\b", instruction) for instruction in instructions):
        reading.note("Formulas and symbols made with Word's old fields show only in the download.")
    # Work may say "my changes are in red".
    runs = (run for run in xml.within(body, "r") if xml.text_in(run).strip() and xml.child(run, "rPr", "u") is None)
    colours = {xml.attribute(xml.child(run, "rPr", "color")) for run in runs}
    shades = (bytes.fromhex(colour) for colour in colours if re.fullmatch("[0-9A-Fa-f]{6}", colour))
    if any(max(shade) - min(shade) > 128 for shade in shades):
        reading.note("The colours of its text show only in the download.")


def _has_right_to_left(text: str) -> bool:
    return bool(re.search("[\u0590-\u08ff]", text))


def _sibling(like: Element, name: str) -> str:
    return like.tag.removesuffix(xml.local(like.tag)) + name


def _set_style(paragraph: Element, name: str) -> None:
    for old in xml.children(paragraph, "pPr", "pStyle"):
        xml.remove(old)
    if (properties := xml.child(paragraph, "pPr")) is None:
        paragraph.insert(0, properties := etree.Element(_sibling(paragraph, "pPr")))
    etree.SubElement(properties, _sibling(paragraph, "pStyle"), {_sibling(paragraph, "val"): name})


def _bring_in_margins(package: Package, body: Element) -> None:
    """A name is often typed in a header, where its owner must be able to see that reviewers will find it."""
    seen = set()
    for kind in ("header", "footer"):
        for number, margin in enumerate(package.related(package.main, kind)):
            words, pictures = xml.text_in(margin.root).strip(), [link.target for link in margin.links.values()]
            # A page number means nothing where there are no pages.
            if (words, *pictures) in seen or not (words.strip("0123456789 ") or pictures):
                continue
            seen.add((words, *pictures))
            for element, key, link_id in scrubbing.references(margin.root):
                element.set(key, f"{kind}{number}{link_id}")
            package.main.links |= {f"{kind}{number}{link_id}": link for link_id, link in margin.links.items()}
            for paragraph in xml.within(margin.root, "p"):
                _set_style(paragraph, "Margin")
            at = 0 if kind == "header" else len(body)
            body[at:at] = list(margin.root)


class _Inserts:
    """What mammoth would drop is swapped for a mark in the text, and the mark for our HTML afterwards."""

    def __init__(self, package: Package) -> None:
        self.package, self.figures = package, Figures(package)
        numbering, styles = (package.related(package.main, kind) for kind in ("numbering", "styles"))
        self.numbering = Numbering(numbering[0].root if numbering else None, styles[0].root if styles else None)
        self.token = secrets.token_hex(8)
        self.html: list[str] = []

    def mark(self, part: XmlPart) -> None:
        root = part.root
        for choice in xml.within(root, "AlternateContent"):
            self._choose(choice)
        for paragraph in xml.within(root, "p"):
            if label := self.numbering.label(paragraph):
                run = self._run(root, f'<span class="number">{escape(label)}</span> ')
                paragraph.insert(len(xml.children(paragraph, "pPr")), run)
            if (rank := xml.number(self.numbering.inherited(paragraph, "outlineLvl"), default=9)) < 6:
                _set_style(paragraph, f"Heading{rank + 1}")
        for name in ("oMathPara", "oMath"):
            for equation in xml.within(root, name):
                self._replace(root, equation, equations.mathml(equation))
        for drawing in xml.within(root, "drawing", "pict", "object"):
            self._drawing(drawing, part)
        # Furigana: mammoth would drop the word along with its reading.
        for ruby in xml.within(root, "ruby"):
            base, reading = (xml.text_in(xml.child(ruby, name)) for name in ("rubyBase", "rt"))
            self._replace(root, ruby, escape(f"{base} ({reading})"))
        for wrapper in xml.within(root, "fldSimple", "dir", "bdo"):
            xml.unwrap(wrapper)

    def filled(self, html: str) -> str:
        return re.sub(rf"{self.token}(\d+);", lambda mark: self.html[int(mark[1])], html)

    def _choose(self, choice: Element) -> None:
        """Of a shape saved in two forms the newer is read, unless only the older has a picture of it."""
        newer, older = xml.child(choice, "Choice"), xml.child(choice, "Fallback")
        is_readable = newer is not None and xml.within(newer, "blip", "txbxContent")
        chosen = newer if is_readable or older is None else older
        for inner in () if chosen is None else list(chosen):
            choice.addprevious(inner)
        xml.remove(choice)

    def _drawing(self, drawing: Element, part: XmlPart) -> None:
        html = self.figures.html(drawing, part)
        html += "".join(escape(xml.attribute(words, "string")) for words in xml.within(drawing, "textpath"))
        boxes = xml.within(drawing, "txbxContent")
        if not html and not boxes and any(xml.attribute(shape, "hr") == "t" for shape in drawing):
            html = "<hr>"
        elif boxes or not html:
            self.package.reading.note("Drawn shapes and the places of text boxes show only in the download.")
        # The words of its text boxes follow the paragraph that it is tied to.
        if (paragraph := next(drawing.iterancestors("{*}p"), None)) is not None:
            for block in reversed([block for box in boxes for block in box]):
                paragraph.addnext(block)
        self._replace(part.root, drawing, html)

    def _run(self, root: Element, html: str) -> Element:
        self.html.append(html)
        run = etree.Element(_sibling(root, "r"))
        etree.SubElement(run, _sibling(root, "t")).text = f"{self.token}{len(self.html) - 1};"
        return run

    def _replace(self, root: Element, element: Element, html: str) -> None:
        if html:
            element.addprevious(self._run(root, html))
        xml.remove(element)
