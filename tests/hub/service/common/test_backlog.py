"""The bounded queue."""

from baotin_hub.service.common.backlog import Backlog


def test_a_full_queue_drops_bulk_first_and_has_a_cap_for_everything():
    """Otherwise memory grows without end, until the system kills the process."""
    backlog = Backlog(10)
    assert sum(backlog.put("bulk") for _ in range(99)) == 10
    assert sum(backlog.put("alarm", vital=True) for _ in range(99)) == 10
    assert (backlog.dropped, backlog.take(99, 0)) == (178, ["bulk"] * 10 + ["alarm"] * 10)
