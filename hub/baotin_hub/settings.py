"""The hub's settings file."""

from dataclasses import dataclass

from baotin_hub.engine.settings import EngineSettings


@dataclass(frozen=True)
class HubSettings(EngineSettings):
    """The engine's sections and the service's."""
