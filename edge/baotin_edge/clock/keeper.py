"""The node's clock: GPS while it lasts, then holdover, then the system's time. Pure."""

import math
from dataclasses import replace

from baotin_edge.clock.discipline import Discipline
from baotin_edge.clock.labels import Labeller, Pulse, Verdict
from baotin_edge.clock.nmea import Fix, NmeaReader, UtcKnown
from baotin_edge.clock.status import GpsProblem, GpsStatus, Stamp
from baotin_edge.clock.system import SystemTime

UNKNOWN_ERROR_S = 60.0  # stands for "no bound"; far more than any location can use
PROVISIONAL_ERROR_S = 5.0  # a receiver built in 2006 is 4 leap seconds behind
_ALMANAC_S = 13 * 60  # satellites send the number of leap seconds every 12.5 minutes
_MAX_LEAP_S = 20
_NTP_NAMES_SECOND_S = 0.4
_STALE_S = 5.0


class Timekeeper:
    """Host times are monotonic, so no step of the system clock can disturb a GPS lock."""

    def __init__(self, holdover_ppm: float, system: SystemTime) -> None:
        self.system = system
        self._reader = NmeaReader()
        self._labeller = Labeller()
        # The sampler's own clock is the finer; the host's carries the time over its restarts.
        self._device = Discipline(holdover_ppm)
        self._host = Discipline(holdover_ppm)
        self._device_since_s = -math.inf
        self._utc_known: bool | None = None  # None: the receiver does not say
        self._locked_s = 0
        self._heard_s = self._fix_s = self._pulse_s = self._accepted_s = -math.inf
        self._seen = GpsStatus("")
        self._doubt: GpsProblem = ""

    def listen(self, data: bytes, host_s: float) -> None:
        """Take bytes from the receiver."""
        for message, arrival_s in self._reader.feed(data, host_s):
            if isinstance(message, UtcKnown):
                self._utc_known = message.known
            else:
                self._note(message, arrival_s)
                self._apply(self._labeller.fix(message, arrival_s))

    def pulse(self, host_s: float, device_s: float | None = None) -> None:
        self._pulse_s = host_s
        self._apply(self._labeller.pulse(Pulse(host_s, device_s)))

    def restart_device(self, host_s: float) -> None:
        """The sampler's clock has broken off."""
        self._device.restart()
        self._device_since_s = host_s

    def stamp(self, host_s: float, host_error_s: float, device_s: float | None = None) -> Stamp:
        """The best UTC for one instant, given by the host's clock and perhaps the sampler's."""
        system_s, ntp_error_s = host_s + self.system.offset_s, self.system.error_s
        gps = self._host.stamp(host_s)
        if gps:
            fine = None if device_s is None else self._device.stamp(device_s)
            gps = fine or Stamp(gps.time, gps.source, gps.error_s + host_error_s)
        if gps and (gps.source == "gps" or gps.error_s < (ntp_error_s or UNKNOWN_ERROR_S)):
            return self._check_second(gps, system_s)
        if ntp_error_s is None:
            return Stamp(system_s, "none", UNKNOWN_ERROR_S)
        return Stamp(system_s, "system", ntp_error_s + host_error_s)

    def status(self, host_s: float) -> GpsStatus:
        stages: tuple[tuple[GpsProblem, float], ...] = (
            ("no_data", self._heard_s),
            ("no_fix", self._fix_s),
            ("no_pulse", self._pulse_s),
            ("locking", self._accepted_s),
        )
        problem = next((name for name, at in stages if host_s - at > _STALE_S), self._doubt)
        return replace(
            self._seen,
            problem=problem,
            fix=host_s - self._fix_s <= _STALE_S,
            satellites=0 if problem == "no_data" else self._seen.satellites,
            pulse_age_s=max(host_s - self._pulse_s, 0) if self._pulse_s > -math.inf else None,
        )

    def _provisional(self) -> bool:
        return self._locked_s < _ALMANAC_S if self._utc_known is None else not self._utc_known

    def _check_second(self, gps: Stamp, system_s: float) -> Stamp:
        """The pulse gives the fraction. The whole second is only as good as its witnesses."""
        doubt_s = self._labeller.doubt_s
        self._doubt = "disputed" if doubt_s else ""
        if (self.system.error_s or math.inf) < _NTP_NAMES_SECOND_S:
            ahead_s = gps.time - system_s
            ahead_s = round(ahead_s) if abs(ahead_s) > 0.6 else 0
            if not ahead_s or (self._provisional() and abs(ahead_s) <= _MAX_LEAP_S):
                self._doubt = ""
                return Stamp(gps.time - ahead_s, gps.source, gps.error_s)
            self._doubt, doubt_s = "disputed", abs(ahead_s)
        elif self._provisional():
            self._doubt, doubt_s = "provisional", max(doubt_s, PROVISIONAL_ERROR_S)
        return Stamp(gps.time, gps.source, min(gps.error_s + doubt_s, UNKNOWN_ERROR_S))

    def _apply(self, verdicts: list[Verdict]) -> None:
        for verdict in verdicts:
            if verdict.jumped:
                self._device.restart()
                self._host.restart()
                if not verdict.leap and self._locked_s >= _ALMANAC_S:
                    self._locked_s = 0  # the receiver may have started cold again
            for labelled in verdict.accepted:
                pulse = labelled.pulse
                self._locked_s += 1
                self._accepted_s = pulse.host_s
                self._host.add(pulse.host_s, labelled.utc)
                if pulse.device_s is not None and pulse.host_s > self._device_since_s:
                    self._device.add(pulse.device_s, labelled.utc)

    def _note(self, fix: Fix, arrival_s: float) -> None:
        self._heard_s = arrival_s
        if fix.satellites is not None:
            self._seen = replace(self._seen, satellites=fix.satellites)
        if fix.valid:
            self._fix_s = arrival_s
            if fix.latitude is not None:
                self._seen = replace(self._seen, latitude=fix.latitude, longitude=fix.longitude)
            if fix.elevation_m is not None:
                self._seen = replace(self._seen, elevation_m=fix.elevation_m)
