"""Ids are text: "007" is not "7". Only email addresses ignore case."""

import re

import numpy as np

from peergrade.courses.names import name_key as name_key
from peergrade.exchange import limits
from peergrade.exchange.problems import Findings, quoted
from peergrade.exchange.tables.columns import Codes, Column

EMAIL = re.compile(r"[^\s@<>,;]+@[^\s@<>,;]+\.[^\s@<>,;]+")
_ROUNDED = re.compile(r"-?\d(?:[.,]\d+)?[eE]\+\d\d")
_WITH_POINT = re.compile(r"-?\d{1,15}\.0")
_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?"}


def _fault(value: str, what: str) -> str:
    if not value:
        return f"The {what} is blank. Fill it in or delete the row."
    if len(value) > limits.MAX_ID_CHARACTERS:
        return f"The {what} {quoted(value)} is longer than {limits.MAX_ID_CHARACTERS} characters."
    if "\n" in value:
        return f"The {what} {quoted(value)} runs over several lines. Check the quotation marks."
    if value in _SPREADSHEET_ERRORS:
        return f"The {what} is the spreadsheet error {value}. Correct the formula."
    if _ROUNDED.fullmatch(value):
        return (
            f"The {what} {quoted(value)} is a long number that a spreadsheet has rounded. "
            "Use the original export, or format the column as text before pasting the ids in."
        )
    return ""


def checked_ids(column: Column, rows: Codes, what: str, findings: Findings, *, optional: bool = False) -> Column:
    """The column with its addresses in lower case. Values that cannot be ids become problems."""
    together = "".join(column.values)
    suspect = any(sign in together for sign in "\n#+") or (not optional and "" in column.values)
    if suspect or max(map(len, column.values), default=0) > limits.MAX_ID_CHARACTERS:
        faulty = column.where(lambda value: (value or not optional) and _fault(value, what))
        findings.add_each(np.flatnonzero(faulty), rows, lambda row: _fault(column[row], what))
    if "@" in together and together != together.lower():
        return column.mapped(lambda value: value.lower() if "@" in value and " " not in value else value)
    return column


def without_added_point(column: Column, what: str, findings: Findings) -> Column:
    """A program that took a whole column of ids for numbers writes 1001 as 1001.0."""
    if not any(column.values) or not all(_WITH_POINT.fullmatch(value) for value in column.values if value):
        return column
    findings.notes.append(f"Every {what} ends in “.0”, which was left off.")
    return column.mapped(lambda value: value.removesuffix(".0"))


def team_key(name: str) -> str:
    """Equal for "Group 03", "team #3" and "3"."""
    words = re.findall(r"[^\W\d_]+|\d+", name.casefold())
    kept = [word.lstrip("0") or "0" for word in words if word not in ("team", "group", "no", "number")]
    return " ".join(kept) or name.casefold()
