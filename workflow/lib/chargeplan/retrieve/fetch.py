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
from chargeplan.retrieve.replies import MOST_MESSAGE_BYTES, is_web_page, message_in, stated_error

log = logging.getLogger(__name__)
Check = Callable[[bytes], str | None]
"""Says what is wrong with the content, if anything is."""

_TIMEOUT_SECONDS = 120
_WORTH_RETRYING = (408, 425, 429, 500, 502, 503, 504)
_SECRET_PARAMETERS = ("api_key", "email")


def secret(variable: str, sign_up: str) -> str:
    if not (value := os.environ.get(variable, "").strip()):
        raise InputError(f"{variable} is not set. Export it before the run; see {sign_up}.")
    return value


@dataclass(frozen=True)
class _Reply:
    content: bytes
    fault: str | None = None
    may_pass: bool = True
    """Whether the fault could be gone at the next attempt."""


@dataclass(frozen=True)
class Client:
    attempts: int
    first_wait_seconds: float

    def get(self, address: str, check: Check, query: Mapping[str, object] | None = None) -> bytes:
        """Messages leave out the query, and quote the reply without the query's secrets."""
        query = query or {}
        url = f"{address}?{urllib.parse.urlencode(query)}" if query else address
        secrets = [str(query[name]) for name in _SECRET_PARAMETERS if name in query]
        for attempt in range(1, self.attempts + 1):
            reply = _request(url, check)
            if reply.fault is None:
                return reply.content
            if not reply.may_pass or attempt == self.attempts:
                break
            log.warning("%s: %s. Trying again.", address, reply.fault)
            time.sleep(self.first_wait_seconds * 2 ** (attempt - 1))
        tries = f", after {attempt} attempts" if attempt > 1 else ""
        message = message_in(reply.content, secrets)
        quoted = f' It said: "{message}"' if message else ""
        raise ChargeplanError(
            f"{address}: {reply.fault}{tries}.{quoted}\nCheck the request, your key and the "
            "address under `retrieve` in the config, or download the file by hand."
        )


def _request(url: str, check: Check) -> _Reply:
    request = urllib.request.Request(url, headers={"User-Agent": "chargeplan"})
    try:
        with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
            content = response.read()
    except urllib.error.HTTPError as error:
        status = f"the server answered with status {error.code}"
        return _Reply(_body_of(error), status, may_pass=error.code in _WORTH_RETRYING)
    except (OSError, http.client.HTTPException, ValueError) as error:
        cause = type(getattr(error, "reason", error)).__name__
        return _Reply(b"", f"the transfer failed ({cause})")
    if is_web_page(content):
        return _Reply(content, "the server sent a web page, not data")
    fault = check(content)
    if fault and stated_error(content):
        return _Reply(content, "the server refused the request", may_pass=False)
    return _Reply(content, fault)


def _body_of(error: urllib.error.HTTPError) -> bytes:
    try:
        with error:
            return error.read(MOST_MESSAGE_BYTES)
    except (OSError, http.client.HTTPException):
        return b""
