"""Code in colour. Only tags are added, so its text stays the same to the character."""

import re
from fnmatch import fnmatchcase
from html import escape
from itertools import groupby

from pygments.lexer import Lexer
from pygments.lexers import find_lexer_class_by_name, find_lexer_class_for_filename, get_all_lexers
from pygments.token import Comment, Generic, Keyword, Literal, Name, Operator, String, _TokenType, is_token_subtype
from pygments.util import ClassNotFound

# Longer lines are data or minified code, on which some lexers take very long.
LONGEST_LINE = 1_000
# The first that fits.
_CLASSES = (
    (Comment.Preproc, "keyword"),
    (Comment.PreprocFile, "string"),
    (Comment, "comment"),
    (Keyword, "keyword"),
    (Operator.Word, "keyword"),
    (Name.Tag, "keyword"),
    (String, "string"),
    (Literal, "literal"),
    (Name.Builtin, "literal"),
    (Name.Function, "name"),
    (Name.Class, "name"),
    (Name.Decorator, "name"),
    (Name.Attribute, "name"),
    (Generic.Inserted, "added"),
    (Generic.Deleted, "removed"),
)
# Where several languages share an extension, the one that students use.
_BY_EXTENSION = {"m": "matlab", "pl": "perl", "r": "r", "v": "verilog", "h": "cpp", "sql": "sql", "s": "gas"}
_BY_EXTENSION |= {"rmd": "markdown", "qmd": "markdown", "do": "stata", "html": "html", "xml": "xml"}


def lexer_named(language: str) -> Lexer | None:
    try:
        return find_lexer_class_by_name(language)()
    except ClassNotFound:
        return None


def lexer_for_file(name: str) -> Lexer | None:
    if language := _BY_EXTENSION.get(name.rpartition(".")[2].lower()):
        return lexer_named(language)
    # Pygments' own search compiles every language's patterns, which takes as long as the rest of reading a file.
    base = name.rpartition("/")[2]
    fitting = [aliases for _, aliases, patterns, _ in get_all_lexers(plugins=False) if _fits(base, patterns)]
    if len(fitting) == 1 and fitting[0]:
        return lexer_named(fitting[0][0])
    found = find_lexer_class_for_filename(name) or find_lexer_class_for_filename(name.lower())
    return found() if found else None


def coloured_lines(code: str, lexer: Lexer | None) -> list[str]:
    """The HTML of each line, without its line break."""
    pieces = [("", code)]
    if lexer and max(map(len, code.split("\n"))) <= LONGEST_LINE:
        tokens = [(_class_of(kind), text) for _, kind, text in lexer.get_tokens_unprocessed(code + "\n")]
        if "".join(text for _, text in tokens) == code + "\n":
            pieces = [(name, "".join(text for _, text in run)) for name, run in groupby(tokens, lambda one: one[0])]
    lines: list[list[str]] = [[]]
    for name, text in pieces:
        for index, piece in enumerate(escape(text, quote=False).split("\n")):
            if index:
                lines.append([])
            lines[-1].append(f'<span class="{name}">{piece}</span>' if name and piece else piece)
    return ["".join(line) for line in lines[: code.count("\n") + 1]]


def _fits(name: str, patterns: tuple[str, ...]) -> bool:
    return any(name.endswith(re.split(r"[*?\]]", one)[-1]) and fnmatchcase(name, one) for one in patterns)


def _class_of(kind: _TokenType) -> str:
    return next((name for parent, name in _CLASSES if is_token_subtype(kind, parent)), "")
