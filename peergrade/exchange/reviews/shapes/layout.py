"""What was made of a sheet: its shape, and each column's role."""

from collections.abc import Collection
from dataclasses import dataclass, field

from peergrade.exchange.problems import ReadingDoubt
from peergrade.exchange.reviews.choices import Shape
from peergrade.exchange.reviews.mapping import (
    Roles,
)
from peergrade.exchange.tables import Table


@dataclass(frozen=True, eq=False)
class Layout:
    """`table` has one review or score in each row, whatever the sheet's own shape."""

    shape: Shape
    table: Table
    roles: Roles
    # The columns whose role staff gave.
    chosen: Collection[str] = ()
    # A question that several columns answer → their headings in the file.
    folded: dict[str, list[str]] = field(default_factory=dict)
    # Whether the usual headings were not enough, so that names may have been typed by hand.
    inferred: bool = False
    doubts: list[ReadingDoubt] = field(default_factory=list)
