"""What the preview page shows, as plain data that an `Import` can store."""

from collections.abc import Sequence
from typing import Any

from peergrade.exchange import limits
from peergrade.exchange.headings import Role
from peergrade.exchange.importing.people import MAX_SUGGESTIONS, Directory
from peergrade.exchange.numbers import number, written
from peergrade.exchange.reviews import Source
from peergrade.exchange.reviews.level_names import level_key
from peergrade.exchange.reviews.mapping import headings_with
from peergrade.exchange.rubrics import Rubrics

MAX_CRITERIA_SHOWN = 60


def of_source(source: Source) -> dict[str, Any]:
    table = source.table
    if table is None:
        return {}
    columns = [
        {
            "heading": heading,
            "role": str(role),
            "examples": [cell[:60] for cell in dict.fromkeys(table.columns[heading].head(200)) if cell][:3],
        }
        for heading, role in source.roles.items()
    ]
    scores = [
        table.columns[heading].values[:1000]
        for heading in headings_with(source.roles, Role.SCORE) or headings_with(source.roles, Role.LEVEL)
    ]
    names = {level_key(name): name[:200] for values in scores for name in values if name and number(name) is None}
    return {
        "columns": columns,
        "sheets": table.sheets,
        "encoding": table.encoding,
        "level_names": list(names.values())[: 4 * limits.MAX_LEVELS],
    }


def of_rubrics(rubrics: Rubrics) -> dict[str, Any]:
    criteria = [
        {
            "assignment": name,
            "name": criterion.name,
            "levels": [[level.label[:100], written(level.points)] for level in criterion.levels],
        }
        for name, own in rubrics.items()
        for criterion in own
    ]
    return {"criteria": criteria[:MAX_CRITERIA_SHOWN], "more_criteria": len(criteria[MAX_CRITERIA_SHOWN:])}


def of_strangers(keys: Sequence[str], directory: Directory) -> dict[str, Any]:
    return {"strangers": [[key, directory.suggestion(key)] for key in keys[:MAX_SUGGESTIONS]]}
