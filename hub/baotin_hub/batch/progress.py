"""How far a long job has come, and the time left: a bar on a terminal, and lines in a log."""

import sys
import time
from collections.abc import Callable

from tqdm import tqdm

SHOWN_AFTER_S = 2.0
LOG_EVERY_S = 60.0
_FORM = "{desc} {percentage:3.0f} % |{bar}| {n_fmt} of {total_fmt} {unit}, {remaining} left"
Progress = Callable[[str, float, float, str], object]  # the stage, done, of how many, of what


class ProgressBar:
    def __init__(self) -> None:
        self._stage = ""
        self._bar: tqdm | None = None
        self._logged_at = time.monotonic()

    def __call__(self, stage: str, done: float, total: float, unit: str) -> None:
        on_terminal = sys.stderr.isatty()
        if self._bar is None or stage != self._stage:
            self.close()
            self._stage = stage
            self._bar = tqdm(
                desc=stage,
                total=total,
                initial=done,
                unit=unit,
                smoothing=0,
                leave=False,
                delay=SHOWN_AFTER_S if on_terminal else float("inf"),
                bar_format=_FORM if on_terminal else _FORM.replace(" |{bar}|", ":"),
            )
        self._bar.update(done - self._bar.n)
        if not on_terminal and time.monotonic() - self._logged_at >= LOG_EVERY_S:
            self._logged_at = time.monotonic()
            print(self._bar, file=sys.stderr)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
