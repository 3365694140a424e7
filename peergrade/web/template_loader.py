"""Templates are indented and wrapped to be read. None of that layout reaches a page."""

import re

from django.template import Origin
from django.template.loaders import filesystem

BLOCKS = "p|div|li|dt|dd|td|th|h[1-6]|summary|legend|caption|figcaption|blockquote|option|title"
_VERBATIM = re.compile(r"(<pre\b.*?</pre>|<textarea\b.*?</textarea>)", re.DOTALL)
_JUST_INSIDE_A_BLOCK = re.compile(rf"(<(?:{BLOCKS})\b(?:{{%.*?%}}|[^>])*>)\n\s*|\n\s*(?=</(?:{BLOCKS})>)")


def without_layout(source: str) -> str:
    """So wrapping a line can neither pad text that keeps its white space, nor lengthen a table's every row."""
    pieces = _VERBATIM.split(source)
    for number in range(0, len(pieces), 2):
        pieces[number] = re.sub(r"\n\s*", " ", _JUST_INSIDE_A_BLOCK.sub(r"\1", pieces[number]))
    return "".join(pieces)


class Loader(filesystem.Loader):
    def get_contents(self, origin: Origin) -> str:
        source = super().get_contents(origin)
        return without_layout(source) if origin.name.endswith(".html") else source
