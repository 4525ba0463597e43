"""Writes records to the store, and holds them for as long as the store will not take them."""

import logging
import time
from collections.abc import Callable

from baotin_hub.service.common.backlog import Backlog
from baotin_hub.service.common.messages import Checkpoint
from baotin_hub.store.data_types import Received
from baotin_hub.store.errors import StoreError
from baotin_hub.store.store import Store

log = logging.getLogger(__name__)

_BATCH = 2000
_RETRY_S = 0.25
_GATHER_S = 0.02  # fewer, larger transactions
_PRUNE_S = 60.0


class Recorder:
    def __init__(
        self, store: Store, cap: int, on_checkpoint: Callable[[Checkpoint], None] = lambda _: None
    ) -> None:
        self._on_checkpoint = on_checkpoint
        self.backlog: Backlog[object] = Backlog(cap)
        self.ok = True
        self._store = store
        self._batch: list[object] = []
        self._closing = False

    @property
    def waiting(self) -> int:
        return len(self.backlog) + len(self._batch)

    def put(self, record: object) -> None:
        self.backlog.put(record, vital=not isinstance(record, Received))

    def close(self) -> None:
        """`run` ends once everything is written."""
        self._closing = True

    def run(self) -> None:
        prune_at = time.monotonic() + _PRUNE_S
        while self.waiting or not self._closing:
            self._batch = self._batch or self.backlog.take(_BATCH, 0.1)
            try:
                if self._batch:
                    self._save(self._batch)
                    self._batch = []
                if time.monotonic() > prune_at:
                    prune_at = time.monotonic() + _PRUNE_S
                    self._store.prune(time.time())
            except StoreError as error:
                if self._batch:
                    self._report(error)
            if len(self.backlog) < _BATCH or not self.ok:
                time.sleep(_GATHER_S if self.ok else _RETRY_S)

    def _save(self, batch: list[object]) -> None:
        if records := [item for item in batch if not isinstance(item, Checkpoint)]:
            self._write(records)
            self._report(None)
        for item in batch:
            if isinstance(item, Checkpoint):
                self._on_checkpoint(item)

    def _write(self, batch: list[object]) -> None:
        try:
            self._store.write(batch)
        except StoreError:
            raise
        except Exception:  # a record that can never be stored must not block the others
            if len(batch) == 1:
                self.backlog.dropped += 1
                log.exception("a %s cannot be stored", type(batch[0]).__name__)
            else:
                self._write(batch[: len(batch) // 2])
                self._write(batch[len(batch) // 2 :])

    def _report(self, error: StoreError | None) -> None:
        if error and self.ok:
            log.error("records are held in memory: %s", error)
        elif not error and not self.ok:
            log.info("the store takes records again")
        self.ok = error is None
