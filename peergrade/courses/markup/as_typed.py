"""Where we part from CommonMark, because it would change what someone who has never heard of it typed."""

import re
import unicodedata

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock, code
from markdown_it.rules_core import StateCore
from markdown_it.rules_inline import StateInline

_PRODUCT = re.compile(r"(?<=[A-Za-z0-9)\]])\*{1,2}(?=[A-Za-z0-9(\[])")
_PYTHON_NAME = re.compile(r"__(init|main|name|str|repr|eq|lt|len|iter|next|call|hash|add|getitem|file|pycache)__")
_BRACKETED = re.compile(r"\\\((?P<inline>(?:(?!\\\().)+?)\\\)|\\\[(?P<block>(?:(?!\\\[).)+?)\\\]", re.DOTALL)
_LINE_START = re.compile(r"\n([ \t]+)")
_SENTENCES = re.compile(r"[^\W\d_][^=;{}]{50,}[.?!:。”\"]\s*")
_DIRECTED = {"paragraph_open", "heading_open", "th_open", "td_open"}
_CONTAINERS = {"bullet_list_open", "ordered_list_open", "blockquote_open", "table_open"}


def plugin(parser: MarkdownIt) -> None:
    parser.inline.ruler.before("escape", "bracketed_formula", _bracketed_formula)
    parser.inline.ruler.before("emphasis", "not_emphasis", _not_emphasis)
    parser.inline.ruler.before("newline", "indent", _indent)
    parser.block.ruler.at("code", _code_unless_prose)
    parser.core.ruler.push("directions", _directions)


def _not_emphasis(state: StateInline, silent: bool) -> bool:
    """2*3*4, x**2 and __init__."""
    found = _PRODUCT.match(state.src, state.pos, state.posMax) or _PYTHON_NAME.match(state.src, state.pos, state.posMax)
    if found:
        state.pending += "" if silent else found[0]
        state.pos = found.end()
    return bool(found)


def _bracketed_formula(state: StateInline, silent: bool) -> bool:
    found = _BRACKETED.match(state.src, state.pos, state.posMax)
    # \[1\] is Markdown's own way to write [1].
    if not found or re.fullmatch(r"[\w ,.]+", found["block"] or ""):
        return False
    if not silent:
        token = state.push("math_inline" if found["inline"] else "math_inline_double", "math", 0)
        token.content = found["inline"] or found["block"]
    state.pos = found.end()
    return True


def _indent(state: StateInline, silent: bool) -> bool:
    """A line inside a paragraph keeps its indent, so that pasted code and verse keep their shape."""
    found = _LINE_START.match(state.src, state.pos, state.posMax)
    if not found or not state.md.options["breaks"]:
        return False
    if not silent:
        state.push("hardbreak", "br", 0)
        state.push("html_inline", "", 0).content = f'<span class="indent">{found[1]}</span>'
    state.pos = found.end()
    return True


def _code_unless_prose(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """An essay's paragraph may start with a tab."""
    if not state.is_code_block(start):
        return False
    if _SENTENCES.fullmatch(state.src, state.bMarks[start] + state.tShift[start], state.eMarks[start]):
        state.env.setdefault("indented", set()).add(start)
        return False
    return code(state, start, end, silent)


def _directions(state: StateCore) -> None:
    direction = "ltr"
    # Backwards, so that a list or table takes the direction of its first words.
    for token in reversed(state.tokens):
        if token.type == "inline":
            strong = (kind for kind in map(unicodedata.bidirectional, token.content) if kind in ("L", "R", "AL"))
            direction = "ltr" if next(strong, "L") == "L" else "rtl"
        elif token.type in _DIRECTED:
            token.attrSet("dir", "auto")
            if token.map and token.map[0] in state.env.get("indented", ()):
                token.attrSet("class", "indented")
            if alignment := {"text-align:center": "centre", "text-align:right": "end"}.get(str(token.attrGet("style"))):
                token.attrSet("class", alignment)
        elif token.type in _CONTAINERS:
            token.attrSet("dir", direction)
