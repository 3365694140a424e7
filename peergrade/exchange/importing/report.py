from collections import Counter
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Report:
    """What an import found and did. It is filled in as the work goes, so a refusal still shows the columns."""

    format: str = ""
    counts: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    preview: dict[str, Any] = field(default_factory=dict)
    # Something was guessed, or something already in the course would change: worth a look before saving.
    unsure: bool = False
