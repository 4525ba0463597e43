"""Who was told of an event at one site, and who acknowledged it. It has no table of its own."""

from baotin_hub.store.orders import ACKNOWLEDGEMENTS
from baotin_hub.store.records import AuditEntry, Delivery
from baotin_hub.store.subjects.audit import AuditQueries
from baotin_hub.store.subjects.deliveries import DeliveryQueries
from baotin_hub.store.subjects.owed import OwedQueries
from baotin_hub.store.subjects.sirens import SirenQueries


class SiteLogQueries(AuditQueries, DeliveryQueries, OwedQueries, SirenQueries):
    """Oldest first, with what was said of the site's siren before the hub knew the event."""

    def told(self, event_id: str, site: str) -> list[Delivery]:
        found = (
            delivery
            for name in self._names(event_id, site)
            for delivery in self.deliveries(name)
            if site == delivery.site or site in delivery.sites
        )
        return sorted(found, key=lambda delivery: delivery.created_at)

    def acknowledgements(self, event_id: str, site: str) -> list[AuditEntry]:
        """One that names no site is for all of them."""
        found = (
            entry
            for name in self._names(event_id, site)
            for entry in self.audit(name, limit=10_000, actions=ACKNOWLEDGEMENTS)
            if entry.detail.get("site", site) == site
        )
        return sorted(found, key=lambda entry: entry.time)

    def _names(self, event_id: str, site: str) -> set[str]:
        sirens = self.sirens(event_id=event_id, site=site)
        return {event_id, *(s.first_id for s in sirens), *(s.event_id for s in sirens)}
