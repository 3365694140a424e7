"""Pictures, charts and diagrams in an Office file, as HTML. What a page cannot draw is marked, and the author told."""

from html import escape

from peergrade.courses.uploads import xml
from peergrade.courses.uploads.office.package import Package, XmlPart
from peergrade.courses.uploads.types import extension_of
from peergrade.courses.uploads.xml import Element

MOST_CHART_ROWS = 200
_UNITS_PER_PIXEL = 9525


class Figures:
    """Counts them as it goes, so that a note can say which one it means."""

    def __init__(self, package: Package) -> None:
        self.package, self.reading = package, package.reading
        self.count = 0
        # Such as " on slide 3".
        self.place = ""
        self._assets: dict[str, str] = {}

    def html(self, holder: Element, part: XmlPart) -> str:
        """Of all that a drawing or a shape holds, besides its own text."""
        described = next(iter(xml.within(holder, "docPr", "cNvPr", "shape")), None)
        description = xml.attribute(described, "descr") or xml.attribute(described, "alt")
        shown = []
        for element in xml.within(holder, "blip", "imagedata", "chart", "relIds"):
            # A text box's own pictures come with its text.
            box = next(element.iterancestors("{*}txbxContent"), None)
            if box is not None and holder in box.iterancestors():
                continue
            self.count += 1
            link_id = xml.attribute(element, "embed") or xml.attribute(element, "id") or xml.attribute(element, "dm")
            if (drawn := self.package.linked(part, link_id)) is None:
                target = part.links[link_id].target if link_id in part.links else ""
                shown.append(self._picture(target, description, _width_of(element)))
            else:
                shown.append(
                    self._chart(drawn.root) if xml.local(element.tag) == "chart" else self._diagram(drawn.root)
                )
        return "".join(shown)

    def _missing(self, why: str) -> str:
        return self.reading.missing(f"Figure {self.count}{self.place}", why)

    def _picture(self, name: str, description: str, width: int) -> str:
        if name not in self.package.media:
            return self._missing(
                "is linked from elsewhere, or could not be read, and is left out. Paste it in as a PNG."
            )
        if name not in self.package.sizes:
            kind = extension_of(name)[1:].upper()
            return self._missing(
                f"is a Windows drawing ({kind}), which only the download shows. A PNG would show here."
            )
        if name not in self._assets:
            self._assets[name] = self.reading.keep(self.package.media[name], extension_of(name))
        across, down = self.package.sizes[name]
        size = (width, max(round(width * down / across), 1)) if width else (across, down)
        return self.reading.picture(self._assets[name], size, description.strip() or f"Figure {self.count}{self.place}")

    def _chart(self, chart: Element) -> str:
        mark = self._missing("is a chart, shown here as its numbers. The download has it drawn.")
        columns: list[tuple[str, dict[int, str]]] = []
        labels = None
        for number, series in enumerate(xml.within(chart, "ser"), 1):
            across, up = (
                _points(xml.children(series, a) + xml.children(series, b))
                for a, b in (("cat", "xVal"), ("val", "yVal"))
            )
            if across and across != labels:
                columns.append(("", labels := across))
            name = " ".join(
                value.text or "" for title in xml.children(series, "tx") for value in xml.within(title, "v")
            )
            columns.append((name or f"Series {number}", up))
        rows = sorted({index for _, points in columns for index in points})[:MOST_CHART_ROWS]
        if not rows:
            return mark
        title = escape(xml.text_in(xml.child(chart, "chart", "title")))
        head = "".join(f"<th>{escape(name)}</th>" for name, _ in columns)
        body = ("".join(f"<td>{escape(points.get(row, ''))}</td>" for _, points in columns) for row in rows)
        table = "".join(f"<tr>{row}</tr>" for row in (head, *body))
        return f"{mark}<table><caption>{title}</caption>{table}</table>"

    def _diagram(self, data: Element) -> str:
        mark = self._missing("is a diagram, shown here as its words. The download has it drawn.")
        words = filter(None, (xml.text_in(paragraph).strip() for paragraph in xml.within(data, "p")))
        return f"{mark}<ul>{''.join(f'<li>{escape(line)}</li>' for line in words)}</ul>"


def _points(holders: list[Element]) -> dict[int, str]:
    points: dict[int, str] = {}
    for point in (point for holder in holders for point in xml.within(holder, "pt")):
        value = point.findtext("{*}v") or ""
        try:
            value = f"{float(value):.10g}"
        except ValueError:
            value = value.strip()
        index = xml.number(point, "idx")
        points[index] = f"{value} {points.get(index, '')}".strip()
    return points


def _width_of(picture: Element) -> int:
    """In pixels, as its author sized it, or 0 if they did not."""
    extent = xml.child(next(picture.iterancestors("{*}pic"), None), "spPr", "xfrm", "ext")
    return max(xml.number(extent, "cx") // _UNITS_PER_PIXEL, 0)
