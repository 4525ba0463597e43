"""E-mail over connections that are kept while there is more to send."""

import contextlib
import smtplib
import ssl
import threading
import time
from email.header import Header
from email.message import Message
from email.mime.multipart import MIMEMultipart
from email.mime.text import MIMEText
from email.utils import formatdate

from baotin_edge.errors import InputError
from baotin_hub.delivery.notice import NotDelivered, Notice
from baotin_hub.settings.delivery import EmailSettings

_IDLE_S = 10.0  # short, because a connection that died unseen would cost a warning its timeout
_CLOSING = 421


def mail_context(settings: EmailSettings) -> ssl.SSLContext | None:
    if not settings.host or settings.security == "none":
        return None
    try:
        return ssl.create_default_context(cafile=settings.ca_file or None)
    except OSError as error:
        raise InputError(f"{settings.ca_file}: not a readable PEM certificate") from error


class Mailer:
    def __init__(self, settings: EmailSettings, timeout_s: float) -> None:
        self._settings, self._timeout_s = settings, timeout_s
        self._tls = mail_context(settings)
        self._domain = settings.sender.rpartition("@")[2]
        self._idle: list[tuple[float, smtplib.SMTP]] = []
        self._lock = threading.Lock()

    def send(self, address: str, notice: Notice) -> None:
        message = self._message(address, notice)
        with self._lock:
            fresh = self._idle and time.monotonic() - self._idle[-1][0] < _IDLE_S
            kept = self._idle.pop()[1] if fresh else None
        try:
            server = kept if kept and _still_open(kept) else self._connect()
        except smtplib.SMTPResponseException as error:
            raise _refusal(error.smtp_code) from error
        try:
            server.send_message(message)
        except smtplib.SMTPRecipientsRefused as error:
            raise _refusal(next(iter(error.recipients.values()))[0]) from error
        except smtplib.SMTPResponseException as error:
            raise _refusal(error.smtp_code) from error
        except BaseException:
            server.close()
            raise
        finally:
            if server.sock:  # smtplib has reset it after a refusal, or closed it after a 421
                with self._lock:
                    self._idle.append((time.monotonic(), server))

    def hang_up(self, idle_s: float = _IDLE_S) -> None:
        """Close the connections that have been unused for this long. It waits for no answer."""
        with self._lock:
            oldest = time.monotonic() - idle_s
            unused = [server for since, server in self._idle if since <= oldest]
            self._idle = [entry for entry in self._idle if entry[0] > oldest]
        for server in unused:
            with contextlib.closing(server), contextlib.suppress(OSError):
                server.putcmd("quit")

    def _connect(self) -> smtplib.SMTP:
        mail, timeout_s = self._settings, self._timeout_s
        where = mail.host, mail.port, self._domain  # naming ourselves spares a slow DNS look-up
        server = (
            smtplib.SMTP_SSL(*where, timeout=timeout_s, context=self._tls)
            if mail.security == "tls"
            else smtplib.SMTP(*where, timeout=timeout_s)
        )
        try:
            if mail.security == "starttls":
                server.starttls(context=self._tls)
            if mail.username:
                server.login(mail.username, mail.password)
        except BaseException:
            server.close()
            raise
        return server

    def _message(self, address: str, notice: Notice) -> Message:
        # EmailMessage of Python 3.11 can drop a space where it folds a Vietnamese subject.
        message: Message = MIMEText(notice.text, "plain", "utf-8")
        if notice.pages:
            message = MIMEMultipart(_subparts=[message])
            for name, html in notice.pages.items():
                page = MIMEText(html, "html", "utf-8")
                page.add_header("Content-Disposition", "attachment", filename=name)
                message.attach(page)
        message["From"], message["To"] = self._settings.sender, address
        subject = " ".join(notice.subject.split())
        message["Subject"] = Header(subject, "utf-8", header_name="Subject").encode()
        message["Date"] = formatdate()
        message["Message-ID"] = f"<{notice.id}@{self._domain}>"
        message["Auto-Submitted"] = "auto-generated"
        if notice.urgent:  # RFC 2156, and the older header that many mail programs read
            message["Importance"], message["Priority"], message["X-Priority"] = (
                "high",
                "urgent",
                "1",
            )
        return message


def _still_open(server: smtplib.SMTP) -> bool:
    with contextlib.suppress(OSError):
        if server.noop()[0] != _CLOSING:
            return True
    server.close()
    return False


def _refusal(code: int) -> NotDelivered:
    """RFC 5321, 4.2.1: a 5xx should not be repeated, and a 4xx may pass."""
    return NotDelivered(f"SMTP {code}", permanent=500 <= code < 600)
