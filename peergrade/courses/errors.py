from collections.abc import Mapping


class Refused(Exception):
    """An action was not done, for a reason that the person who asked can read and act on."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.field = field


class RefusedItems(Refused):
    """Some items of a batch were refused, and none was saved. It reads as the first of them."""

    def __init__(self, by_place: Mapping[int, Refused]) -> None:
        self.by_place = dict(sorted(by_place.items()))
        first = by_place[min(by_place)]
        super().__init__(first.message, first.field)
