"""Telling, part by part, whether two sheets would show students the same."""

import hashlib
from collections.abc import Mapping

import numpy as np

from mechanisms.core.arrays import Floats, Ints
from peergrade.courses.models import MarkSheet, ReleasedCopy

Columns = Mapping[str, Floats | Ints]
# The fields of a sheet that say how payments became marks.
MARK_RULE = ("mark_rule", "luck", "base", "target", "marks_per_assignment")
OF_FEEDBACK = ("submission", "reviews", "peer_mean", "spread", "staff_grade")
OF_GRADES = ("submission", "reviews", "peer_grade", "staff_grade", "penalty", "grade")


def fingerprint(sheet: MarkSheet, marks: Columns, grades: Columns | None = None, members: Columns | None = None) -> str:
    """A word for each Part, in their order."""
    # A review whose words were rewritten changes no number, but its author sees the old ones until the next release.
    released = {"stage": MarkSheet.Stage.RELEASED, "shows_feedback": True, "assignment": sheet.assignment}
    held_back = ReleasedCopy.objects.filter(sheet__in=MarkSheet.objects.filter(**released))
    has_new_words = sheet.stage == MarkSheet.Stage.PROVISIONAL and held_back.exists()
    of_members = [members[name] for name in ("member", "submission", "factor", "penalty")] if members else []
    words = (
        _digest((sheet.rubric, has_new_words), [grades[name] for name in OF_FEEDBACK] if grades else []),
        _digest(sheet.out_of, [*(grades[name] for name in OF_GRADES), *of_members] if grades else []),
        _digest([getattr(sheet, name) for name in MARK_RULE], list(marks.values())),
    )
    return " ".join(words)


def _digest(rules: object, columns: list[Floats | Ints]) -> str:
    digest = hashlib.sha256(repr(rules).encode())
    for column in columns:
        # Sums differ in their last digits with the order of the rows. The cut is off centre to miss exact halves.
        digest.update(np.nan_to_num(np.floor(column * 1e5 + 1 / np.pi), nan=0.5).tobytes())
    return digest.hexdigest()[:20]
