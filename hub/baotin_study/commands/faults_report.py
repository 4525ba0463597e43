"""What `baotin-study faults` prints."""

from typing import Any

from baotin_study.commands.output import fixed, table
from baotin_study.faults.ahp import LAYERS
from baotin_study.faults.index import GRADES
from baotin_study.faults.survey import Survey
from baotin_study.faults.zones import Fault


def as_json(survey: Survey) -> dict[str, Any]:
    index = survey.activity
    return {
        "maxima": [
            {
                "height_km": m.height_km,
                "count": len(m.latitude),
                "largest_mgal_km": m.mgal_per_km.max(initial=0),
            }
            for m in survey.maxima
        ],
        "ahp": survey.weights,
        "index": index and {"breaks": index.breaks, "cells_by_grade": index.cells_by_grade()},
        "faults": survey.faults,
        "sources": sum(fault.is_source for fault in survey.faults),
    }


def as_tables(survey: Survey) -> list[str]:
    weights, faults = survey.weights, survey.faults
    blocks = [
        table(
            ("Height, km", "Maxima", "Largest, mGal/km"),
            (
                (f"{m.height_km:g}", str(len(m.latitude)), f"{m.mgal_per_km.max(initial=0):.2f}")
                for m in survey.maxima
            ),
        ),
        table(
            ("Factor", "", "Weight"),
            ((f, LAYERS.get(f, ""), f"{w:.4f}") for f, w in weights.weights.items()),
        ),
        f"lambda_max {weights.lambda_max:.4f}, consistency ratio {weights.consistency_ratio:.3f} "
        f"({'acceptable' if weights.acceptable else 'too high'})",
    ]
    if survey.activity:
        low, high = survey.activity.breaks
        spans = (f"to {low:.2f}", f"to {high:.2f}", f"above {high:.2f}")
        rows = zip(GRADES, spans, map(str, survey.activity.cells_by_grade()), strict=True)
        blocks.append(table(("Grade", "Index", "Cells"), rows))
    if faults:
        blocks.append(f"{sum(f.is_source for f in faults)} of {len(faults)} faults are sources")
        listed = [fault for fault in faults if fault.events != 0]
        listed.sort(key=lambda fault: (not fault.is_source, -(fault.largest_magnitude or 0)))
        headings = ("Fault", "Length, km", "Deep share", "Grade", "Events", "Largest", "Source")
        blocks.append(table(headings, map(_fault_row, listed)))
    return blocks


def _fault_row(fault: Fault) -> tuple[str, ...]:
    return (
        fault.name,
        fixed(fault.length_km, 0),
        fixed(fault.deep_share, 2),
        GRADES[fault.grade - 1] if fault.grade else "-",
        fixed(fault.events, 0),
        fixed(fault.largest_magnitude, 1),
        "yes" if fault.is_source else "off the grid" if fault.off_grid else "no",
    )
