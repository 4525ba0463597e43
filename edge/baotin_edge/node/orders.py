"""Takes the hub's signed orders, carries them out on a thread of its own, and answers."""

import dataclasses
import json
import logging
from collections import deque
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from baotin_edge import strict_toml
from baotin_edge.console.words import Refusal
from baotin_edge.durable import replace_file
from baotin_edge.errors import InputError
from baotin_edge.fleet import signing
from baotin_edge.fleet.signing import QUESTIONS, Order, check_remote
from baotin_edge.node import settings_edits
from baotin_edge.node.agent import Agent
from baotin_edge.node.console_commands import Commands
from baotin_edge.node.probation import UNREACHED, prove, unsound_checks
from baotin_edge.node.settings_file import SettingsFile
from baotin_edge.node.upgrade import RESTARTING, Undone, Upgrade, Work, is_calm
from baotin_edge.settings import NodeSettings
from baotin_edge.wire.fleet import MAX_ANSWER_BYTES, Answer, Piece, SignedOrder, from_body
from baotin_edge.worker import Worker

log = logging.getLogger(__name__)

_BUSY_STEP_S, _IDLE_STEP_S = 0.07, 1.0
_CLOCKS_DIFFER_S = 60.0
_HOLD_S = 10.0  # a changed box must stay sound this long; the archive writes within it


@dataclass(frozen=True)
class Page:
    """Questions and changes are counted apart, so that a long upgrade holds up no question."""

    asked_at: float  # `issued_at` of the newest question taken
    changed_at: float  # and of the newest change
    order: Order | None = None  # that change
    answer: Answer | None = None
    undo: dict[str, Any] = field(default_factory=dict)  # the settings before it, until it is proved


