"""LaTeX formulas as MathML, which browsers draw with no script."""

import re
from html import escape, unescape
from xml.etree.ElementTree import Element

LONGEST_FORMULA = 5_000
# Macros can expand without end.
_DEFINITION = re.compile(r"\\(def|let|(re)?new(command|environment)|providecommand|DeclareMathOperator)(?![a-zA-Z])")
_LABEL = re.compile(r"\\label\{[^{}]*\}|\\(nonumber|notag)\b|\\(begin|end)\{(equation|displaymath)\*?\}")
# The converter knows these only by another name.
_ALIGNED = re.compile(r"(?<=\\begin\{|..\\end\{)(aligned|eqnarray\*?|flalign\*?|gathered|gather\*?|multline\*?)\}")


def mathml(latex: str, *, display: bool = False) -> str:
    """A formula that cannot be drawn is shown as it was typed."""
    typed = f"<code>{escape(latex.strip())}</code>"
    if len(latex) > LONGEST_FORMULA or _DEFINITION.search(latex):
        return typed
    # Imported late, as it is half the start-up time of the process that reads each upload.
    from latex2mathml.converter import convert_to_element

    latex = _ALIGNED.sub(lambda name: "matrix}" if name[1].startswith(("g", "m")) else "align*}", _LABEL.sub("", latex))
    try:
        drawn = _written(convert_to_element(latex, display="block" if display else "inline"))
    # The converter's errors have no common parent.
    except Exception:
        return typed
    return f'<span class="formula">{drawn}</span>' if display else drawn


def _written(element: Element) -> str:
    # The converter's own writer leaves "<" in \text{} unescaped.
    attributes = "".join(f' {name}="{escape(value)}"' for name, value in element.attrib.items())
    content = escape(unescape(element.text or "")) + "".join(map(_written, element))
    return f"<{element.tag}{attributes}>{content}</{element.tag}>"
