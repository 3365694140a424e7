"""Office's equations (OMML, ECMA-376 part 1, section 22.1) as MathML."""

import re
import unicodedata
from html import escape

from peergrade.courses.uploads import xml
from peergrade.courses.uploads.xml import Element

_TOKEN = re.compile(r"(?P<mn>\d+(?:[.,]\d+)*)|(?P<mi>[^\W\d_]+)|(?P<mtext>\s+)|(?P<mo>.)", re.DOTALL)
# Elements that become one MathML element, and their arguments in its order.
_PLAIN = {
    "sSup": ("msup", "e", "sup"),
    "sSub": ("msub", "e", "sub"),
    "sSubSup": ("msubsup", "e", "sub", "sup"),
    "limLow": ("munder", "e", "lim"),
    "limUpp": ("mover", "e", "lim"),
}
# Browsers draw these styles only as letters of their own, which Unicode names in one of these ways.
_ALPHABETS = {
    "double-struck": ("MATHEMATICAL DOUBLE-STRUCK", "DOUBLE-STRUCK"),
    "script": ("MATHEMATICAL SCRIPT", "SCRIPT"),
    "fraktur": ("MATHEMATICAL FRAKTUR", "BLACK-LETTER"),
    "b": ("MATHEMATICAL BOLD",),
    "bi": ("MATHEMATICAL BOLD ITALIC",),
}
# Word writes an accent as a combining mark, which has no width.
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0305\u0306\u0307\u0308\u030c\u20d6\u20d7", "`´^~¯¯˘˙¨ˇ←→", strict=True)
)


def mathml(equation: Element) -> str:
    """Of an oMath element, or of an oMathPara, whose equations each have a line to themselves."""
    if xml.local(equation.tag) == "oMath":
        return f"<math>{_row(equation)}</math>"
    lines = (f'<math display="block">{_row(line)}</math>' for line in xml.within(equation, "oMath"))
    return f'<span class="formula">{"".join(lines)}</span>'


def _row(element: Element | None) -> str:
    inner = () if element is None else (one for one in element if not xml.local(one.tag).endswith("Pr"))
    return f"<mrow>{''.join(map(_converted, inner))}</mrow>"


def _operator(sign: str, more: str = "") -> str:
    return f"<mo{more}>{escape(sign)}</mo>" if sign else ""


def _converted(element: Element) -> str:
    name = xml.local(element.tag)
    properties = xml.child(element, f"{name}Pr")

    def part(which: str) -> str:
        return _row(xml.child(element, which))

    def option(which: str, default: str = "") -> str:
        return xml.attribute(xml.child(properties, which), default=default)

    if name in _PLAIN:
        tag, *arguments = _PLAIN[name]
        return f"<{tag}>{''.join(map(part, arguments))}</{tag}>"
    match name:
        case "r":
            return _run(element)
        case "f" if option("type") in ("lin", "skw"):
            return f"<mrow>{part('num')}<mo>/</mo>{part('den')}</mrow>"
        case "f":
            line = ' linethickness="0"' if option("type") == "noBar" else ""
            return f"<mfrac{line}>{part('num')}{part('den')}</mfrac>"
        case "rad" if xml.text_in(xml.child(element, "deg")) and not xml.is_on(xml.child(properties, "degHide")):
            return f"<mroot>{part('e')}{part('deg')}</mroot>"
        case "rad":
            return f"<msqrt>{part('e')}</msqrt>"
        case "sPre":
            return f"<mmultiscripts>{part('e')}<mprescripts></mprescripts>{part('sub')}{part('sup')}</mmultiscripts>"
        case "d":
            inside = _operator(option("sepChr", "|")).join(map(_row, xml.children(element, "e")))
            return f"<mrow>{_operator(option('begChr', '('))}{inside}{_operator(option('endChr', ')'))}</mrow>"
        case "nary":
            sign = option("chr", "∫")
            tag = "msubsup" if option("limLoc", "subSup" if sign in "∫∬∭∮" else "") == "subSup" else "munderover"
            limits = (
                part(end) if not xml.is_on(xml.child(properties, f"{end}Hide")) else _row(None)
                for end in ("sub", "sup")
            )
            return f"<mrow><{tag}><mo>{escape(sign)}</mo>{''.join(limits)}</{tag}>{part('e')}</mrow>"
        case "func":
            return f'<mrow>{part("fName")}<mspace width="0.17em"></mspace>{part("e")}</mrow>'
        case "acc":
            mark = option("chr", "\u0302")
            return f'<mover accent="true">{part("e")}<mo>{escape(_ACCENTS.get(mark, mark))}</mo></mover>'
        case "bar" | "groupChr":
            tag = "mover" if option("pos") == "top" else "munder"
            sign = option("chr", "⏟") if name == "groupChr" else "‾"
            return f'<{tag}>{part("e")}<mo stretchy="true">{escape(sign)}</mo></{tag}>'
        case "m" | "eqArr":
            rows = [xml.children(row, "e") for row in xml.children(element, "mr")]
            rows = rows or [[line] for line in xml.children(element, "e")]
            cells = ("".join(f"<mtd>{_row(cell)}</mtd>" for cell in row) for row in rows)
            return f"<mtable>{''.join(f'<mtr>{row}</mtr>' for row in cells)}</mtable>"
        case "borderBox":
            return f'<menclose notation="box">{part("e")}</menclose>'
        case "phant" if option("show", "1") in ("0", "off", "false"):
            return f"<mphantom>{part('e')}</mphantom>"
    return _row(element) if len(element) else ""


def _run(run: Element) -> str:
    text = xml.text_in(run)
    if xml.within(run, "nor"):
        return f"<mtext>{escape(text).replace(' ', '&nbsp;')}</mtext>"
    style, script = (xml.attribute(xml.child(run, "rPr", name)) for name in ("sty", "scr"))
    # In a stack of equations, & marks where they line up, and # starts a line's number.
    if next(run.iterancestors("{*}eqArr"), None) is not None:
        text = text.replace("&", "").replace("#", "\u2003")
    tokens = []
    for token in _TOKEN.finditer(text):
        if token.lastgroup == "mi" and style == "p" and not script:
            tokens.append(f'<mi mathvariant="normal">{token[0]}</mi>')
        elif token.lastgroup == "mi":
            tokens += [f"<mi>{_styled(letter, script or style)}</mi>" for letter in token[0]]
        elif token.lastgroup == "mo":
            tokens.append(_operator(token[0].replace("-", "−"), ' stretchy="false"' * (token[0] in "()[]{}|")))
        else:
            tokens.append(f"<{token.lastgroup}>{token[0].replace(' ', '&nbsp;')}</{token.lastgroup}>")
    return "".join(tokens)


def _styled(letter: str, style: str) -> str:
    name = re.sub(r"^(LATIN|GREEK) | LETTER", "", unicodedata.name(letter, ""))
    for alphabet in _ALPHABETS.get(style, ()):
        try:
            return unicodedata.lookup(f"{alphabet} {name}")
        except KeyError:
            continue
    return letter
