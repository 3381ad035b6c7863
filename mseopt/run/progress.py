"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import logging
import sys
import time
from typing import TYPE_CHECKING, NamedTuple

from mseopt.errors import MseoptError, Stopped

if TYPE_CHECKING:
    from tqdm import tqdm

LINE_SECONDS = 5.0
log = logging.getLogger(__name__)


class News(NamedTuple):
    text: str
    share: float | None = None  # of the work that is done. News without one is always printed.


class Progress:
    def __init__(self, names: dict[int, str]) -> None:
        self.names = names
        self.outcomes: dict[int, MseoptError | None] = {}
        self._last_line = -LINE_SECONDS
        self._bar: tqdm | None = None
        self._on_terminal = sys.stderr.isatty() and log.isEnabledFor(logging.INFO)

    def progressed(self, number: int, news: News) -> None:
        name, (text, share) = self.names[number], news
        if share is None:
            return self._say(f"{name}: {text}")
        if self._on_terminal and len(self.names) == 1:
            self._draw(share, text)
        elif self._on_terminal:
            self._draw(len(self.outcomes) / len(self.names), f"{name}: {text}")
        elif time.monotonic() - self._last_line >= LINE_SECONDS:
            self._last_line = time.monotonic()
            log.info("%s: %s", name, text)

    def ended(self, number: int, error: MseoptError | None) -> None:
        self.outcomes[number] = error
        if len(self.names) > 1 and not isinstance(error, Stopped):
            count = f"{len(self.outcomes)} of {len(self.names)}"
            self._say(f"{self.names[number]}: {'failed' if error else 'finished'} ({count})")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _say(self, line: str) -> None:
        if self._bar is not None:
            self._bar.clear()
        log.info("%s", line)

    def _draw(self, share: float, text: str) -> None:
        if self._bar is None:
            from tqdm import tqdm

            layout = "{percentage:3.0f}% |{bar:16}| {elapsed} {desc}"
            self._bar = tqdm(total=1.0, bar_format=layout, leave=False, dynamic_ncols=True)
        self._bar.n = share
        self._bar.set_description_str(text)
