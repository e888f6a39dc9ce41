"""Open files, gzips and zips alike, and decode their text."""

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
from chargeplan.readers.parsing.encodings import OR_WESTERN, detected_encoding

MOST_BYTES = 2_000_000_000
"""Of one file, unpacked."""
MOST_DOCUMENT_BYTES = 500_000_000
"""Of a file that must be held in memory whole: JSON, YAML or a workbook."""
MOST_ROWS = 12_000_000

_MOST_NESTING = 3
_NOT_DATA = (".pdf", ".doc", ".docx", ".md", ".png", ".jpg", ".html", ".stat", ".ddy")
_UNREADABLE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError)


@dataclass(frozen=True)
class Member:
    """One file's content, wherever it is packed."""

    name: str
    opener: Callable[[ExitStack], Any]
    in_archive: bool = False
    stated_encoding: str | None = None
    sheet: str | None = None
    """The one sheet to read, if this is a workbook."""
    setting: str = "inputs"
    """The config key under which those two are set."""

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
        require_size(self.name, len(content), MOST_DOCUMENT_BYTES)
        return content

    def read_text(self) -> str:
        return self.read_bytes().decode(self.encoding(), errors=OR_WESTERN)

    def encoding(self) -> str:
        return self.stated_encoding or detected_encoding(self.head(1 << 18))

    def guessed_encoding(self) -> str | None:
        """The code page of a text file that is not in Unicode, unless the user named it."""
        if self.stated_encoding or self.is_workbook():
            return None
        return None if (encoding := self.encoding()).startswith("utf") else encoding

    def require_within_limits(self) -> None:
        """Counting is far faster than parsing, so a file that is too large is refused at once."""
        size, rows, is_table = 0, 0, not self.head().lstrip().startswith((b"{", b"["))
        with self.open() as file:
            while block := file.read(1 << 22):
                size, rows = size + len(block), rows + block.count(b"\n")
                require_size(self.name, size, MOST_BYTES)
                if is_table and rows > MOST_ROWS + 1:
                    raise too_many_rows(self.name)

    @contextmanager
    def open_text(self) -> Iterator[IO[str]]:
        self.require_within_limits()
        encoding = self.encoding()
        with self.open() as file:
            yield io.TextIOWrapper(file, encoding, errors=OR_WESTERN, newline="")

    def is_workbook(self) -> bool:
        head = self.head(4)
        if head != b"PK\x03\x04":
            return head == b"\xd0\xcf\x11\xe0"
        with self.open() as file, zipfile.ZipFile(file) as archive:
            return bool({"xl/workbook.xml", "content.xml"} & set(archive.namelist()))


def members(paths: Iterable[Path], *, with_xml: bool = False) -> list[Member]:
    """Every data file in these paths, told apart by content rather than by name."""
    found = []
    for path in paths:
        member = Member(str(path), lambda stack, path=path: stack.enter_context(path.open("rb")))  # type: ignore[misc]
        if member.head(1):
            require_size(member.name, path.stat().st_size, MOST_BYTES)
        unpacked = [
            inner
            for inner in _unpack(member, _MOST_NESTING)
            if with_xml or not (inner.in_archive and inner.name.lower().endswith(".xml"))
        ]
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
            require_size(inner.name, entry.file_size, MOST_BYTES)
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


def require_size(name: str, size: int, most: int) -> None:
    if size > most:
        raise InputError(
            f"{name}: it is larger than the limit of {most / 1e6:,.0f} MB. "
            "Cut it down to the period and columns that you need."
        )
