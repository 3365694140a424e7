"""What reading a file yields besides the reviewers' copy: the parts that the page shows, and what could not be kept."""

import re
from dataclasses import dataclass, field, replace
from html import escape, unescape
from typing import Any, Self

from peergrade.courses.markup.safe_html import PICTURE
from peergrade.courses.uploads.names import Names

_IMAGE = '<img src="?'
_TAG = re.compile(r"""<(?:[^>"]|"[^"]*")*>""")


@dataclass(frozen=True)
class Part:
    """One element of the page, to which a comment can be tied."""

    # Unique in its file: "", "p3" (a page), "s3" (a slide), "c3" (a cell), or "z7-p3" inside a zip.
    key: str
    # prose, plain, code, page, slide, cell, picture or link.
    kind: str
    label: str
    html: str

    @property
    def text(self) -> str:
        """What a browser gives as the element's textContent."""
        return unescape(_TAG.sub("", self.html))

    @property
    def pictures(self) -> list["Part"]:
        """Those among its text, each of which is a part too."""
        count = 0 if self.kind in ("page", "picture") else self.html.count(_IMAGE)
        return [Part(f"{self.key}-i{n}", "picture", f"{self.label}, picture {n}", "") for n in range(1, count + 1)]

    def html_at(self, address: str) -> str:
        """For a page on which its file has this address."""
        marks = (
            f' data-part="{one.key}" data-kind="picture" data-label="{escape(one.label)}"' for one in self.pictures
        )
        return re.sub(re.escape(_IMAGE), lambda _: f'<img{next(marks, "")} loading="lazy" src="{address}?', self.html)


@dataclass
class Document:
    """A file, or one file in a zip."""

    path: str = ""
    parts: list[Part] = field(default_factory=list)
    # Set where the file does not say how it is encoded, and it is not UTF-8.
    guessed_encoding: str = ""


@dataclass
class Display:
    documents: list[Document] = field(default_factory=list)
    # Reviewers read these too, so they name nobody.
    notes: list[str] = field(default_factory=list)
    # For its authors alone: something that could not be removed seems to say who they are.
    names_author: bool = False

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        documents = [
            Document(**one | {"parts": [Part(**part) for part in one["parts"]]}) for one in stored["documents"]
        ]
        return cls(documents, stored["notes"], stored["names_author"])

    def placed(self, file_key: str, file_name: str) -> list[Document]:
        """Its documents, with keys and labels that tell their parts from those of the work's other files."""

        def place(part: Part, name: str) -> Part:
            key, label = "-".join(filter(None, (file_key, part.key))), ", ".join(filter(None, (name, part.label)))
            return replace(part, key=key, label=label)

        return [
            replace(one, parts=[place(part, one.path or file_name) for part in one.parts]) for one in self.documents
        ]


@dataclass
class Reading:
    """Handed from reader to reader, each of which adds what it finds."""

    names: Names
    display: Display = field(default_factory=lambda: Display([Document()]))
    # To be stored beside the reviewers' copy, by name.
    assets: dict[str, bytes] = field(default_factory=dict)
    # The words of the work, and whatever else is left in the copy that could name its author.
    words: list[str] = field(default_factory=list)
    unseen: list[str] = field(default_factory=list)
    pages: int = 0
    lines_shown: int = 0

    @property
    def document(self) -> Document:
        return self.display.documents[-1]

    def show(self, kind: str, html: str, key: str = "", label: str = "") -> Part:
        member = f"z{len(self.display.documents)}" if self.document.path else ""
        part = Part("-".join(filter(None, (member, key))), kind, label, html)
        self.document.parts.append(part)
        return part

    def note(self, sentence: str) -> None:
        sentence = f"{self.document.path}: {sentence}" if self.document.path else sentence
        if sentence not in self.display.notes:
            self.display.notes.append(sentence)

    def keep(self, content: bytes, extension: str) -> str:
        name = f"{len(self.assets) + 1}{extension}"
        self.assets[name] = content
        return name

    def picture(self, asset: str, size: tuple[int, int] | None, description: str = "") -> str:
        measures = f' width="{size[0]}" height="{size[1]}"' if size else ""
        return f'<img src="{PICTURE}{asset}" alt="{escape(description or "A picture in the work")}"{measures}>'

    def missing(self, what: str, why: str) -> str:
        """Tell the author, and return a mark for the place where it stood."""
        self.note(f"{what} {why}")
        return f'<span class="missing">{escape(what)} {escape(why)}</span>'
