"""The report of a period as one HTML file that needs nothing else, to print, save or attach."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib.resources import files
from typing import Any

import jinja2

from baotin_edge.signal.intensity import ROMAN
from baotin_hub.products.words import NOT_REAL
from baotin_hub.settings import HubSettings
from baotin_study.swarm.report.charts import chart_groups
from baotin_study.swarm.report.findings import findings
from baotin_study.swarm.report.network import Network, basis, network_findings
from baotin_study.swarm.report.pictures import png
from baotin_study.swarm.report.voice import Finding, Voice
from baotin_study.swarm.study import Study

_STYLE = "".join(
    files(package).joinpath("page.css").read_text(encoding="utf-8")
    for package in ("baotin_hub.products.site_report", __package__)
)
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
POLICY = (
    f"default-src 'none'; img-src data:; style-src 'sha256-{_STYLE_HASH}'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_TEMPLATE = jinja2.Environment(
    autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
).from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
_LISTED_EVENTS = 5


@dataclass(frozen=True, eq=False)
class SwarmReport:
    study: Study
    subject: str = ""  # the reservoir or the area, if one was chosen
    network: Network | None = None
    shores: Sequence[Any] = ()
    problems: Sequence[str] = ()  # files that could not be used
    notes: Sequence[str] = ()  # what was assumed in reading the others
    named: bool = True  # whether the reader may know what inspections found

    def findings(self, say: Voice) -> list[Finding]:
        of_hub = network_findings(self.network, say, self.named) if self.network else []
        return findings(self.study, say) + of_hub

    def printable(self, say: Voice, hub: HubSettings | None = None) -> str:
        events = self.study.activity.events
        offset = f"{datetime.fromtimestamp(self.study.end, say.zone):%z}"
        return _TEMPLATE.render(
            report=self,
            say=say,
            style=_STYLE,
            agency=say(hub.bulletin.agency_vi, hub.bulletin.agency_en) if hub else "",
            mark=say(*NOT_REAL[hub.mode]) if hub and hub.mode != "live" else "",
            zone=f"UTC{offset[:3]}:{offset[3:]}".removesuffix("+00:00"),
            largest=events.take((-events.magnitude).argsort(kind="stable")[:_LISTED_EVENTS]),
            figures=[
                (group.title, base64.b64encode(png(group, say)).decode())
                for group in chart_groups(self.study, say, self.shores)
            ],
            basis=basis,
            roman=ROMAN,
        )
