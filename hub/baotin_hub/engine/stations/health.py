"""Whether a station is alive, on time and to be believed."""

import math
from collections import deque
from typing import Literal

from baotin_edge.wire.messages import Heartbeat, Presence
from baotin_hub.engine.report import Problem, State, StationStatus

Fault = Literal["position", "clock", "gain", "sensor"]
MEMORY_S = 180.0  # how long the engine keeps messages and events
SILENT_AFTER_S, LAGGING_FROM_S, PROBLEM_LASTS_S = 45.0, 5.0, 120.0
AHEAD_S = 2.0  # a message dated further ahead of the hub's clock has a wrong time


class Health:
    def __init__(self, max_clock_error_s: float) -> None:
        self.max_clock_error_s = max_clock_error_s
        self.muted = False  # by an operator
        self.faults: frozenset[str] = frozenset()  # found outside the engine
        self.suspicions: set[Problem] = set()  # raised and cleared by earthquakes
        self.heartbeat: Heartbeat | None = None
        self.delay_s = 0.0
        self.ready_since = math.inf
        self._heard: float | None = None
        self._online = True
        self._instances: deque[str] = deque(maxlen=2)
        self._seen: dict[Problem, float] = {}  # when each last showed

    def hear(self, time: float, now: float) -> bool:
        """Note a message dated `time`. False if it is too old or too new to use."""
        self._heard = now
        if time > now + AHEAD_S:
            self.note("clock", now)
        return now - MEMORY_S * 2 / 3 <= time <= now + AHEAD_S

    def note(self, problem: Problem, now: float) -> None:
        self._seen[problem] = now

    def add_heartbeat(self, beat: Heartbeat, now: float) -> float:
        """Returns for how many more seconds the station is known to have run."""
        last = self.heartbeat
        if not self._instances or beat.instance != self._instances[-1]:
            if beat.instance in self._instances:  # an old one is back, so it was no restart
                self.note("cloned", now)
            self._instances.append(beat.instance)
        if last is not None and beat.time <= last.time <= now + AHEAD_S:
            return 0.0
        if last is None or not last.ready or beat.time - last.time > SILENT_AFTER_S:
            self.ready_since = beat.time
        self.heartbeat, self._online = beat, True
        # Silence is judged by the worst recent delay, not the usual one.
        delay_s = max(0.0, now - beat.time)
        self.delay_s = max(delay_s, 0.7 * self.delay_s + 0.3 * delay_s)
        return min(max(beat.time - last.time, 0.0), SILENT_AFTER_S) if last else 0.0

    def add_presence(self, presence: Presence, now: float) -> None:
        self._heard = now
        if presence.online or not self._instances or presence.instance == self._instances[-1]:
            self._online = presence.online

    def is_usable(self, now: float) -> bool:
        floods = abs(now - self._seen.get("flooding", math.inf)) < PROBLEM_LASTS_S
        return not (self.muted or floods or "sensor" in self.faults or "position" in self.faults)

    def doubts(self, problem: Literal["clock", "gain"]) -> bool:
        return problem in self.suspicions or problem in self.faults

    def is_listening(self, now: float) -> bool:
        """Alive, on time and able to pick, so that its silence means something."""
        beat = self.heartbeat
        return (
            beat is not None
            and beat.ready
            and self._online
            and abs(now - beat.time) < SILENT_AFTER_S / 2 + self.delay_s
            and not (self.muted or self.faults or self.problems(now))
        )

    def problems(self, now: float) -> set[Problem]:
        found = {p for p, at in self._seen.items() if abs(now - at) < PROBLEM_LASTS_S}
        if self.heartbeat and self.heartbeat.clock_error_s > self.max_clock_error_s:
            found.add("clock")
        return found | self.suspicions

    def status(self, code: str, now: float) -> StationStatus:
        beat, problems = self.heartbeat, tuple(sorted(self.problems(now)))
        state: State
        if self.muted:
            state = "muted"
        elif self._heard is None:
            state = "never_heard"
        elif not self._online or now - self._heard > SILENT_AFTER_S:
            state = "silent"
        elif problems or self.faults:
            state = "suspect"
        elif beat is None or not beat.ready:
            state = "starting"
        else:
            state = "lagging" if self.delay_s > LAGGING_FROM_S else "ok"
        if beat is None:
            return StationStatus(code, state, self._heard, problems=problems)
        measures = round(self.delay_s, 3), beat.clock, beat.clock_error_s, beat.noise_gal
        return StationStatus(code, state, self._heard, *measures, problems)
