"""One made-up record, as recorders and databases write it."""

import numpy as np

TIMES_S = np.arange(1200) / 200
_WAVE = np.sin(17 * TIMES_S**1.2) * np.exp(-((TIMES_S - 3) ** 2))
GAL = 320 * _WAVE / np.abs(_WAVE).max()
G_GAL = 980.665


def table(headings, row, title=()):
    """`row` makes a line from a sample's time and its three values in gal."""
    rows = (row(t, gal, gal / 2, gal / 4) for t, gal in zip(TIMES_S, GAL, strict=True))
    return "\n".join([*title, *filter(None, [headings]), *rows, ""])


def at2(component="90", count="NPTS=   1200, DT=   .0050 SEC,", kind="ACCELERATION"):
    head = ["PEER NGA STRONG MOTION DATABASE RECORD", f"Made up, 3/9/2024, Left bank, {component}"]
    cells = [f"{value:13.6E}" for value in GAL / G_GAL]
    body = (" ".join(cells[at : at + 5]).replace(" -", "-") for at in range(0, len(cells), 5))
    return "\n".join([*head, f"{kind} TIME SERIES IN UNITS OF G", count, *body, ""])


def esm(per_gal=1.0, **fields):
    header = {"EVENT_NAME": "MADE UP", "NETWORK": "VN", "STATION_CODE": "KT01", "STREAM": "HNE"}
    header |= {"STATION_LATITUDE_DEGREE": 14.851, "STATION_LONGITUDE_DEGREE": 108.229}
    header |= {"DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS": "20240309_050607.250"}
    header |= {"SAMPLING_INTERVAL_S": 0.005, "NDATA": 1200, "UNITS": "cm/s^2", "PGA_CM/S^2": -320}
    header |= {"DATA_TYPE": "ACCELERATION", **fields, "USER5": ""}
    lines = (f"{key}: {value}" for key, value in header.items())
    return "\n".join([*lines, *(f"{value:.6f}" for value in GAL * per_gal), ""])
