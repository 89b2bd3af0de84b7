"""One sentence for the user about something that was done on their behalf."""

from time import monotonic

_SHOWN_FOR = 12.0  # seconds


class News:
    def __init__(self) -> None:
        self._text, self._since = "", 0.0

    def tell(self, text: str | None) -> None:
        """None leaves what is there."""
        if text is not None:
            self._text, self._since = text, monotonic()

    @property
    def text(self) -> str:
        return self._text if monotonic() - self._since < _SHOWN_FOR else ""
