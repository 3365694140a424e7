"""Format the templates and style sheets, or the files named. With --check, only list those that would change.

DjHTML indents templates but never wraps them, so long lines are broken here, where white space already stands.
"""

import re
import sys
from itertools import chain
from pathlib import Path

import cssbeautifier
from djhtml.modes import DjHTML

ROOT = Path(__file__).resolve().parents[1]
WIDTH, DEEP_INDENT, MOST_PASSES = 120, 20, 8
BLOCK = (
    r"(?:p|div|ul|ol|li|dl|dt|dd|tr|td|th|thead|tbody|table|h[1-6]|summary|details|legend|caption|form|section|nav"
    r"|datalist|option|rect)"
)
TEMPLATE_TAG = r"{%.*?%}|{{.*?}}|{#.*?#}"
HTML_TAG = rf"</?[a-zA-Z](?:{TEMPLATE_TAG}|[^>])*>"
VERBATIM = re.compile(r"<(pre|textarea)\b.*?</\1>", re.DOTALL)
STAND_IN = "{{ verbatim_element_that_is_left_as_it_is }}"
IN_A_TAG = re.compile(rf'{TEMPLATE_TAG}|"(?:{TEMPLATE_TAG}|[^"])*"|\s+|.', re.DOTALL)
TOKEN = re.compile(rf"{HTML_TAG}|{TEMPLATE_TAG}|\s+|.", re.DOTALL)


def broken(source: str) -> str:
    """Each long line, broken at the edges of its block elements or, if it has none, between its words."""
    lines: list[list[str]] = [[]]
    for token in TOKEN.findall(source):
        if token.isspace() and "\n" in token:
            lines.append([token])
        else:
            lines[-1].append(token)
    return "".join(_broken_line(line) if _width("".join(line)) > WIDTH else "".join(line) for line in lines)


def _broken_line(tokens: list[str]) -> str:
    whole = "".join(tokens)
    start = "\n" + re.match(r"\n*( *)", whole)[1]
    edges = "".join(f"\0{token}\0" if re.match(rf"</?{BLOCK}\b", token) else token for token in tokens)
    pieces = [piece.strip() for piece in edges.split("\0") if piece.strip()]
    if len(pieces) > 1:
        return whole[: len(whole) - len(whole.lstrip())] + start.join(pieces)
    words = [""]
    for token in chain.from_iterable(map(_parts, tokens)):
        if token == " ":
            words.append("")
        else:
            words[-1] += token
    text = words[0]
    for word in words[1:]:
        text += (" " if _width(f"{text.rpartition(chr(10))[2]} {word}") <= WIDTH and "\n" not in word else start) + word
    return text


def _parts(token: str) -> list[str]:
    """An HTML tag that is too long for any line may break between its attributes."""
    return IN_A_TAG.findall(token) if token.startswith("<") and _width(token) > WIDTH - DEEP_INDENT else [token]


def _width(text: str) -> int:
    return max(map(len, text.split("\n")))


def formatted_template(source: str) -> str:
    """Indenting can push a line over the width, so it takes a few passes. White space in <pre> is never touched."""
    kept, text = [found[0] for found in VERBATIM.finditer(source)], VERBATIM.sub(STAND_IN, source)
    for _ in range(MOST_PASSES):
        before, text = text, DjHTML(broken(text)).indent(2)
        if text == before:
            break
    for element in kept:
        text = text.replace(STAND_IN, element, 1)
    return text


def main(arguments: list[str]) -> None:
    named = [Path(name) for name in arguments if name != "--check"]
    paths = named or [*(ROOT / "templates").rglob("*.html"), *(ROOT / "static").rglob("*.css")]
    before = {path: path.read_text("utf-8") for path in paths if path.suffix in (".html", ".css")}
    after = {path: formatted_template(text) for path, text in before.items() if path.suffix == ".html"}
    options = {"indent_size": 2, "end_with_newline": True, "space_around_combinator": True}
    after |= {path: cssbeautifier.beautify(text, options) for path, text in before.items() if path.suffix == ".css"}
    changed = [path for path in before if after[path] != before[path]]
    if "--check" not in arguments:
        for path in changed:
            path.write_text(after[path], "utf-8")
    elif changed:
        sys.exit("Run .ci/format_pages.py on:\n" + "\n".join(map(str, changed)))


if __name__ == "__main__":
    main(sys.argv[1:])
