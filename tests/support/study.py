"""Runs `baotin-study` in process, and makes catalogues for it."""

import contextlib
import csv
import io
import json

import numpy as np

from baotin_edge.times import iso
from baotin_hub.catalogue.events import Catalogue, Event
from baotin_study.cli import main
from tests.support.needs import shared


def data(relative):
    return shared(f"studies/data/{relative}")


def data_rows(relative):
    with data(relative).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def run(*words):
    """The exit status, standard output and standard error."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(word) for word in words])
    return status, out.getvalue(), err.getvalue()


def text(*words):
    status, out, err = run(*words)
    assert status == 0, err
    return out


def result(*words):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text(*words, "--json"), parse_constant=refuse)


def refusal(*words):
    status, out, err = run(*words)
    assert (status, out) == (2, "")
    return err


def is_drawn(path):
    """A PNG with ink of several colours on it."""
    from PIL import Image

    with Image.open(path) as image:
        return image.format == "PNG" and len(image.convert("RGB").getcolors(1 << 24)) > 50


def random_catalogue(count, years=5.0, b=1.0, least=2.0, spread_deg=0.45, seed=1):
    """Poisson times from 2020, and Gutenberg-Richter magnitudes complete from `least`."""
    rng = np.random.default_rng(seed)
    columns = (
        1577836800 + rng.uniform(0, years * 365.25 * 86400, count).round(),
        14.8 + rng.uniform(-spread_deg, spread_deg, count),
        108.2 + rng.uniform(-spread_deg, spread_deg, count),
        rng.uniform(2, 18, count),
        least - 0.05 + rng.exponential(1 / (b * np.log(10)), count),
    )
    return Catalogue.of(Event(*row) for row in zip(*(c.tolist() for c in columns), strict=True))


def write_catalogue(path, events):
    lines = (",".join([iso(e.time), *(f"{value:.5f}" for value in e[1:5])]) for e in events)
    path.write_text("\n".join(["time,latitude,longitude,depth,mag", *lines]))
    return path
