"""HTTP with retries, in which no key reaches a message."""

import http.client
import logging
import os
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from chargeplan.errors import ChargeplanError, InputError

log = logging.getLogger(__name__)
Check = Callable[[bytes], str | None]
"""Says what is wrong with the content, if anything is."""

_TIMEOUT_SECONDS = 120
_WORTH_RETRYING = (408, 425, 429, 500, 502, 503, 504)


def secret(variable: str, sign_up: str) -> str:
    if not (value := os.environ.get(variable, "").strip()):
        raise InputError(f"{variable} is not set. Export it before the run; see {sign_up}.")
    return value


@dataclass(frozen=True)
class Client:
    attempts: int
    first_wait_seconds: float

    def get(self, address: str, check: Check, query: Mapping[str, object] | None = None) -> bytes:
        """Messages quote neither the query nor the reply, since either can hold a key."""
        url = f"{address}?{urllib.parse.urlencode(query)}" if query else address
        for attempt in range(1, self.attempts + 1):
            content, fault, passing = _request(url, check)
            if fault is None:
                return content
            if not passing or attempt == self.attempts:
                break
            log.warning("%s: %s. Trying again.", address, fault)
            time.sleep(self.first_wait_seconds * 2 ** (attempt - 1))
        raise ChargeplanError(
            f"{address}: {fault}, after {attempt} attempt(s). Check the request, your key and the "
            "address under `retrieve` in the config, or download the file by hand."
        )


def _request(url: str, check: Check) -> tuple[bytes, str | None, bool]:
    """The content, any fault, and whether that may pass."""
    request = urllib.request.Request(url, headers={"User-Agent": "chargeplan"})
    try:
        with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
            content = response.read()
    except urllib.error.HTTPError as error:
        return b"", f"the server answered with status {error.code}", error.code in _WORTH_RETRYING
    except (OSError, http.client.HTTPException, ValueError) as error:
        cause = type(getattr(error, "reason", error)).__name__
        return b"", f"the transfer failed ({cause})", True
    if content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        return b"", "the server sent a web page, not data", True
    return content, check(content), True
