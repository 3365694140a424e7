"""The one Markdown renderer: instructions, rubrics, typed work, comments and notebooks all use it."""

import re
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from peergrade.courses.markup import as_typed
from peergrade.courses.markup.formulas import mathml
from peergrade.courses.markup.highlighting import coloured_lines, lexer_named
from peergrade.courses.markup.safe_html import TAGS, safe

MOST_CELLS = 10_000
MOST_LINES = 10_000
MOST_MARKS = 30_000
MOST_BRACKETS = 3_000
MOST_DISPLAYED = 400
MOST_LATEX = 30_000
MOST_IN_LINKS = 100_000
DEEPEST = 30
# Code past this much, in one text, is shown without colour.
MOST_COLOURED = 20_000
_TABLE_RULE = re.compile(r"[\s>|:-]*")
# Drafts are checked every few seconds. A short text needs no parsing, unless a line starts deep or a link is reused.
_SURELY_SHORT = 5000
_MAY_NEST_OR_REPEAT = re.compile(r"(?:^|[\r\n])[ \t>*+\d.)-]{5}|\]:")
_WRAPPERS = {"big", "center", "details", "figcaption", "figure", "font", "section", "style", "summary", "tt"}
_MARK = re.compile(r"[*_`$\\~&<@|]|://")

# Given a picture's address and description, the HTML that shows it.
ShowPicture = Callable[[str, str], str]


def why_too_complex(text: str) -> str:
    """The end of a sentence that starts with the text's name, or "" if it can be drawn quickly."""
    if (why := _why_too_large(text)) or (len(text) <= _SURELY_SHORT and not _MAY_NEST_OR_REPEAT.search(text)):
        return why
    return _why_too_much(_parser(False).parse(text))


@lru_cache(maxsize=512)
def to_html(text: str) -> str:
    """For an element of class "prose". HTML is shown as typed, and a picture as a link to it."""
    return _render(_parser(False), text, {})


def document_to_html(text: str, show_picture: ShowPicture) -> str:
    """For notebooks and .md files, which may hold HTML and pictures, and whose lines are wrapped by hand."""
    return _render(_parser(True), text, {"show_picture": show_picture})


def _render(parser: MarkdownIt, text: str, env: dict[str, Any]) -> str:
    if _why_too_large(text) or _why_too_much(tokens := parser.parse(text, env), "show_picture" in env):
        return f'<pre dir="auto">{escape(text)}</pre>'
    return safe(parser.renderer.render(tokens, parser.options, env))


