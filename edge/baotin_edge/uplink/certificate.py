"""Dates the broker's certificate on a box, whose system clock may be years off."""

import ssl
from collections.abc import Callable, Mapping

from baotin_edge.uplink.broker import BrokerSettings, tls_context

_NOT_YET_VALID = 9  # OpenSSL's X509_V_ERR_CERT_NOT_YET_VALID
_EXPIRED = 10  # X509_V_ERR_CERT_HAS_EXPIRED
_NO_CHECK_TIME = 0x200000  # X509_V_FLAG_NO_CHECK_TIME


class CertificateCheck:
    """After a refusal for its dates, one attempt leaves them to `check_dates`, which goes by GPS.

    The signature and the host's name are always checked. Without GPS only the network's own
    certificate is excused, and only for seeming too new: a box may wake before it was made.
    """

    def __init__(self, settings: BrokerSettings, gps_utc: Callable[[], float | None]) -> None:
        self._context, self._gps_utc = tls_context(settings), gps_utc
        self._own_authority = bool(settings.ca_file or settings.ca_pem)
        self._last_refusal = 0
        self._dated_at: float | None = None  # the GPS time that this attempt goes by

    def refused(self, error: ssl.SSLCertVerificationError) -> None:
        self._last_refusal = error.verify_code

    def next_context(self) -> ssl.SSLContext:
        refusal, self._last_refusal = self._last_refusal, 0
        self._dated_at = self._gps_utc() if refusal in (_NOT_YET_VALID, _EXPIRED) else None
        excused = self._dated_at is not None or (refusal == _NOT_YET_VALID and self._own_authority)
        flags = int(self._context.verify_flags) & ~_NO_CHECK_TIME
        self._context.verify_flags = ssl.VerifyFlags(flags | (_NO_CHECK_TIME if excused else 0))
        return self._context

    def check_dates(self, certificate: Mapping[str, str]) -> None:
        if (utc := self._dated_at) is None:
            return
        if utc > ssl.cert_time_to_seconds(certificate["notAfter"]):
            raise _refusal("certificate has expired")
        if utc < ssl.cert_time_to_seconds(certificate["notBefore"]) and not self._own_authority:
            raise _refusal("certificate is not yet valid")


def _refusal(message: str) -> ssl.SSLCertVerificationError:
    """In OpenSSL's words. It has no code, so the next attempt tries the system's clock again."""
    error = ssl.SSLCertVerificationError(message)
    error.verify_code, error.verify_message = 0, message
    return error
