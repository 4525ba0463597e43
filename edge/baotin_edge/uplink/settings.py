"""Limits on what the uplink stores and sends."""

from dataclasses import dataclass

from baotin_edge.strict_toml import setting


@dataclass(frozen=True)
class UplinkSettings:
    spool_mb: float = setting(20.0, "Room for unsent messages; the oldest go first.", 0.1, 1000)
    waveform_mb_per_day: float = setting(
        50.0, "Most waveform data sent in answer to the hub's requests. 0 sends none.", 0, 10_000
    )
