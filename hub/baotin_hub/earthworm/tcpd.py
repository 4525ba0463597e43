"""What of tcpd.d has a meaning in the engine."""

from pathlib import Path
from typing import Any

from baotin_edge.errors import InputError
from baotin_hub.earthworm.tables import Findings, number, read_commands
from baotin_hub.engine.settings import MagnitudeSettings

_NOT_CARRIED = {
    "Boundary_P DpP_V DpP_VG Boundary_S DpS_V DpS_VG SwS_VG": (
        "the shallow P gradient is used at every depth, with one ratio of P to S"
    ),
    "Trig_tm_win Trig_dis_win Active_parr_win": "picks are associated by travel time, not windows",
    "Ignore_weight_P Ignore_weight_S": "poor picks count for less, and are not dropped",
    "MagReject": "a station with a wrong gain is found and named by the hub",
    "MagMax Term_num Mark": "Baotin has no such limit or mark",
}
_PLUMBING = [
    "MyModuleId",
    "RingName",
    "RingName_out",
    "LogFile",
    "HeartBeatInterval",
    "GetEventsFrom",
    "Show_Report",
]


def engine_tables(path: Path, findings: Findings) -> dict[str, Any]:
    """Tables of hub.toml."""
    commands = read_commands(path)

    def take(name: str) -> float | None:
        if name not in commands:
            return None
        where, text = commands.pop(name)
        try:
            return number(text)
        except InputError as error:
            raise InputError(f"{where}: {name}: {error}") from None

    vp, gradient, vs, least = map(take, ("SwP_V", "SwP_VG", "SwS_V", "MagMin"))
    if vp is None:
        raise InputError(f"{path}: there is no SwP_V, so this is not a tcpd.d")
    velocity: dict[str, Any] = {"model": "constant", "vp_km_s": vp}
    if gradient:
        velocity |= {"model": "gradient", "gradient_per_s": gradient}
    if vs:
        velocity["vp_vs"] = round(vp / vs, 3)
    if vp == 5.10298:
        findings.to_check.append(
            f"{path.name} has the velocities of Taiwan; `baotin-hub calibrate` fits your own"
        )
    tables = {"velocity": velocity}
    if least is not None and least >= (usual := MagnitudeSettings().min_magnitude):
        tables["magnitude"] = {"min_magnitude": least}
    elif least is not None:
        findings.left_out.append(
            f"{path.name}, MagMin {least:g}: magnitude.min_magnitude stays at {usual:g}"
        )
    for names, reason in _NOT_CARRIED.items():
        if present := [name for name in names.split() if commands.pop(name, None)]:
            findings.left_out.append(f"{path.name}, {', '.join(present)}: {reason}")
    if unknown := [name for name in commands if name not in _PLUMBING]:
        findings.left_out.append(f"{path.name}, {', '.join(unknown)}: not known")
    return tables
