"""What a service says in a reply that is not the data asked for."""

import html
import json
import re
import textwrap
from collections.abc import Iterable
from urllib.parse import quote, quote_plus

MOST_MESSAGE_BYTES = 100_000
_MOST_QUOTED_CHARACTERS = 400


def is_web_page(content: bytes) -> bool:
    return content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")


def stated_error(content: bytes) -> str:
    """The error in a JSON reply: NSRDB lists `errors`, and OpenEI has an `error.message`."""
    try:
        return _error_in(json.loads(content[:MOST_MESSAGE_BYTES]))
    except (ValueError, RecursionError):
        return ""


def _error_in(part: object) -> str:
    if isinstance(part, dict):
        return _error_in(part.get("errors") or part.get("message") or part.get("error"))
    if isinstance(part, list):
        return " ".join(filter(None, map(_error_in, part)))
    return part if isinstance(part, str) else ""


def message_in(content: bytes, secrets: Iterable[str]) -> str:
    """One short line, with no secret. It is empty for a binary reply."""
    text = content[:MOST_MESSAGE_BYTES].decode("utf-8-sig", "replace")
    if "\0" in text:
        return ""
    text = stated_error(content) or (_visible_text(text) if is_web_page(content) else text)
    # Secrets go first, since shortening could leave a part of one.
    for secret in secrets:
        for spelling in (secret, quote(secret), quote_plus(secret)):
            text = re.sub(re.escape(spelling), "***", text, flags=re.IGNORECASE)
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.shorten(printable, _MOST_QUOTED_CHARACTERS, placeholder=" ...")


def _visible_text(page: str) -> str:
    return html.unescape(re.sub(r"(?is)<(script|style)\b.*?(?:</\1>|\Z)|<[^<>]*>", " ", page))
