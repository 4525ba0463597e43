"""The report of a period as one HTML file that needs nothing else, to print, save or attach."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from baotin_edge.signal.intensity import ROMAN
from baotin_hub.products.html_page import HtmlPage
from baotin_hub.products.words import NOT_REAL
from baotin_hub.settings import HubSettings
from baotin_study.swarm.report.charts import chart_groups
from baotin_study.swarm.report.findings import findings
from baotin_study.swarm.report.network import Network, basis, network_findings
from baotin_study.swarm.report.pictures import png
from baotin_study.swarm.report.voice import Finding, Voice
from baotin_study.swarm.study import Study

_PAGE = HtmlPage(__package__, "baotin_hub.products.site_report")
POLICY = _PAGE.policy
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
        return _PAGE.render(
            report=self,
            say=say,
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
