"""A study of faults as files for QGIS."""

from pathlib import Path

from baotin_hub.products.geojson import feature, point
from baotin_study.faults.survey import Survey
from baotin_study.geotiff import write_geotiff
from baotin_study.plain import plain, write_geojson


def export(survey: Survey, folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    rasters = {f"gradient_{m.height_km:g}km": m.gradient for m in survey.maxima}
    if survey.activity:
        rasters |= {"index": survey.activity.index, "grade": survey.activity.grades()}
    layers = {
        "maxima": [
            point(north, east, height_km=m.height_km, mgal_per_km=size)
            for m in survey.maxima
            for north, east, size in zip(m.latitude, m.longitude, m.mgal_per_km, strict=True)
        ],
        "faults": [
            feature(trace.geometry, **plain(fault))
            for trace, fault in zip(survey.traces, survey.faults, strict=True)
        ],
        "source_zones": [feature(zone, **plain(fault)) for zone, fault in survey.zones()],
    }
    written = []
    for name, grid in rasters.items():
        written.append(folder / f"{name}.tif")
        write_geotiff(written[-1], grid, name)
    for name, features in layers.items():
        written.append(folder / f"{name}.geojson")
        write_geojson(written[-1], features)
    return written