class OrderBook:
    """What the box must remember of orders across a power cut: NAME.orders, format 1."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.page: Page | None
        try:
            self.page = from_body(Page, json.loads(path.read_bytes()))
        except (OSError, ValueError, TypeError):
            self.page = None

    def write(self, **changes: Any) -> Page:
        """After an OSError nothing has changed."""
        page = replace(self.page or Page(0.0, 0.0), **changes)
        replace_file(self._path, json.dumps({"format": 1} | dataclasses.asdict(page)).encode())
        self.page = page
        return page


def undo_unproven_change(file: SettingsFile) -> None:
    """Before anything is built from the settings, since they may be why the node stopped."""
    page = OrderBook(file.beside("orders")).page
    if page and page.undo:
        try:
            file.restore(strict_toml.from_table(NodeSettings, page.undo))
        except (InputError, OSError) as error:
            log.error("the hub's last change could not be undone: %s", error)


class Orders:
    """Making one starts it, and takes up an order that the last process left unfinished."""

    def __init__(self, agent: Agent, commands: Commands) -> None:
        self.wants_restart = False
        self._agent, self._commands = agent, commands
        self._book = OrderBook(agent.file.beside("orders"))
        self._pieces: deque[Piece] = deque(maxlen=8)
        self._upgrade = Upgrade(agent, self._pieces, self._restart)
        self._last_reply: Answer | None = None
        self._work: tuple[Order, Work] | None = None
        page = self._book.page
        if page and page.order and page.answer and page.answer.state == "working":
            self._work = page.order, self._resume(page.order, page.answer.code)
        self._worker = Worker("orders", self._step, self._drop_work)
        self._worker.start()

    @property
    def alive(self) -> bool:
        return self._worker.running  # a slow card may hold it for long, and delays nothing else

    def close(self) -> None:
        self._worker.stop()

    def _step(self) -> None:
        if self._book.page is None and self._agent.settings.orders.key:
            self._open_book()
        while self._agent.from_hub:
            message = self._agent.from_hub.popleft()
            if isinstance(message, Piece):
                self._pieces.append(message)
            else:
                self._receive(message)
        if self._work:
            self._advance(*self._work)
        self._worker.stopping.wait(_BUSY_STEP_S if self._work else _IDLE_STEP_S)

    def _drop_work(self) -> None:
        if self._work:
            self._work[1].close()  # ends an installer

    def _open_book(self) -> None:
        """With a new card or a damaged book, nothing says which old orders were carried out."""
        if self._agent.sensing.source.status().clock != "none":
            start = self._agent.utc() - _CLOCKS_DIFFER_S
            try:
                self._book.write(asked_at=start, changed_at=start)
            except OSError:
                self._worker.stopping.wait(5.0)

    def _receive(self, signed: SignedOrder) -> None:
        if (order := signing.claimed(signed)) is None:
            log.warning("an order that cannot be read was passed over")
            return
        page = self._book.page or Page(0.0, 0.0)
        try:
            self._check_sender(signed, order)
            for answer in (page.answer, self._last_reply):
                if answer and answer.order_id == order.id:  # the hub has not heard it
                    self._agent.tell(answer)
                    return
            if order.words[0] in QUESTIONS:
                self._check_fresh(order, page.asked_at)
                self._reply(order)
            elif self._work is None:  # otherwise the hub will send it again
                self._check_fresh(order, page.changed_at)
                begun = self._answer(order, "working", "taken")
                self._book.write(changed_at=order.issued_at, order=order, answer=begun)
                self._work = order, self._begin(order)
        except (Refusal, OSError) as error:
            self._agent.tell(self._failure(order, error))

    def _check_sender(self, signed: SignedOrder, order: Order) -> None:
        settings = self._agent.settings
        if not settings.orders.key:
            raise Refusal("order_no_key" if settings.orders.enabled else "order_off")
        signing.verify(signed, settings.orders.key)
        if order.station != settings.station or not order.words:
            raise Refusal("order_other_box", station=order.station)

    def _check_fresh(self, order: Order, newest_taken: float) -> None:
        if order.issued_at <= newest_taken:
            raise Refusal("order_replayed")
        if self._agent.utc() > order.expires_at:
            raise Refusal("order_expired")
        log.info("order %s from %s: %s", order.id, order.operator, " ".join(order.words)[:200])

    def _reply(self, order: Order) -> None:
        try:
            self._book.write(asked_at=order.issued_at)
        except OSError:  # a box whose card has failed must still be able to say so
            page = self._book.page or Page(0.0, 0.0)
            self._book.page = replace(page, asked_at=order.issued_at)
        result = self._commands.run(order.words, signed=True)
        while "lines" in result and len(json.dumps(result)) > MAX_ANSWER_BYTES - 1000:
            result["lines"] = result["lines"][len(result["lines"]) // 8 + 1 :]
        self._last_reply = self._answer(order, "done", result=result)
        self._agent.tell(self._last_reply)

    def _advance(self, order: Order, work: Work) -> None:
        try:
            answer = self._answer(order, "working", *next(work))
        except StopIteration as end:
            answer = self._answer(order, "done", result=end.value)
        except (InputError, OSError) as error:
            answer = self._failure(order, error)
        told = self._book.page and self._book.page.answer
        if answer.state != "working":
            self._work = None
            self._book.write(answer=answer, undo={})
        elif told and (told.code, told.result) == (answer.code, answer.result):
            return
        else:
            self._book.write(answer=answer)
        self._agent.tell(answer)

    def _begin(self, order: Order) -> Work:
        settings = self._agent.file.current
        match order.words:
            case ("set", *words) if words and not len(words) % 2:
                pairs = dict(zip(words[::2], words[1::2], strict=True))
                return (yield from self._try(settings_edits.with_values(settings, pairs)))
            case ("unset", *keys) if keys:
                return (yield from self._try(settings_edits.without(settings, keys)))
            case ("relay-test", *_):
                return self._commands.run(order.words, signed=True)
            case ("restart",):
                while not is_calm(self._agent):
                    if self._agent.utc() > order.expires_at:
                        raise Refusal("order_expired")
                    yield "waiting_for_calm", {}
                yield RESTARTING, {}
                return (yield from self._restart())
            case ("upgrade", sha256, size):
                return (yield from self._upgrade.run(sha256, size, order.expires_at, False))
        raise Refusal("unknown_command")

    def _resume(self, order: Order, stage: str) -> Work:
        match order.words:
            case ("restart",):
                return {}
            case ("upgrade", sha256, size):
                tried = stage in (RESTARTING, "proving", "rolling_back")
                return (yield from self._upgrade.run(sha256, size, order.expires_at, tried))
        undo_unproven_change(self._agent.file)
        raise Undone("order_interrupted")

    def _restart(self) -> Work:
        self.wants_restart = True
        while True:
            yield RESTARTING, {}

    def _try(self, new: NodeSettings) -> Work:
        """The change stands only if the hub answers after it, and no check has begun to fail."""
        agent, old = self._agent, self._agent.file.current
        check_remote(settings_edits.differences(old, new))
        excused = unsound_checks(agent)
        self._book.write(undo=strict_toml.to_table(old))
        result = self._commands.change(new, agent.file.save, "by the hub's order")
        agent.hub.forget()
        hold_s, patience_s = min(old.orders.probation_s, _HOLD_S), old.orders.undo_after_s
        failures = yield from prove(agent, excused, hold_s, patience_s, "calling_hub")
        # A change by cable meanwhile means that someone is there, and in charge.
        if not failures or agent.file.current != new:
            return result
        names = ", ".join(sorted({check["name"] for check in failures}))
        self._commands.change(old, agent.file.restore, f"back, as the self-test fails ({names})")
        if failures == [UNREACHED]:
            raise Undone("order_unreachable", seconds=round(patience_s))
        raise Undone("order_selftest", checks=names)

    def _failure(self, order: Order, error: Exception) -> Answer:
        if not isinstance(error, Refusal):
            code = "not_saved" if isinstance(error, OSError) else "invalid"
            error = Refusal(code, problem=str(error))
        state = "undone" if isinstance(error, Undone) else "refused"
        log.warning("order %.40s %s: %s", order.id, state, error)
        return self._answer(order, state, error.code, error.values)

    def _answer(
        self, order: Order, state: str, code: str = "", result: dict[str, Any] | None = None
    ) -> Answer:
        now = round(self._agent.utc(), 3)
        return Answer(self._agent.settings.station, now, order.id, state, code, result or {})
