"""The ways in which the store can fail."""

from baotin_edge.errors import InputError


class StoreError(InputError):
    """The store is locked, full, unreachable or not one of ours."""


class StoreUnavailable(StoreError):
    """The kind that may pass."""


class StoreOutdated(StoreError):
    """An earlier release made it, and it has not been upgraded."""
