"""The one list of what users' HTML may hold, whether it came from Markdown, Word, slides or a notebook."""

import re

import nh3

_TEXT = "a b blockquote br code dd del div dl dt em hr i img ins kbd li mark ol p pre s small span strong sub sup u ul"
_STRUCTURE = "caption h1 h2 h3 h4 h5 h6 table tbody td tfoot th thead tr"
_MATHS = (
    "math menclose merror mfrac mi mmultiscripts mn mo mover mpadded mphantom mprescripts mroot mrow mspace msqrt "
    "mstyle msub msubsup msup mtable mtd mtext mtr munder munderover"
)
_MATHS_ATTRIBUTES = (
    "accent accentunder columnalign display displaystyle fence form largeop linethickness mathvariant maxsize minsize "
    "movablelimits notation scriptlevel stretchy width"
)
_CLASSES = {"formula", "indent", "indented", "missing", "number", "margin", "centre", "end", "caption", "title"}
_CLASSES |= {"keyword", "string", "comment", "literal", "name", "added", "removed"}
TAGS = {*_TEXT.split(), *_STRUCTURE.split(), *_MATHS.split()}
# Ids share the page with our own, so a document's own must carry this mark.
ID_PREFIX = "in-work-"
PICTURE = "?picture="
_HEADING = re.compile(r"<h([1-6])\b([^>]*)>(.*?)</h\1>", re.DOTALL)
_EMPTY_HEADER_CELL = re.compile(r"<th\b([^>]*)>\s*</th>")
_EMPTY_LINK = re.compile(r'<a href="[^"]*"[^>]*>(\s*)</a>')


def _allowed_value(tag: str, attribute: str, value: str) -> str | None:
    match attribute:
        case "class":
            return " ".join(name for name in value.split() if name in _CLASSES) or None
        case "id":
            return value if value.startswith(ID_PREFIX) else None
        case "src":
            # Fetching a picture from elsewhere would tell its owner who is reading.
            return value if re.fullmatch(rf"{re.escape(PICTURE)}\w+\.\w+", value) else None
        case "href":
            return value if re.match(rf"(?i)https?://|mailto:|/(?![/\\])|#{ID_PREFIX}", value) else None
    return value


_cleaner = nh3.Cleaner(
    tags=TAGS,
    attributes={
        "*": {"class", "dir"},
        "a": {"href", "id"},
        "li": {"id"},
        "ol": {"start"},
        "img": {"src", "alt", "width", "height"},
        "td": {"colspan", "rowspan"},
        "th": {"colspan", "rowspan"},
        **{tag: set(_MATHS_ATTRIBUTES.split()) for tag in _MATHS.split()},
    },
    attribute_filter=_allowed_value,
    url_schemes={"http", "https", "mailto"},
    link_rel="noopener noreferrer nofollow",
)


def safe(html: str) -> str:
    """Headings start at h3, under the page's own. Whatever may be wider than the page scrolls by itself."""
    html = _EMPTY_LINK.sub(r"\1", _EMPTY_HEADER_CELL.sub(r"<td\1></td>", _outlined(_cleaner.clean(html))))
    html = html.replace("<table", '<div class="wide" tabindex="0"><table').replace("</table>", "</table></div>")
    return html.replace('<span class="formula">', '<span class="formula" tabindex="0">')


def _outlined(html: str) -> str:
    """Screen readers move by headings, so none is empty and no level is skipped."""
    above: list[str] = []

    def renumber(heading: re.Match[str]) -> str:
        rank, attributes, content = heading.groups()
        if not re.sub(r"<[^>]*>", "", content).strip():
            return content
        while above and above[-1] >= rank:
            above.pop()
        above.append(rank)
        tag = f"h{min(len(above) + 2, 6)}"
        return f"<{tag}{attributes}>{content}</{tag}>"

    return _HEADING.sub(renumber, html)
