"""XML as a stream of elements, with no tree in memory and no entities."""

import io
from collections.abc import Callable, Mapping
from functools import lru_cache
from xml.parsers import expat

from chargeplan.errors import InputError
from chargeplan.readers.parsing.files import MOST_BYTES, Member

_MOST_DEPTH = 100
_CHARACTERS_PER_BLOCK = 1 << 20


def xml_head(member: Member) -> str:
    """The start of an XML file in lower case, or nothing for a file of another kind."""
    head = member.head(1 << 16).decode(member.encoding(), errors="replace").lstrip().lower()
    return head if head.startswith("<") else ""


@lru_cache(maxsize=1024)
def _plain_name(tag: str) -> str:
    return tag.rpartition(":")[2].lower()


def stream_xml(
    member: Member,
    on_open: Callable[[str, Mapping[str, str]], None],
    on_close: Callable[[str, str], None],
) -> None:
    """Report each element's attributes as it opens, and its text as it closes.

    Names come in lower case and without a prefix, since publishers agree on neither.
    """
    parser = expat.ParserCreate()
    pieces: list[str] = []
    depth = 0

    def opened(tag: str, attributes: Mapping[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > _MOST_DEPTH:
            raise InputError(
                f"{member.name}, line {parser.CurrentLineNumber}: it is nested too deeply, past "
                f"the limit of {_MOST_DEPTH} levels. Download it again."
            )
        pieces.clear()
        on_open(_plain_name(tag), attributes)

    def closed(tag: str) -> None:
        nonlocal depth
        depth -= 1
        on_close(_plain_name(tag), "".join(pieces).strip())
        pieces.clear()

    def refuse_definitions(
        _name: str, system_id: str | None, _public_id: str | None, has_definitions: bool
    ) -> None:
        if system_id or has_definitions:
            raise InputError(
                f"{member.name}: its DOCTYPE can define entities, which are not read. "
                "Remove the DOCTYPE, or download the file again."
            )

    parser.buffer_text = True
    parser.StartElementHandler = opened
    parser.EndElementHandler = closed
    parser.CharacterDataHandler = pieces.append
    parser.StartDoctypeDeclHandler = refuse_definitions
    try:
        _feed(parser, member)
    except expat.ExpatError as error:
        raise InputError(
            f"{member.name}, line {error.lineno}: it is not valid XML "
            f"({expat.ErrorString(error.code)}). Download it again."
        ) from None


def _feed(parser: expat.XMLParserType, member: Member) -> None:
    # The bytes decide the encoding, because the declaration in the file is often wrong.
    encoding, size = member.encoding(), 0
    with member.open() as file:
        text = io.TextIOWrapper(file, encoding, errors="replace")
        while block := text.read(_CHARACTERS_PER_BLOCK):
            parser.Parse(block if size else block.lstrip(), False)
            size += len(block)
            if size > MOST_BYTES:
                raise InputError(
                    f"{member.name}: it is larger than the limit of {MOST_BYTES / 1e6:,.0f} MB. "
                    "Download a shorter period."
                )
    parser.Parse("", True)
