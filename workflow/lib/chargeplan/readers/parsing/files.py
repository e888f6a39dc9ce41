"""Open files, gzips and zips alike, and decode their text."""

import codecs
import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from chargeplan.errors import InputError

MOST_BYTES = 2_000_000_000
"""Of one file, unpacked."""
MOST_DOCUMENT_BYTES = 500_000_000
"""Of a file that must be held in memory whole: JSON, YAML or a workbook."""
MOST_ROWS = 12_000_000

_MOST_NESTING = 3
_NOT_DATA = (".pdf", ".doc", ".docx", ".md", ".png", ".jpg", ".xml", ".html", ".stat", ".ddy")
_UNREADABLE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OR_WESTERN = "chargeplan.cp1252"
"""Bytes that are not valid Unicode are read in Windows' Western code page."""


def _as_western(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_OR_WESTERN, _as_western)


@dataclass(frozen=True)
class Member:
    """One file's content, wherever it is packed."""

    name: str
    opener: Callable[[ExitStack], Any]
    in_archive: bool = False

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with ExitStack() as stack:
                yield self.opener(stack)
        except _UNREADABLE as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"{self.name}: it cannot be read ({cause}). Check the path, or fetch it again."
            ) from None

    def head(self, count: int = 4096) -> bytes:
        with self.open() as file:
            return file.read(count)

    def read_bytes(self) -> bytes:
        content = self.head(MOST_DOCUMENT_BYTES + 1)
        _require_size(self.name, len(content), MOST_DOCUMENT_BYTES)
        return content

    def read_text(self) -> str:
        return self.read_bytes().decode(self.encoding(), errors=_OR_WESTERN)

    def encoding(self) -> str:
        """By the byte-order mark or the pattern of zeros; else UTF-8."""
        head = self.head()
        for mark, encoding in _BYTE_ORDER_MARKS:
            if head.startswith(mark):
                return encoding
        if head.count(0) > len(head) / 3:
            return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        return "utf-8-sig"

    def require_within_limits(self) -> None:
        """Counting is far faster than parsing, so a file that is too large is refused at once."""
        size, rows, is_table = 0, 0, not self.head().lstrip().startswith((b"{", b"["))
        with self.open() as file:
            while block := file.read(1 << 22):
                size, rows = size + len(block), rows + block.count(b"\n")
                _require_size(self.name, size, MOST_BYTES)
                if is_table and rows > MOST_ROWS + 1:
                    raise too_many_rows(self.name)

    @contextmanager
    def open_text(self) -> Iterator[IO[str]]:
        self.require_within_limits()
        encoding = self.encoding()
        with self.open() as file:
            yield io.TextIOWrapper(file, encoding, errors=_OR_WESTERN, newline="")

    def is_workbook(self) -> bool:
        head = self.head(4)
        if head != b"PK\x03\x04":
            return head == b"\xd0\xcf\x11\xe0"
        with self.open() as file, zipfile.ZipFile(file) as archive:
            return bool({"xl/workbook.xml", "content.xml"} & set(archive.namelist()))


def members(paths: Iterable[Path]) -> list[Member]:
    """Every data file in these paths, told apart by content rather than by name."""
    found = []
    for path in paths:
        member = Member(str(path), lambda stack, path=path: stack.enter_context(path.open("rb")))  # type: ignore[misc]
        if member.head(1):
            _require_size(member.name, path.stat().st_size, MOST_BYTES)
        unpacked = list(_unpack(member, _MOST_NESTING))
        if not unpacked:
            raise InputError(f"{path}: the archive holds no data file. Check that it is the one.")
        found += unpacked
    return found


def _unpack(member: Member, levels: int) -> Iterator[Member]:
    head = member.head(4)
    if not head and not member.in_archive:
        raise InputError(f"{member.name}: the file is empty. Export or fetch it again.")
    is_gzip = head.startswith(b"\x1f\x8b")
    is_zip = head in (b"PK\x03\x04", b"PK\x05\x06") and not member.is_workbook()
    if (is_gzip or is_zip) and levels == 0:
        raise InputError(f"{member.name}: the archives are nested too deeply. Unpack them.")
    if is_gzip:
        inner = Member(
            member.name,
            lambda stack: stack.enter_context(gzip.GzipFile(fileobj=member.opener(stack))),
            member.in_archive,
        )
        yield from _unpack(inner, levels - 1)
    elif is_zip:
        with member.open() as file, zipfile.ZipFile(file) as archive:
            entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
        for entry in filter(_is_data, entries):
            inner = _zip_member(member, entry.filename)
            _require_size(inner.name, entry.file_size, MOST_BYTES)
            yield from _unpack(inner, levels - 1)
    else:
        yield member


def _is_data(entry: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(entry.filename.lower())
    hidden = path.name.startswith((".", "readme", "license")) or "__macosx" in path.parts
    return not (entry.is_dir() or hidden or path.suffix in _NOT_DATA)


def _zip_member(outer: Member, name: str) -> Member:
    def opener(stack: ExitStack) -> IO[bytes]:
        archive = stack.enter_context(zipfile.ZipFile(outer.opener(stack)))
        return stack.enter_context(archive.open(name))

    return Member(f"{outer.name}/{name}", opener, in_archive=True)


def too_many_rows(name: str) -> InputError:
    return InputError(
        f"{name}: it has more than the limit of {MOST_ROWS:,} rows. "
        "Cut it down to the period and places that you need."
    )


def _require_size(name: str, size: int, most: int) -> None:
    if size > most:
        raise InputError(
            f"{name}: it is larger than the limit of {most / 1e6:,.0f} MB. "
            "Cut it down to the period and columns that you need."
        )
