"""Our anonymised research export: the plain file, and all else that decides a payment.

The last column is filled in once for each criterion, with its levels, weight, mechanism and seed as JSON. Where
reviews stayed within sections, a submission's id ends with the number of its pool: s0000012-p3.
"""

import json
import re
from typing import Any

import numpy as np

from mechanisms.core import MECHANISMS
from peergrade.exchange import limits
from peergrade.exchange.headings import Role
from peergrade.exchange.problems import Findings
from peergrade.exchange.reviews import plain
from peergrade.exchange.reviews.result import Extract, Method
from peergrade.exchange.rubrics import Criterion, Level
from peergrade.exchange.tables import Table

FORMAT = "peergrade research export"
_ROLES = (Role.ASSIGNMENT, Role.REVIEWER, Role.SUBMISSION, Role.CRITERION, Role.SCORE, Role.LEVEL)
HEADINGS = (*map(str, _ROLES), "scoring settings")


def settings_cell(criterion: Criterion, method: Method) -> str:
    options = {name: getattr(criterion, name) for name in ("weight", "paid", "ordered", "known_signs")}
    levels = [[level.label, level.points] for level in criterion.levels]
    options |= {"mechanism": method.mechanism, "seed": method.seed}
    options |= {"within_sections": True} if method.within_sections else {}
    return json.dumps({"levels": levels, **options}, ensure_ascii=False)


def submission_key(number: int, pool: int | None) -> str:
    return f"s{number:07}" if pool is None else f"s{number:07}-p{pool}"


def pool_in(key: str) -> int | None:
    """Below zero, so that it is no section's id, and in the order of the file's numbers."""
    found = re.fullmatch(r"s[0-9]+-p([0-9]{1,6})", key)
    return int(found[1]) - 1_000_000 if found else None


def extract(table: Table, findings: Findings) -> Extract:
    found = plain.extract(table, {table.heading(role) or "": role for role in _ROLES}, findings)
    settings = table.column(HEADINGS[-1])
    for index in np.flatnonzero(~settings.blank())[: limits.MAX_ASSIGNMENTS * 50].tolist():
        assignment, name = found.peers.assignment[index], found.peers.criterion[index]
        try:
            criterion, method = _read_settings(name, json.loads(settings[index]))
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            message = "The scoring settings are damaged. Export the file again, or delete that column."
            findings.add(message, int(table.rows[index]))
            continue
        criteria = found.rubrics.setdefault(assignment, [])
        if all(other.name != name for other in criteria):
            criteria.append(criterion)
        found.methods[assignment] = method
    return found


def _read_settings(name: str, settings: Any) -> tuple[Criterion, Method]:
    levels = tuple(Level(str(label), float(points)) for label, points in settings["levels"])
    weight, signs = float(settings["weight"]), settings["known_signs"]
    method = Method(settings["mechanism"], int(settings["seed"]), bool(settings.get("within_sections")))
    if not (
        0 < len(levels) <= 256
        and all(abs(level.points) < 1e12 for level in levels)
        and 0 <= weight < 1e12
        and 0 <= method.seed < 2**63
        and method.mechanism in MECHANISMS
        and (signs is None or (np.shape(signs) == (len(levels),) * 2 and np.isin(signs, (-1, 0, 1)).all()))
    ):
        raise ValueError(settings)
    signs = None if signs is None else [[int(sign) for sign in row] for row in signs]
    return Criterion(name, levels, "", False, weight, bool(settings["paid"]), bool(settings["ordered"]), signs), method
