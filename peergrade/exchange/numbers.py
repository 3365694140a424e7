"""Numbers as people type them."""

import re
import unicodedata

_NUMBER = r"[+-]?(?:\d{1,12}(?:[.,]\d*)?|[.,]\d+)"
_SCORE = re.compile(
    rf"({_NUMBER}(?:e[+-]?0?\d)?)\s*(?:%|pts?\.?|points?|marks?|(?:/|out of)\s*({_NUMBER}))?", re.IGNORECASE
)
_NUMBERED_NAME = re.compile(
    rf"(?:level\s+)?({_NUMBER})\s*(?:[-–—:=.)(]\s*|\s)[^\W\d].*|.*\(({_NUMBER})(?:\s*(?:pts?|points?))?\)"
    rf"|level\s*({_NUMBER})",
    re.IGNORECASE,
)


def _to_float(text: str) -> float:
    # Rounding undoes a spreadsheet's binary noise, and adding zero turns -0 into 0.
    return round(float(text.replace(",", ".")), 9) + 0.0


def number(text: str) -> float | None:
    """The value of "2.5", "2,5", "4 / 5", "80%" or "3 points"; None for anything else."""
    match = _SCORE.fullmatch(unicodedata.normalize("NFKC", text).replace("−", "-")) if len(text) < 60 else None
    return _to_float(match[1]) if match else None


def out_of(text: str) -> float | None:
    """The 5 of "4 / 5", and the 100 of "80%"."""
    match = _SCORE.fullmatch(text) if len(text) < 60 else None
    if match and match[2]:
        return _to_float(match[2])
    return 100.0 if match and text.endswith("%") else None


def number_in_name(text: str) -> float | None:
    """The points of a level written as "3 - Good", "Good (3)" or "Level 3"."""
    match = _NUMBERED_NAME.fullmatch(text) if len(text) < 500 else None
    return _to_float(match[1] or match[2] or match[3]) if match else None


def written(value: float) -> str:
    """The shortest text that `number` reads back."""
    text = f"{value:.9f}".rstrip("0").rstrip(".")
    return "0" if text == "-0" else text
