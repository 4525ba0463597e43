"""A well-recorded earthquake shows which stations have a wrong clock or a wrong gain."""

import statistics
from collections.abc import Sequence

from baotin_hub.engine.associate.event import Event
from baotin_hub.engine.stations.onset import MAYBE_S, Onset
from baotin_hub.engine.stations.state import CLEAR_SNR

ENOUGH_STATIONS = 4
GAIN_OFF = 1.6  # magnitude units; a gain wrong by 100 makes about 2.3
SCATTERED_SHARE = 1 / 3  # if more stations than this are half as far off, no one is blamed
# A pick is off if it misses P by these seconds, these median residuals and this share of its way.
CLOCK_OFF_S, CLOCK_OFF_RESIDUALS, CLOCK_OFF_SHARE = 0.6, 6.0, 0.06
CLOCK_SEARCH_S = 20.0
SHARP_SNR = 8.0
NOT_S_SHARE = 0.7  # of the time from P to S: a smaller shift cannot be the S wave taken for P
# The S wave confirms the shift if it is shifted alike, within this share of the shift, and
# within these seconds and this share of the time from P to S.
ALIKE_SHIFT_SHARE, ALIKE_S, ALIKE_SHARE = 0.6, 0.3, 0.1


def judge_gains(event: Event) -> dict[str, bool]:
    """For each station that it can judge, whether its gain is wrong."""
    stations = event.size.stations if event.size else ()
    if len(stations) < ENOUGH_STATIONS:
        return {}
    centre = statistics.median(row.magnitude for row in stations)
    offsets = {row.station: abs(row.magnitude - centre) for row in stations}
    if sum(offset > GAIN_OFF / 2 for offset in offsets.values()) > len(stations) * SCATTERED_SHARE:
        return {}
    return {c: off > GAIN_OFF for c, off in offsets.items() if not GAIN_OFF / 2 <= off <= GAIN_OFF}


def judge_clock(event: Event, onsets: Sequence[Onset], others: Sequence[Event]) -> bool | None:
    """Whether one station's clock is wrong, or None if its picks do not tell.

    A wrong clock shifts P and S alike, which a stray pick or a slow path does not.
    """
    residuals_s = [abs(m.residual_s) for m in event.members if m.phase == "P"]
    if len(residuals_s) < ENOUGH_STATIONS or not event.is_placed or not onsets:
        return None
    p_s = event.path(onsets[0].station)[1] + onsets[0].terms.delay_s
    due, s_minus_p = event.hypocentre.time + p_s, p_s * (event.travel.vp_vs - 1)
    allowed_s = max(
        CLOCK_OFF_S, CLOCK_OFF_RESIDUALS * statistics.median(residuals_s), CLOCK_OFF_SHARE * p_s
    )
    near = [onset for onset in onsets if abs(onset.time - due) < CLOCK_SEARCH_S]
    if not near:
        return None
    least_s = min(abs(onset.time - due) for onset in near)
    if least_s < allowed_s:
        return False if least_s < allowed_s / 2 else None
    first, *later = near
    is_of_another = any(onset.key in other.keys for other in others for onset in near)
    if first.snr < CLEAR_SNR or first.s_chance > MAYBE_S or is_of_another:
        return None
    offset_s = abs(first.time - due)
    if not later:  # with no S, only a small shift of a sharp pick is believed
        return (
            offset_s < NOT_S_SHARE * s_minus_p and first.lasts and first.snr >= SHARP_SNR
        ) or None
    tolerance_s = min(ALIKE_SHIFT_SHARE * offset_s, ALIKE_S + ALIKE_SHARE * s_minus_p)
    return any(abs(onset.time - first.time - s_minus_p) < tolerance_s for onset in later) or None
