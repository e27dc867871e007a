"""The one error that bad input raises, in every layer."""


class InputError(Exception):
    """Input that cannot be used. The message names the place and the cause, and says what to do."""

    recorded = False
    """Set once the trail holds this refusal, so that no outer layer records it again."""

    def __init__(self, cause: str, *, place: str = "", code: str = "invalid") -> None:
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause = cause
        self.place = place
        self.code = code

    def within(self, outer: str) -> "InputError":
        """The same error, placed inside something larger: a row inside its file, say."""
        place = f"{outer}, {self.place}" if self.place else outer
        return InputError(self.cause, place=place, code=self.code)
