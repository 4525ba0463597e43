"""When to tell the technicians of faulty boxes, and in what words. Pure; `clock` is monotonic."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from baotin_edge.console.words import Language
from baotin_hub.fleet.boxes import Trouble
from baotin_hub.fleet.faults import advice

_LEAST_INTERVAL_S = 60.0
_MENDED_AFTER_S = 300.0  # so that a fault that comes and goes is told once
_WORDS: dict[str, dict[Language, str]] = {
    "faulty": {"vi": "Hộp đo gặp sự cố: {}", "en": "Faulty box: {}"},
    "mended": {"vi": "Hộp đo đã hoạt động bình thường: {}", "en": "Box in order again: {}"},
    "sensor": {"vi": "Trung tâm không dùng số liệu của trạm.", "en": "The hub does not use it."},
    "gain": {
        "vi": "Không dùng để tính độ lớn và phát cảnh báo.",
        "en": "It is left out of magnitudes and alarms.",
    },
    "position": {"vi": "Không dùng để định vị.", "en": "It is left out of locations."},
}


@dataclass(frozen=True, slots=True)
class FaultNews:
    faulty: Mapping[str, Trouble]
    mended: tuple[str, ...]

    def text(self, language: Language) -> tuple[str, str]:
        """A subject and a body."""
        headings = [
            _WORDS[kind][language].format(", ".join(codes))
            for kind, codes in (("faulty", self.faulty), ("mended", self.mended))
            if codes
        ]
        parts = [
            "\n".join(
                [
                    *(f"{code}: {advice(finding, language)}" for finding in trouble.findings),
                    *consequences(trouble.spoiled, language),
                ]
            )
            for code, trouble in self.faulty.items()
        ]
        return headings[0], "\n\n".join([*parts, *headings[bool(parts) :]])


def consequences(spoiled: frozenset[str], language: Language) -> list[str]:
    kinds = {"position" if fault == "clock" else fault for fault in spoiled}
    return [_WORDS[kind][language] for kind in (["sensor"] if "sensor" in kinds else sorted(kinds))]


class FaultWatch:
    """`known` were told before this process began."""

    def __init__(self, known: Mapping[str, Trouble], clock: float) -> None:
        self._told = {code: set(trouble.problems) for code, trouble in known.items()}
        self._faulty_at = dict.fromkeys(known, clock)
        self._quiet_until = -math.inf

    def update(self, troubles: Mapping[str, Trouble], clock: float) -> FaultNews | None:
        self._faulty_at |= dict.fromkeys(troubles, clock)
        faulty = {
            code: trouble
            for code, trouble in sorted(troubles.items())
            if not self._told.get(code, set()) >= set(trouble.problems)
        }
        mended = sorted(c for c in self._told if clock - self._faulty_at[c] >= _MENDED_AFTER_S)
        if clock < self._quiet_until or not (faulty or mended):
            return None
        for code, trouble in faulty.items():
            self._told.setdefault(code, set()).update(trouble.problems)
        for code in mended:
            del self._told[code]
        self._quiet_until = clock + _LEAST_INTERVAL_S
        return FaultNews(faulty, tuple(mended))
