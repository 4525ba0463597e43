"""The commissioning report as text, in Vietnamese and then in English."""

from collections.abc import Mapping
from typing import Any

from baotin_edge.console.render import render, row
from baotin_edge.console.words import Language, say


def place_of(position: Mapping[str, float]) -> str:
    return "{latitude:.5f}, {longitude:.5f}, {elevation_m:.0f} m".format(**position)


def report_text(report: dict[str, Any]) -> str:
    heading = f"{say('settings', 'vi')} / {say('settings', 'en')}"
    settings = f"{heading}\n{'=' * len(heading)}\n{render('get', report['settings'], 'en')}"
    return "\n\n".join([_part(report, "vi"), _part(report, "en"), settings]) + "\n"


def _part(report: dict[str, Any], language: Language) -> str:
    title = f"{say('report.title', language)}: {report['station']}"
    rows = {
        "report.result": say("pass" if report["passed"] else "fail", language),
        "report.technician": report["technician"] or say("not_set", language),
        "report.position": place_of(report["position"]),
        "report.siren": say(f"siren.{report['siren']}", language),
    }
    return "\n".join(
        [
            title,
            "=" * len(title),
            *(row(label, text, language) for label, text in rows.items()),
            "",
            render("selftest", report["selftest"], language),
            "",
            render("status", report["status"], language),
        ]
    )
