"""Ids are text: "007" is not "7". Only email addresses ignore case."""

import re

import numpy as np

from peergrade.exchange import limits
from peergrade.exchange.problems import Findings, quoted
from peergrade.exchange.tables.columns import Codes, Column

EMAIL = re.compile(r"[^\s@<>,;]+@[^\s@<>,;]+\.[^\s@<>,;]+")
_ROUNDED = re.compile(r"-?\d(?:[.,]\d+)?[eE]\+\d\d")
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


def name_key(name: str) -> str:
    """Equal for "Family, Given" and "given  family"."""
    return " ".join(sorted(name.casefold().replace(",", " ").split()))