def _why_too_large(text: str) -> str:
    """Counted without parsing, as it is the parsing that would be slow."""
    lines = re.split(r"\r\n?|\n", text)
    for count, most, what in (
        (_table_cells(lines), MOST_CELLS, "table cells"),
        (len(lines), MOST_LINES, "lines"),
        (len(_MARK.findall(text)), MOST_MARKS, "formatting marks, such as * and $"),
        (text.count("["), MOST_BRACKETS, "square brackets"),
        (text.count("\\begin{") + text.count("$$") // 2, MOST_DISPLAYED, "displayed formulas"),
    ):
        if count > most:
            return f"has {count:,} {what}; the most is {most:,}."
    return ""


def _table_cells(lines: Sequence[str]) -> int:
    """Short rows are filled out to the width of their table, so a few characters can make many cells."""
    cells = columns = 0
    for line in lines:
        if not line.strip(" \t"):
            columns = 0
        elif "|" in line and _TABLE_RULE.fullmatch(line):
            columns = max(columns, len(re.findall("-+", line)))
        cells += columns
    return cells


def _why_too_much(blocks: Sequence[Token], embedded: bool = False) -> str:
    # The parser drops whatever lies deeper.
    if any(token.level >= DEEPEST - 1 for token in blocks):
        return f"has lists or quotations nested over {DEEPEST // 2 - 1} deep."
    tokens = [token for block in blocks for token in (block, *(block.children or ()))]
    latex = sum(len(token.content) for token in tokens if "math" in token.type or "math" in token.info)
    if latex > MOST_LATEX:
        return f"has {latex:,} characters of formulas; the most is {MOST_LATEX:,}."
    # One long address can be referred to many times.
    addresses = sum(len(str(token.attrs.get(name, ""))) for token in tokens for name in ("href", "title"))
    addresses += sum(len(str(token.attrs["src"])) for token in tokens if token.type == "image" and not embedded)
    if addresses > MOST_IN_LINKS:
        return f"has {addresses:,} characters in the addresses of its links; the most is {MOST_IN_LINKS:,}."
    return ""


@cache
def _parser(is_document: bool) -> MarkdownIt:
    options = {"html": is_document, "breaks": not is_document, "linkify": True, "maxNesting": DEEPEST}
    parser = MarkdownIt("commonmark", options).enable(["table", "strikethrough", "linkify"])
    # Otherwise main.py would be a site in Paraguay.
    parser.linkify.set({"fuzzy_link": False, "fuzzy_email": False})  # type: ignore[union-attr]
    # Outside documents, "$5 or $10" is money.
    dollars = {"allow_space": is_document, "allow_digits": is_document, "double_inline": True}
    parser.use(dollarmath_plugin, **dollars, allow_labels=False, allow_blank_lines=False)
    parser.use(amsmath_plugin).use(as_typed.plugin)
    for kind in ("math_inline", "math_inline_double", "math_block", "amsmath"):
        parser.add_render_rule(kind, _formula)
    parser.add_render_rule("fence", _code)
    parser.add_render_rule("image", _picture)
    if is_document:
        parser.add_render_rule("html_inline", _html)
        parser.add_render_rule("html_block", _html)
    return parser


def _formula(_: object, tokens: Sequence[Token], index: int, options: object, env: dict[str, Any]) -> str:
    return mathml(tokens[index].content, display=tokens[index].type != "math_inline")


def _code(_: object, tokens: Sequence[Token], index: int, options: object, env: dict[str, Any]) -> str:
    code, language = tokens[index].content.removesuffix("\n"), re.search(r"[\w+#-]+", tokens[index].info)
    if language and language[0] == "math":
        return mathml(code, display=True)
    # Each block counts for more than its length, as finding its language takes time too.
    env["coloured"] = env.get("coloured", 0) + len(code) + 200
    lexer = lexer_named(language[0]) if language and env["coloured"] <= MOST_COLOURED else None
    return '<pre dir="ltr"><code>' + "\n".join(coloured_lines(code, lexer)) + "</code></pre>\n"


def _picture(_: object, tokens: Sequence[Token], index: int, options: object, env: dict[str, Any]) -> str:
    address, description = str(tokens[index].attrGet("src")), tokens[index].content
    if "show_picture" in env:
        return str(env["show_picture"](address, description))
    return f'<a href="{escape(address)}">{escape(description or address)}</a>'


def _html(_: object, tokens: Sequence[Token], index: int, options: object, env: dict[str, Any]) -> str:
    """What is not a tag that we draw or can do without, such as List<String>, is shown as typed."""
    html = with_pictures(tokens[index].content, env["show_picture"])
    return re.sub(r"<(?=/?(\w+))", lambda tag: "<" if tag[1].lower() in TAGS | _WRAPPERS else "&lt;", html)


def with_pictures(html: str, show_picture: ShowPicture) -> str:
    """Someone's own HTML, with each of its pictures handed to `show_picture`."""

    def shown(tag: re.Match[str]) -> str:
        values = (re.search(rf"""(?i)\s{name}\s*=\s*("[^"]*"|'[^']*'|[^\s>]+)""", tag[0]) for name in ("src", "alt"))
        address, description = (value[1].strip("\"'") if value else "" for value in values)
        return show_picture(address, description)

    return re.sub(r"(?i)<(img|iframe|video|audio|embed|object)\b[^<>]*>(\s*</\1>)?", shown, html)
