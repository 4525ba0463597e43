"""Opens the source that the settings name."""

from baotin_edge.clock.settings import GpsSettings
from baotin_edge.sensors.adxl355 import Adxl355Source
from baotin_edge.sensors.file import FileSource
from baotin_edge.sensors.pico import PicoSource
from baotin_edge.sensors.settings import SourceSettings
from baotin_edge.sensors.shake import ShakeSource
from baotin_edge.sensors.source import Source


def open_source(settings: SourceSettings, gps: GpsSettings) -> Source:
    """Only a bad file raises. A missing device shows in the status, and is waited for."""
    match settings.kind:
        case "pico":
            return PicoSource(settings, gps)
        case "adxl355":
            return Adxl355Source(settings, gps)
        case "shake":
            return ShakeSource(settings.shake)
        case "file":
            return FileSource(settings.file)
