"""The rubric editor's fields. Each row has a key (its id, or any word if new), and rows are posted in page order."""

from dataclasses import dataclass, field

from django.http import QueryDict

from peergrade.courses.errors import Refused
from peergrade.courses.queries.rubrics.specs import CriterionSpec, LevelSpec, RubricSpec

KINDS = {"scale": "Levels, lowest to highest", "kinds": "Options in no order", "comment": "Comment only"}


@dataclass
class Row:
    """A criterion or a level, as typed. `number` is the criterion's weight or the level's points."""

    key: str
    name: str = ""
    description: str = ""
    number: str = "1"
    kind: str = "scale"
    levels: list["Row"] = field(default_factory=list)
    invalid: str = ""
    error: str = ""

    @property
    def id(self) -> int | None:
        return int(self.key) if self.key.isdecimal() and len(self.key) < 19 else None


@dataclass
class RubricEditor:
    name: str
    criteria: list[Row]
    error: Refused | None = None

    @classmethod
    def showing(cls, spec: RubricSpec) -> "RubricEditor":
        def level(each: LevelSpec, n: int) -> Row:
            return Row(str(each.id or f"n{n}"), each.name, each.description, _plain(each.points))

        def criterion(each: CriterionSpec, n: int) -> Row:
            kind = "comment" if each.comment_only else "scale" if each.ordered else "kinds"
            levels = [level(part, position) for position, part in enumerate(each.levels)]
            return Row(str(each.id or f"n{n}"), each.name, each.description, _plain(each.weight), kind, levels)

        return cls(spec.name, [criterion(each, n) for n, each in enumerate(spec.criteria)])

    @classmethod
    def posted(cls, data: QueryDict) -> "RubricEditor":
        def row(prefix: str, key: str) -> Row:
            parts = ("name", "description", "number", "kind")
            name, description, number, kind = (data.get(f"{prefix}-{key}-{part}", "") for part in parts)
            return Row(key, name, description, number, kind)

        def rows(prefix: str) -> list[Row]:
            return [row(prefix, key) for key in dict.fromkeys(data.getlist(prefix))]

        criteria = rows("c")
        for criterion in criteria:
            criterion.levels = rows(f"c-{criterion.key}-l")
        return cls(data.get("name", ""), criteria)

    def spec(self) -> RubricSpec:
        criteria = (
            CriterionSpec(
                row.name,
                tuple(LevelSpec(each.name, _number(each.number), each.description, each.id) for each in row.levels),
                row.description,
                1.0 if row.kind == "comment" else _number(row.number),
                comment_only=row.kind == "comment",
                ordered=row.kind != "kinds",
                id=row.id,
            )
            for row in self.criteria
        )
        return RubricSpec(self.name, tuple(criteria))

    def show_refusal(self, refusal: Refused) -> None:
        """Put it beside the criterion that its path names, and mark the field."""
        self.error, path = refusal, (refusal.field or "").split(".")
        if len(path) > 2:
            criterion = self.criteria[int(path[1])]
            criterion.error = refusal.message
            (criterion.levels[int(path[3])] if len(path) == 5 else criterion).invalid = path[-1]


def _plain(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def _number(text: str) -> float:
    """NaN if unreadable, which the rubric's own checks refuse by name."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return float("nan")
