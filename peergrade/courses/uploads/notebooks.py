"""A Jupyter notebook is rebuilt from its cells and the outputs that can be shown. Nothing in it is ever run."""

import base64
import json
import re
from html import escape, unescape
from typing import Any
from urllib.parse import unquote

from peergrade.courses.markup import highlighting, markdown
from peergrade.courses.markup.safe_html import safe
from peergrade.courses.uploads import images, svg, text
from peergrade.courses.uploads.display import Reading
from peergrade.courses.uploads.names import without_home_folders
from peergrade.courses.uploads.types import CONTENT_TYPES, PastLimit, Unusable

MOST_CELLS = 2_000
LONGEST_HTML = 300_000
Json = dict[str, Any]
_PICTURES = ("image/png", "image/jpeg", "image/gif", "image/svg+xml")
_EMBEDDED = re.compile(r"data:(image/[\w+]+);base64,([A-Za-z0-9+/=]+)")


def read(content: bytes, extension: str, reading: Reading) -> bytes:
    source = json.loads(text.decode(content)[0])
    if "worksheets" in source:
        raise Unusable("is in a notebook format from before 2015. Open it in Jupyter and save it again.")
    if len(source["cells"]) > MOST_CELLS:
        raise PastLimit(f"has {len(source['cells']):,} cells; a notebook may have {MOST_CELLS:,}.")
    about = source.get("metadata") or {}
    named = (about.get("kernelspec") or {}).get("language") or (about.get("language_info") or {}).get("name")
    language = str(named).lower() if highlighting.lexer_named(str(named)) else "python"
    cells = [_Cell(number, reading).rebuilt(cell, language) for number, cell in enumerate(source["cells"], 1)]
    # A kernel is often named after its owner's environment.
    kernel = {"name": {"python": "python3", "r": "ir"}.get(language, language), "display_name": language}
    about = {"kernelspec": kernel | {"language": language}, "language_info": {"name": language}}
    return json.dumps({"nbformat": 4, "nbformat_minor": 4, "metadata": about, "cells": cells}, indent=1).encode()


def _joined(lines: Any) -> str:
    return "".join(lines) if isinstance(lines, list) else str(lines or "")


def _count(owner: Json) -> int | None:
    count = owner.get("execution_count")
    return count if isinstance(count, int) else None


