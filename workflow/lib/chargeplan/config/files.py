"""Config files, as users' editors save them and as Snakemake needs them."""

from pathlib import Path

from chargeplan.errors import InputError
from chargeplan.readers.parsing.documents import Limits, only_member, parse_document

CONFIG_LIMITS = Limits("config", values=200_000, size_bytes=5_000_000)
"""Lower than other documents', since every job loads the config again."""
_COPIES = Path(".snakemake", "utf8_configs")


def check_config_file(path: Path) -> None:
    """Snakemake shows a traceback for a missing or malformed file, and loses a repeated key."""
    if not isinstance(parse_document(only_member(path), CONFIG_LIMITS), dict):
        raise InputError(f"{path}: a config holds keys and values, such as `seed: 1`. Correct it.")


def in_utf8(path: Path) -> Path:
    """The file itself, or else a copy in the only encoding that Snakemake reads.

    The copy is in the working folder, where jobs on other nodes find it, under the original's
    whole path.
    """
    content = only_member(path).read_text().encode()
    if content == path.read_bytes():
        return path
    copy = _COPIES.absolute().joinpath(*path.parent.resolve().parts[1:], path.name)
    # A run in progress may be reading the same copy.
    if not copy.exists() or copy.read_bytes() != content:
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
    return copy


def original_of(path: Path) -> Path:
    """The user's own file, beside which inputs are looked for, if this is a copy of it."""
    _, is_copy, original = str(path).partition(f"{_COPIES}/")
    return Path("/", original) if is_copy else path
