"""The hub's state machine: station messages and a time go in, reports and alarms come out."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from baotin_edge.signal.intensity import THRESHOLDS_GAL
from baotin_edge.wire import messages as m
from baotin_hub.engine.associate.associator import (
    LEAST_LOG_ODDS,
    REPORTED_LOG_ODDS,
    Associator,
    Track,
)
from baotin_hub.engine.associate.event import Event
from baotin_hub.engine.associate.excerpts import excerpts
from baotin_hub.engine.associate.reporting import (
    SMALL_CHANGE_EVERY_S,
    is_large_enough,
    is_news,
    is_sure,
    make_report,
    reissue,
    supported_size,
)
from baotin_hub.engine.associate.suspects import judge_clock, judge_gains
from baotin_hub.engine.locate.travel import TravelTimes
from baotin_hub.engine.report import Problem, StationStatus, Status, StrayCounts
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.engine.size.magnitude import estimate
from baotin_hub.engine.size.readings import StationRecord
from baotin_hub.engine.size.scalings import PRESETS, chosen_scalings
from baotin_hub.engine.stations.health import Fault
from baotin_hub.engine.stations.network import Network
from baotin_hub.engine.stations.state import StationState
from baotin_hub.engine.stations.strays import StrayRate
from baotin_hub.engine.warn.alarms import AlarmRules, Cause, Outlook
from baotin_hub.engine.warn.forecast import forecast
from baotin_hub.engine.warn.history import Histories
from baotin_hub.engine.warn.history import Output as Output
from baotin_hub.engine.warn.peaks import station_peaks
from baotin_hub.inventory.station import Station

_SUSPICIONS: tuple[Problem, ...] = ("clock", "gain")
_CAREFUL_EFFORT = 3  # the searches for the first and the last report are this many times finer
_SITE_STATIONS = 2  # the nearest to each site join its forecast, shaken or quiet
_SOURCE_STATIONS = 8  # and so do the nearest to the first pick
_HARMLESS_SHARE = 0.1  # no site can pass its threshold if no station expects this share of it
# Sizing and forecasting pause for these seconds and this share of the event's age.
_PAUSE_S = 0.05
_OPEN_PAUSE_SHARE, _CALM_PAUSE_SHARE = 0.04, 0.12  # whether any alarm is in the balance or not
_DECIDE_EVERY_S = 0.15
_LARGE_FROM_M, _LARGE_PAUSE_SHARE, _SMALL_PAUSE_SHARE = 4.0, 0.06, 0.3
_GATHERED_S = 1.2 * SMALL_CHANGE_EVERY_S  # a small change that was held back is sent by then


@dataclass
class _Work:
    """When an event was last sized and forecast, and whether there has been news since."""

    searches: int = 0
    sized_at: float = 0.0
    forecast_at: float = 0.0
    needs_size: bool = True
    needs_forecast: bool = True
    is_final: bool = False
    outlook: Outlook | None = None
    decided_at: float = 0.0


class Engine:
    """The same messages at the same times always give the same output."""

    def __init__(
        self, stations: Iterable[Station], settings: EngineSettings, mode: m.Mode = "live"
    ) -> None:
        self._settings, self._mode = settings, mode
        self._network, self._travel = Network(stations, settings), TravelTimes(settings.velocity)
        self._associator = Associator(self._network, self._travel, settings)
        self._histories = Histories(settings.alarms.valid_s)
        self._work: dict[Track, _Work] = {}
        self._shaking_gal = THRESHOLDS_GAL[settings.alarms.shaking_from_intensity - 1]
        self._alarm_rules = AlarmRules(settings)
        lowest_gal = min((s.threshold_gal("watch") for s in settings.sites), default=math.inf)
        self._harmless_gal = _HARMLESS_SHARE * lowest_gal
        self._site_codes = self._stations_at_sites()

    @property
    def is_idle(self) -> bool:
        """Ticks will do nothing until the next message."""
        return not self._work and self._associator.is_idle and self._histories.is_idle

    def handle(self, message: m.StationMessage, now: float) -> list[Output]:
        return self.handle_many((message,), now)

    def handle_many(self, messages: Iterable[m.StationMessage], now: float) -> list[Output]:
        """Take a batch and solve once. Unknown stations and untimely messages are passed over."""
        heard = [message.station for message in messages if self._take(message, now)]
        if not heard:
            return []
        for track, work in self._work.items():
            work.needs_size |= not track.event.first_members.keys().isdisjoint(heard)
            work.needs_forecast = True
        return self.tick(now)

    def tick(self, now: float) -> list[Output]:
        """Call several times a second: silence, too, changes what is known."""
        if self.is_idle:
            return []
        collapsed, tracks = self._associator.update(now), self._associator.tracks
        limits = self._settings.association
        for track in [track for track in tracks if not track.closed]:
            is_over = now > track.event.ends_at + track.delay_s
            if is_over:
                self._judge_stations(track.event, now)
            is_first = not (track.is_reported or track.is_careful) and is_sure(track.event, limits)
            is_due = is_first or (is_over and self._histories.of(track))
            if is_due and not self._associator.search_again(track, now, _CAREFUL_EFFORT):
                collapsed.append(track)
            track.closed = is_over
        outputs = self._histories.follow(collapsed, tracks, now)
        was, self._work = self._work, {}
        for track in tracks:
            if track in was or not track.closed:
                work = was.get(track) or _Work()
                outputs += self._review(track, work, now)
                # Far sites may still be waiting for their alarm after the last report.
                if not track.closed or (work.outlook and now < work.outlook.open_until):
                    self._work[track] = work
        return outputs

    def cancel(self, event_id: str, now: float) -> list[Output]:
        """Withdraw an event and its alarms. It is still followed, so that it cannot come back."""
        return self._histories.cancel(event_id, now)

    def mute(self, station: str, muted: bool = True) -> None:
        """Unmuting also clears what past events held against the station."""
        if (state := self._network.states.get(station)) and state.health.muted != muted:
            if not muted:
                state.health.suspicions.clear()
            state.health.muted = muted
            self._reconsider(state)

    def exclude(self, station: str, faults: Iterable[Fault]) -> None:
        """Keep a station out of what these faults would spoil. No faults lets it back in."""
        found = frozenset(faults)
        if (state := self._network.states.get(station)) and state.health.faults != found:
            state.health.faults = found
            self._reconsider(state)

    def suspect(self, station: str, problems: Iterable[str]) -> None:
        """Take up what earlier earthquakes showed of a station: "clock", "gain" or both."""
        if state := self._network.states.get(station):
            named = set(problems)
            state.health.suspicions = {problem for problem in _SUSPICIONS if problem in named}
            state.reappraise()

    def suspicions(self) -> dict[str, tuple[str, ...]]:
        """By station. These last until an earthquake or an operator clears them."""
        held = ((code, state.health.suspicions) for code, state in self._network.states.items())
        return {code: tuple(sorted(problems)) for code, problems in held if problems}

    def stray_counts(self) -> dict[str, StrayCounts]:
        """What has been learnt of each station's stray picks, to be kept across a restart."""
        return {code: state.strays.counts() for code, state in self._network.states.items()}

    def set_stray_counts(self, counts: Mapping[str, StrayCounts]) -> None:
        for code in counts.keys() & self._network.states.keys():
            self._network.states[code].strays = StrayRate(counts[code])

    def set_stations(self, stations: Iterable[Station]) -> None:
        self._network.replace(stations)
        self._site_codes = self._stations_at_sites()
        self._associator.review()

    def station_status(self, now: float) -> list[StationStatus]:
        return [state.health.status(code, now) for code, state in self._network.states.items()]

    def _take(self, message: m.StationMessage, now: float) -> bool:
        """True if there may be something new to work out."""
        if (state := self._network.states.get(message.station)) is None:
            return False
        if type(message) is m.Presence:
            state.health.add_presence(message, now)
            return False
        if not state.health.hear(message.time, now):
            return False
        if type(message) is m.Heartbeat:
            state.strays.watch(state.health.add_heartbeat(message, now))
            return False
        if state.health.muted:
            return False
        held, is_peak = None, False
        if type(message) is m.Peak:
            is_peak = state.add_peak(message)
            held = state.unpicked_shaking(self._shaking_gal, now) if is_peak else None
        elif type(message) is m.Amplitude:
            held = state.add_amplitude(message)
        elif type(message) is m.Pick:
            held = state.add_pick(message, now)
        if held:
            self._associator.add(state, held, now)
        return bool(held or (is_peak and self._work))

    def _reconsider(self, state: StationState) -> None:
        state.reappraise()
        self._associator.review(state.code)

    def _review(self, track: Track, work: _Work, now: float) -> list[Output]:
        """Size, report and forecast it, each as often as its news is worth."""
        moved = track.searches != work.searches or track.closed != work.is_final
        age_s = now - track.event.began
        share = _LARGE_PAUSE_SHARE if track.event.magnitude > _LARGE_FROM_M else _SMALL_PAUSE_SHARE
        pause_s = age_s * share if track.is_reported else _PAUSE_S
        sized = moved or (work.needs_size and abs(now - work.sized_at) > pause_s)
        is_open, work.searches, work.is_final = not work.is_final, track.searches, track.closed
        if sized and is_open:
            work.needs_size, work.sized_at = False, now
            self._size(track, now)
        is_silent = self._is_twin(track)
        history, outputs = self._histories.of(track), []
        if is_silent or (history and history.is_cancelled):
            work.outlook = None
            return []
        last = history.report if history else None
        if is_open and (sized or (last and now - last.issued_at < _GATHERED_S)):
            outputs += self._report(track, now)
        track.is_reported = bool(last or outputs)
        return outputs + (self._warn(track, work, moved, now) if self._settings.sites else [])

    def _is_twin(self, track: Track) -> bool:
        """One earthquake has one name. Of two parts of a rupture, the larger sure one bears it."""
        if self._histories.of(track):
            return False
        if (twin := self._histories.twin(track, self._associator.tracks)) is None:
            return False
        if twin.closed or track.event.magnitude <= twin.event.magnitude:
            return True
        if not is_sure(track.event, self._settings.association):
            return True
        self._histories.hand_over(twin, track)
        return False

    def _stations_at_sites(self) -> list[str]:
        return [
            state.code
            for site in self._settings.sites
            for state, _ in self._network.around(site.latitude, site.longitude)[:_SITE_STATIONS]
        ]

    def _records(self, event: Event, codes: Iterable[str], now: float) -> list[StationRecord]:
        states = (self._network.states[code] for code in codes if code in self._network.states)
        return excerpts(event, states, self._associator.events, now)

    def _size(self, track: Track, now: float) -> None:
        """A preset's classic Pd may be lost in the noise; the default relations then stand in."""
        event, scalings = track.event, chosen_scalings(self._settings.magnitude)
        found = self._records(event, event.sizing_codes, now)
        size = estimate(found, scalings)
        if size is None and scalings != PRESETS["default"]:
            size = estimate(found, PRESETS["default"])
        track.event = replace(event, size=supported_size(event, size) if size else event.size)

    def _report(self, track: Track, now: float) -> list[Output]:
        event, history = track.event, self._histories.of(track)
        last = history.report if history else None
        if last and not track.closed and not is_news(event, last, now):
            return []
        if (
            event.size
            and is_sure(event, self._settings.association)
            and (last or is_large_enough(event, self._settings.magnitude.min_magnitude))
        ):
            name = self._histories.name(track), last.version + 1 if last else 1
            status: Status = "final" if track.closed else "active"
            report = make_report(event, event.size, name, status, self._mode, now)
        elif last and track.closed:  # the last sound solution stands, if any does
            is_local = event.location.local_log_odds > LEAST_LOG_ODDS - REPORTED_LOG_ODDS
            report = reissue(last, "final" if is_local else "cancelled", now)
        else:
            return []
        return self._histories.note(track, report)

    def _outlook(self, track: Track, now: float) -> Outlook | None:
        event = track.event
        near = self._network.neighbours(event.members[0].onset.station)[:_SOURCE_STATIONS]
        codes = [*event.sizing_codes, *(state.code for state, _ in near), *self._site_codes]
        peaks, growth = station_peaks(
            self._records(event, dict.fromkeys(codes), now), event.magnitude
        )
        if not any(10**peak.log_gal > self._harmless_gal for peak in peaks if not peak.is_quiet):
            return None
        sources = event.location.samples
        expected = forecast(self._settings, self._travel, sources, event.magnitude, peaks, growth)
        return self._alarm_rules.outlook(event, expected)

    def _warn(self, track: Track, work: _Work, moved: bool, now: float) -> list[Output]:
        age_s = now - track.event.began
        is_open = work.outlook is not None and now < work.outlook.open_until
        pause_s = _PAUSE_S + age_s * (_OPEN_PAUSE_SHARE if is_open else _CALM_PAUSE_SHARE)
        if moved or (work.needs_forecast and abs(now - work.forecast_at) > pause_s):
            work.needs_forecast, work.forecast_at = False, now
            work.outlook = self._outlook(track, now)
        # Time alone can raise an alarm, as a site's spare seconds run out.
        elif not is_open or abs(now - work.decided_at) < _DECIDE_EVERY_S:
            return []
        if work.outlook is None:
            return []
        work.decided_at = now
        history = self._histories.of(track)
        sent, name = history.alarms if history else {}, self._histories.name(track)
        cause = Cause(name, self._mode, track.event.magnitude, track.is_reported)
        alarms = list(self._alarm_rules.decide(work.outlook, cause, sent, now))
        return [output for alarm in alarms for output in self._histories.note(track, alarm)]

    def _judge_stations(self, event: Event, now: float) -> None:
        gains = judge_gains(event)
        others = [track.event for track in self._associator.tracks if track.event is not event]
        for state, _ in self._network.neighbours(event.members[0].onset.station):
            onsets = [state.onset(held) for held in state.picks if held.is_timed]
            verdicts = judge_clock(event, onsets, others), gains.get(state.code)
            for problem, is_wrong in zip(_SUSPICIONS, verdicts, strict=True):
                if is_wrong is not None and is_wrong != (problem in state.health.suspicions):
                    state.health.suspicions ^= {problem}
                    state.reappraise()