class _Cell:
    def __init__(self, number: int, reading: Reading) -> None:
        self.number, self.reading = number, reading
        self.html: list[str] = []
        self.attached: dict[str, Json] = {}
        self.pictures: dict[str, str] = {}

    def rebuilt(self, cell: Json, language: str) -> Json:
        kind = cell["cell_type"] if cell["cell_type"] in ("code", "markdown") else "raw"
        source = text.printable(_joined(cell.get("source")))
        kept: Json = {"cell_type": kind, "metadata": {}}
        if kind == "markdown":
            source = self._markdown(source, cell.get("attachments") or {})
            kept |= {"attachments": self.attached} if self.attached else {}
        else:
            self.reading.unseen += text.embedded_words(source)
            lexer = highlighting.lexer_named(language) if kind == "code" else None
            code = text.code_html(text.within_limits(source, self.reading), lexer)
            self.html += [f'<div class="code" dir="ltr">{code}</div>'] * bool(source.strip())
        if kind == "code":
            outputs = [self._output(output) for output in cell.get("outputs") or ()]
            kept |= {"execution_count": _count(cell), "outputs": outputs}
        self.reading.words.append(source)
        if self.html:
            self.reading.show("cell", "\n".join(self.html), f"c{self.number}", f"cell {self.number}")
        return kept | {"source": source.splitlines(keepends=True)}

    def _markdown(self, source: str, attachments: Json) -> str:
        """Shows it, and returns it with each of its pictures as an attachment of a neutral name."""

        def attach(bundle: Json) -> str:
            name = f"picture-{len(self.attached) + 1}"
            self.attached[name], self.pictures[f"attachment:{name}"] = self._picture(bundle)
            return f"attachment:{name}"

        renamed = {name: attach(bundle) for name, bundle in attachments.items()}
        source = re.sub(r"attachment:([^)\"'>\n]+)", lambda old: renamed.get(unquote(old[1]), old[0]), source)
        source = _EMBEDDED.sub(lambda found: attach({found[1]: found[2]}), source)
        source = re.sub(r"!\[([^\]\n]*)\]", lambda alt: f"![{self.reading.names.hidden(alt[1], 'Picture')}]", source)
        self.html.append(f'<div class="prose">{markdown.document_to_html(source, self._placed)}</div>')
        return source

    def _placed(self, address: str, description: str) -> str:
        if embedded := _EMBEDDED.match(address):
            return self._picture({embedded[1]: embedded[2]})[1]
        return self.pictures.get(address) or self.reading.missing(
            f"A picture or video in cell {self.number}", "is not stored in the notebook, so it is not shown."
        )

    def _picture(self, bundle: Json) -> tuple[Json, str]:
        """What the copy keeps of it, and its HTML."""
        try:
            kind = next(kind for kind in _PICTURES if kind in bundle)
            data = _joined(bundle[kind])
            content = data.encode() if data.lstrip().startswith("<") else base64.b64decode(data)
            if kind == "image/svg+xml":
                drawing = svg.cleaned(content, self.reading)
                return {kind: drawing.decode()}, self.reading.picture(self.reading.keep(drawing, ".svg"), None)
            picture = images.redrawn(content, self.reading)
        except (StopIteration, ValueError, OSError, SyntaxError):
            return {}, self.reading.missing(f"A picture in cell {self.number}", "could not be read, and is left out.")
        asset = self.reading.keep(picture.content, picture.extension)
        html = self.reading.picture(asset, picture.size, f"A picture in cell {self.number}")
        return {CONTENT_TYPES[picture.extension]: base64.b64encode(picture.content).decode()}, html

    def _output(self, output: Json) -> Json:
        kind = output["output_type"]
        if kind == "stream":
            name = "stderr" if output.get("name") == "stderr" else "stdout"
            return {"output_type": kind, "name": name, "text": self._printed(_joined(output.get("text")))}
        if kind == "error":
            name, value = (self._tidy(str(output.get(key, ""))) for key in ("ename", "evalue"))
            trace = self._printed("\n".join(output.get("traceback") or [f"{name}: {value}"]), "output failed")
            return {"output_type": kind, "ename": name, "evalue": value, "traceback": trace.split("\n")}
        kept = {"output_type": "display_data", "metadata": {}, "data": self._richest(output.get("data") or {})}
        return kept | ({"output_type": kind, "execution_count": _count(output)} if kind == "execute_result" else {})

    def _richest(self, data: Json) -> Json:
        if any(kind in data for kind in _PICTURES):
            kept, html = self._picture(data)
            self.html.append(f'<div class="output">{html}</div>')
            return kept
        for kind in ("text/latex", "text/markdown"):
            if kind in data and "text/html" not in data:
                source = self._tidy(_EMBEDDED.sub("", _joined(data[kind])))
                self.html.append(f'<div class="output prose">{markdown.document_to_html(source, self._placed)}</div>')
                return {kind: source}
        page = without_home_folders(text.printable(_joined(data.get("text/html"))))
        html = safe(markdown.with_pictures(page, self._placed)) if len(page) < LONGEST_HTML else ""
        if re.sub(r"<(?!img)[^>]*>|\s", "", html):
            self.html.append(f'<div class="output prose">{html}</div>')
            self.reading.unseen.append(unescape(html))
            if "<script" in page and "<table" not in html:
                self.reading.note(f"An output of cell {self.number} is shown without the script that it runs.")
            return {"text/html": re.sub(r"<img[^>]*>", "", html)}
        if set(data) - {"text/plain"}:
            why = "is interactive, or too large, and is left out. A plot saved as a picture would be kept."
            self.html.append(f"<p>{self.reading.missing(f'An output of cell {self.number}', why)}</p>")
        return {"text/plain": self._printed(_joined(data.get("text/plain")))}

    def _tidy(self, printed: str) -> str:
        # A progress bar writes over its own line.
        lines = (line.rstrip("\r").rpartition("\r")[2] for line in printed.split("\n"))
        tidy = without_home_folders(text.printable("\n".join(lines)))
        self.reading.unseen.append(tidy)
        return tidy

    def _printed(self, printed: str, classes: str = "output") -> str:
        tidy = self._tidy(printed)
        if shown := text.within_limits(tidy.strip("\n"), self.reading):
            self.html.append(f'<pre class="{classes}" dir="ltr">{escape(shown, quote=False)}</pre>')
        return tidy
