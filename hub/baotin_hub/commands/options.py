"""The `--config` option that the hub's verbs share."""

import argparse
import sys
from pathlib import Path

from baotin_hub.settings import HubSettings, load_settings

DEFAULT_CONFIG = Path("hub.toml")


def add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="settings (default: hub.toml, if it is here)"
    )


def config_path(args: argparse.Namespace) -> Path | None:
    return args.config or (DEFAULT_CONFIG if DEFAULT_CONFIG.exists() else None)


def settings_from(args: argparse.Namespace) -> HubSettings:
    return load_settings(config_path(args))


def hub_settings(args: argparse.Namespace) -> HubSettings:
    """For a verb that acts on a hub's files. In the wrong folder it would seem to have worked."""
    if config_path(args) is None:
        print(
            f"There is no {DEFAULT_CONFIG} in {Path.cwd()}, so the defaults apply to this folder. "
            "If the hub has settings, give --config FILE.",
            file=sys.stderr,
        )
    return settings_from(args)
