"""`baotin-sim demo`: simulated or recorded earthquakes through virtual nodes and the real hub."""

import argparse
import contextlib
import logging
import os
import socket
import sys
import threading
import webbrowser
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.products.words import Language, say
from baotin_sim.broker import HOST
from baotin_sim.interrupts import interruptible

USUAL_PORT = 8080
_USUAL_SHOCKS, _MOST_SHOCKS = 40, 1000
_EVERY_S = (10.0, 3600.0)
_ONCE_LEAD_S, _LEAD_S = 2.0, 6.0  # the longer leaves time for the page to open


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--once", action="store_true", help="stop after one earthquake, swarm or run of the records"
    )
    add("--out", type=Path, metavar="DIR", help="write the reports, picks and alarms here")
    add("--port", type=int, metavar="N", help=f"of the dashboard (default: {USUAL_PORT}, if free)")
    add("--no-browser", action="store_true", help="do not open the dashboard")
    add("--maps", type=Path, metavar="DIR", help="draw the map layers of this folder")
    add("--broker", choices=("mosquitto", "embedded"), help="default: Mosquitto, if installed")
    add(
        "--language",
        choices=("vi", "en"),
        default="vi" if os.environ.get("LANG", "").startswith("vi") else "en",
        help="of the account and the dashboard",
    )
    add = parser.add_argument_group("practice").add_argument
    add(
        "--swarm",
        type=int,
        nargs="?",
        const=_USUAL_SHOCKS,
        metavar="N",
        help=f"a simulated swarm of N shocks ({_USUAL_SHOCKS}), one of them M5.0",
    )
    add("--every", type=float, metavar="S", help="seconds between shocks (90; in a swarm about 30)")
    add(
        "--records",
        dest="waveforms",
        nargs="+",
        type=Path,
        metavar="WAVEFORMS",
        help="play these instead: files, folders or archives, as for replay",
    )
    add(
        "--stations",
        nargs="+",
        action="extend",
        default=[],
        type=Path,
        metavar="FILE",
        help="of the records (default: what their headers say)",
    )
    add("--units", metavar="UNIT", help="of the records: m/s2, gal, g, m/s, nm/s or counts")
    add("--config", type=Path, metavar="HUB.toml", help="play the records to this hub's sites")


def run(args: argparse.Namespace) -> int:
    _check_options(args)
    port, language = _dashboard_port(args.port, args.once), args.language
    if args.out:
        args.out.mkdir(parents=True, exist_ok=True)
    print(_introduction(args), flush=True)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # These take seconds to import, so they come after the first words.
    from baotin_sim.demo.account import Account
    from baotin_sim.demo.programme import programme_from
    from baotin_sim.demo.show import Show
    from baotin_sim.demo.system import OPERATOR, System

    logging.basicConfig(format="baotin-sim: %(message)s")
    programme = programme_from(args)
    try:
        with contextlib.ExitStack() as stack:
            stack.enter_context(interruptible())
            system = System(
                stack, programme.make_shaking, programme.region, port, language, args.broker
            )
            count, broker = len(system.nodes), f"{system.broker.kind}, {HOST}:{system.broker.port}"
            _tell(
                language,
                f"{count} trạm ảo và trung tâm đã kết nối qua MQTT ({broker}).\n\n"
                f"  Bảng theo dõi: {system.url}\n  Đăng nhập: {OPERATOR} / {system.password}",
                f"{count} virtual stations and the hub are talking over MQTT ({broker}).\n\n"
                f"  Dashboard: {system.url}\n  Sign in:   {OPERATOR} / {system.password}",
            )
            if not args.once:
                system.wait_for_dashboard()
                if not args.no_browser and _has_screen():
                    threading.Thread(
                        target=webbrowser.open, args=(system.url,), daemon=True
                    ).start()
                stop = say(language, "Nhấn Ctrl-C để dừng.", "Ctrl-C stops it.")
                print(f"\n{programme.outlook} {stop}", flush=True)
            system.begin(_ONCE_LEAD_S if args.once else _LEAD_S)
            account = Account(system.shaking, language, brief=bool(args.swarm))
            return 0 if Show(system, account, args.out).run(args.once) else 1
    except KeyboardInterrupt:
        return 130 if args.once else 0


def _check_options(args: argparse.Namespace) -> None:
    if args.waveforms and (args.swarm is not None or args.every is not None):
        raise InputError("--swarm and --every are for simulated earthquakes, not for --records")
    if not args.waveforms and (args.stations or args.units or args.config):
        raise InputError("--stations, --units and --config need --records")
    if args.swarm is not None and not 1 <= args.swarm <= _MOST_SHOCKS:
        raise InputError(f"--swarm must be from 1 to {_MOST_SHOCKS}")
    if args.every is not None and not _EVERY_S[0] <= args.every <= _EVERY_S[1]:
        raise InputError("--every must be from {:g} to {:g} seconds".format(*_EVERY_S))


def _introduction(args: argparse.Namespace) -> str:
    layout = "Vị trí các trạm chỉ để minh họa. ", "The station layout is illustrative. "
    if args.waveforms:
        layout = "", ""
        what = "các bản ghi của bạn, phát lại như đang xảy ra", "your records, as if they came now"
    elif args.swarm:
        what = "một chuỗi động đất mô phỏng ở Kon Tum", "a simulated swarm in Kon Tum, Vietnam"
    else:
        what = (
            "một trận động đất M5.0 mô phỏng theo trận ngày 28/7/2024 ở Kon Tum",
            "a simulated M5.0 like that of 2024-07-28 in Kon Tum, Vietnam",
        )
    return say(
        args.language,
        f"Trình diễn Baotin: {what[0]}.\n"
        f"{layout[0]}Mọi cảnh báo là diễn tập và không rời khỏi máy này.",
        f"Baotin demo: {what[1]}.\n"
        f"{layout[1]}Every alarm is a drill, and none leaves this machine.",
    )


def _tell(language: Language, vietnamese: str, english: str) -> None:
    print(say(language, vietnamese, english), flush=True)


def _dashboard_port(wanted: int | None, once: bool) -> int:
    """0 lets the hub take any."""
    if wanted is None and once:
        return 0
    port = USUAL_PORT if wanted is None else wanted
    if not 0 <= port <= 65535:
        raise InputError("--port must be from 0 to 65535")
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        if wanted is None:
            return 0
        raise InputError(
            f"cannot listen on port {port}: {os.strerror(error.errno or 0)}"
        ) from error
    return port


def _has_screen() -> bool:
    """Without one, `webbrowser` might start a text browser over the account."""
    if not sys.stdout.isatty():
        return False
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ))
