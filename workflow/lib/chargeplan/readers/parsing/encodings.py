"""Find the encoding of a text file."""

import codecs
import re

WESTERN = "cp1252"
OR_WESTERN = "chargeplan.cp1252"
"""An error handler that reads stray bytes in Windows' Western code page."""

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 850, 874, 932, 949, 950)] + ["gb18030"]
_UNLIKE_WESTERN = re.compile(
    r"[À-ÿ]{4}|[^\x00-\x7f À-ÿ\xa0€£¢¥°²³µºª«»\xb4§©®·–—\u2018-\u201e…œ]|[£³][^\W\d]"
)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error(OR_WESTERN, _as_western)


def detected_encoding(head: bytes) -> str:
    """Only a name that starts with "utf" is more than a guess."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    # The last character may be cut short.
    as_unicode = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    if 2 * as_unicode.count("\ufffd") <= len(re.findall(r"[^\x00-\x7f]", as_unicode)):
        return "utf-8-sig"
    # Numbers would drown the few words that tell code pages apart.
    cells = dict.fromkeys(cell for cell in re.split(rb"[,;\t\r\n]", head) if not cell.isascii())
    telling = b"\n".join(cells)
    if not _UNLIKE_WESTERN.search(telling.decode(WESTERN, "replace")):
        return WESTERN
    from charset_normalizer import from_bytes

    best = from_bytes(telling, cp_isolation=_CODE_PAGES, threshold=0.5).best()
    return best.encoding if best else WESTERN
