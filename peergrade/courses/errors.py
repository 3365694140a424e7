class Refused(Exception):
    """An action was not done, for a reason that the person who asked can read and act on."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.field = field
