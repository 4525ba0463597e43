"""What the routes of sites' reports take, and what their lists give."""

from typing import Annotated, Literal

from pydantic import AwareDatetime, Field, StringConstraints

from baotin_hub.products.site_report.model import Summary
from baotin_hub.settings.sites import MAX_ITEMS, Inspection
from baotin_hub.web.schemas.base import PRINTABLE, Answer, RequestBody, Time


class ListedReport(Summary):
    inspected: int
    """How many inspections have been recorded."""
    magnitude: float | None
    still_due: Inspection
    """It is higher than `inspection` if damage has raised it."""
    due_by: Time | None
    damage_open: bool


class Shock(Answer):
    event_id: str
    time: Time
    """The origin, or else the first alarm."""
    magnitude: float | None
    """Null if no earthquake was located, or it was withdrawn."""


class UnacknowledgedWarning(Shock):
    site: str
    since: Time


class InspectionDue(Shock):
    site: str
    inspection: Literal["visual", "detailed"]
    due_by: Time
    cause: Literal["shaking", "damage"]
    leading: bool
    """Doing a site's leading inspections in time settles its others too."""
    dismissible: bool
    """No earthquake stands behind it."""


class OpenDamage(Shock):
    site: str
    found_at: Time


class LastDay(Answer):
    count: int
    largest: Shock | None


class OwedNow(Answer):
    warnings: list[UnacknowledgedWarning]
    inspections: list[InspectionDue]
    damage: list[OpenDamage]
    last_day: LastDay
    """The earthquakes of the last 24 hours."""


class Note(RequestBody):
    note: Annotated[
        str,
        StringConstraints(strip_whitespace=True, min_length=1, max_length=500, pattern=PRINTABLE),
    ]


class InspectionMade(RequestBody):
    inspector: Annotated[
        str,
        StringConstraints(strip_whitespace=True, min_length=1, max_length=100, pattern=PRINTABLE),
    ]
    inspected_at: AwareDatetime | None = Field(None, description="Now, if left out.")
    level: Literal["visual", "detailed"]
    damage: bool = Field(False, description="True also if any item is damaged.")
    findings: Annotated[
        str,
        StringConstraints(
            strip_whitespace=True, max_length=2000, pattern=r"^[^\x00-\x08\x0e-\x1f]*$"
        ),
    ] = ""
    items: list[Literal["sound", "damaged", "not_checked"]] = Field(
        [], max_length=MAX_ITEMS, description="One for each item of that level's checklist."
    )
