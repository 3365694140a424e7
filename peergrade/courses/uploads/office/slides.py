"""Each slide's title, text, tables, formulas, pictures and speaker's notes, in reading order."""

from html import escape

from peergrade.courses.markup.safe_html import safe
from peergrade.courses.uploads import xml
from peergrade.courses.uploads.display import Reading
from peergrade.courses.uploads.office import equations
from peergrade.courses.uploads.office.figures import Figures
from peergrade.courses.uploads.office.package import Package, XmlPart
from peergrade.courses.uploads.types import MOST_PAGES, PastLimit, Unusable
from peergrade.courses.uploads.xml import Element

_TITLES = ("title", "ctrTitle")


def read(content: bytes, extension: str, reading: Reading) -> bytes:
    package = Package(content, reading)
    if xml.local(package.main.root.tag) != "presentation":
        raise ValueError("It is not a presentation.")
    listed = xml.children(package.main.root, "sldIdLst", "sldId")
    slides = [slide for one in listed for value in one.values() if (slide := package.linked(package.main, str(value)))]
    if not slides:
        raise Unusable("has no slides.")
    if len(slides) > MOST_PAGES:
        raise PastLimit(f"has {len(slides):,} slides; the most is {MOST_PAGES}.")
    figures = Figures(package)
    for number, slide in enumerate(slides, 1):
        figures.count, figures.place = 0, f" on slide {number}"
        html = _shapes(xml.child(slide.root, "cSld", "spTree"), slide, figures)
        html += "".join(figures.html(background, slide) for background in xml.children(slide.root, "cSld", "bg"))
        for notes in package.related(slide, "notesSlide"):
            bodies = (shape for shape in xml.within(notes.root, "sp") if _placeholder(shape) == "body")
            if said := "".join(_text(shape, notes, bulleted=False) for shape in bodies):
                html += f'<div class="margin"><p><strong>Speaker\'s notes</strong></p>\n{said}</div>'
        label = f"slide {number}" + " (hidden in the show)" * (slide.root.get("show") in ("0", "false"))
        reading.words.append(reading.show("slide", safe(html), f"s{number}", label).text)
    reading.note("The page shows each slide's text and pictures. Their layout and drawn shapes are in the download.")
    return package.saved()


def _placeholder(shape: Element) -> str:
    return next((one.get("type", "body") for one in xml.within(shape, "ph")), "")


def _shapes(tree: Element | None, slide: XmlPart, figures: Figures) -> str:
    shown = []
    for shape in sorted(() if tree is None else tree, key=lambda shape: _placeholder(shape) not in _TITLES):
        kind, role = xml.local(shape.tag), _placeholder(shape)
        if kind == "grpSp":
            shown.append(_shapes(shape, slide, figures))
        elif kind == "AlternateContent":
            newer, older = xml.child(shape, "Choice"), xml.child(shape, "Fallback")
            shown.append(_shapes(newer, slide, figures) or _shapes(older, slide, figures))
        elif role in _TITLES and xml.text_in(shape).strip():
            lines = (_runs(paragraph, slide) for paragraph in xml.within(shape, "p"))
            shown.append(f'<h1 dir="auto">{" ".join(lines)}</h1>\n')
        elif role != "sldNum":
            tables = "".join(_table(table, slide) for table in xml.within(shape, "tbl"))
            shown += [tables or _text(shape, slide, bulleted=role in ("body", "obj")), figures.html(shape, slide)]
    return "".join(shown)


def _text(shape: Element, slide: XmlPart, *, bulleted: bool) -> str:
    html: list[str] = []
    open_lists: list[str] = []
    for paragraph in xml.children(shape, "txBody", "p"):
        if not (words := _runs(paragraph, slide)).strip():
            continue
        style = xml.child(paragraph, "pPr")
        numbered, is_plain = xml.child(style, "buAutoNum"), xml.child(style, "buNone") is not None
        is_item = not is_plain and (bulleted or numbered is not None or xml.child(style, "buChar") is not None)
        depth = min(max(xml.number(style, "lvl"), 0) + 1, len(open_lists) + 1) if is_item else 0
        tag = "ul" if numbered is None else "ol"
        while len(open_lists) > depth or (depth and open_lists[depth - 1 :] not in ([], [tag])):
            html.append(f"</li></{open_lists.pop()}>")
        if len(open_lists) < depth:
            open_lists.append(tag)
            html.append(f'<{tag} dir="auto" start="{xml.number(numbered, "startAt", 1)}">')
        html.append(f"<li>{words}\n" if is_item else f'<p dir="auto">{words}</p>\n')
    return "".join(html + [f"</li></{tag}>" for tag in reversed(open_lists)])


def _runs(paragraph: Element, slide: XmlPart) -> str:
    html = []
    for piece in paragraph:
        style = xml.child(piece, "rPr")
        if found := xml.within(piece, "oMathPara", "oMath"):
            html.append(equations.mathml(found[0]))
        elif xml.local(piece.tag) == "br":
            html.append("<br>\n")
        elif words := escape(xml.text_in(piece)):
            raised = xml.attribute(style, "baseline", "0")
            marks = {tag: xml.attribute(style, tag) in ("1", "true") for tag in ("b", "i")}
            marks |= {"sub": raised.startswith("-"), "sup": not raised.startswith(("-", "0"))}
            marks |= {"s": xml.attribute(style, "strike", "noStrike") != "noStrike"}
            for tag in (tag for tag, is_on in marks.items() if is_on):
                words = f"<{tag}>{words}</{tag}>"
            link = slide.links.get(xml.attribute(xml.child(style, "hlinkClick"), "id"))
            html.append(f'<a href="{escape(link.target)}">{words}</a>' if link and link.is_external else words)
    return "".join(html)


def _table(table: Element, slide: XmlPart) -> str:
    rows = []
    for number, row in enumerate(xml.children(table, "tr")):
        tag = "th" if not number and xml.attribute(xml.child(table, "tblPr"), "firstRow") == "1" else "td"
        cells = (
            f'<{tag} colspan="{xml.number(cell, "gridSpan", 1)}" rowspan="{xml.number(cell, "rowSpan", 1)}">'
            f"{_text(cell, slide, bulleted=False)}</{tag}>"
            for cell in xml.children(row, "tc")
            if not {cell.get("hMerge"), cell.get("vMerge")} & {"1", "true"}
        )
        rows.append(f"<tr>{''.join(cells)}</tr>")
    return f"<table>{''.join(rows)}</table>"
