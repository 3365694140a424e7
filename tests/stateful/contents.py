"""Everything that people have put into the course, in a form that two histories can be compared by."""

from collections import Counter
from copy import copy

from peergrade.courses import models

# Each table's fields. A file of steps can add its own. Times, and whatever workers compute, are left out.
TABLES = {
    models.Enrolment: ["external_id", "name", "email", "role", "dropped"],
    models.Assignment: ["title", "phase", "imported"],
    models.Rubric: ["name"],
    models.Criterion: ["rubric", "name"],
    models.Level: ["criterion", "name", "position", "points"],
    models.Submission: ["assignment", "external_id", "author", "text", "days_late"],
    models.Authorship: ["submission", "enrolment"],
    models.HeldWork: ["submission"],
    models.Assessment: ["submission", "reviewer", "kind", "status", "comment"],
    models.Answer: ["assessment", "criterion", "level", "comment"],
    models.Extension: ["assignment", "enrolment", "submit_due", "review_due"],
    models.Override: ["assignment", "enrolment", "kind", "value"],
    models.CommentReport: ["assessment", "status"],
    models.MarkSheet: ["assignment", "shows_feedback", "shows_grades", "shows_marks", "mark_rule"],
}
ONLY = {models.MarkSheet: {"stage": "released"}}
UNWRITTEN = ("assigned", "withdrawn")


class Contents:
    def __init__(self):
        self.rows = {
            (model, row.pop("pk")): row
            for model, fields in TABLES.items()
            for row in model._base_manager.filter(**ONLY.get(model, {})).values("pk", *fields)
        }
        for row in self.rows.values():
            # A file does not say who gave a staff grade.
            if row.get("kind") == "staff":
                row["reviewer"] = None
        self._described = {}
        self.without_ids = Counter(self._describe(*key) for key in self.rows)

    def differences(self, other):
        """Ids aside, what only this holds and what only the other does. Empty if they are the same."""
        ours, theirs = self.without_ids - other.without_ids, other.without_ids - self.without_ids
        return [f"{sign} {row}" for sign, rows in (("-", ours), ("+", theirs)) for row in rows]

    def without_unwritten_reviews(self):
        rest = copy(self)
        unwritten = (
            key for key, row in self.rows.items() if key[0] is models.Assessment and row["status"] in UNWRITTEN
        )
        rest.without_ids = self.without_ids - Counter(self._describe(*key) for key in unwritten)
        return rest

    def written_since(self, earlier):
        return {key for key, row in self.rows.items() if earlier.rows.get(key) != row}

    def _describe(self, model, pk):
        if (model, pk) not in self._described:
            parts = []
            for name, value in self.rows[model, pk].items():
                target = model._meta.get_field(name).related_model
                parts.append(self._describe(target, value) if value and target in TABLES else str(value))
            self._described[model, pk] = f"{model.__name__}({', '.join(parts)})"
        return self._described[model, pk]
