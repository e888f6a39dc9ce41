"""JSON and YAML documents."""

import json
from collections.abc import Hashable
from pathlib import Path

import yaml

from chargeplan.errors import InputError
from chargeplan.readers.parsing.files import Member, members

_MOST_YAML_VALUES = 20_000_000


def read_document(path: Path) -> object:
    found = members([path])
    if len(found) > 1:
        raise InputError(f"{path}: the archive holds {len(found)} files. Give just one.")
    return parse_document(found[0])


def parse_document(member: Member) -> object:
    """Plain data. A repeated key is refused, since one of its values would be lost."""
    text = member.read_text()
    is_yaml = member.name.lower().removesuffix(".gz").endswith((".yaml", ".yml"))
    try:
        if not is_yaml and text.lstrip().startswith(("{", "[")):
            return json.loads(text, object_pairs_hook=_without_repeats)
        content = yaml.load(text, _Loader)
        _count_values(content, {})
        return content
    except json.JSONDecodeError as error:
        place, cause = f", line {error.lineno}", f"it is not valid JSON ({error.msg})"
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}" if mark else ""
        cause = f"it is not valid JSON or YAML ({getattr(error, 'problem', 'not text')})"
    except RecursionError:
        place, cause = "", "it is nested too deeply"
    except (ValueError, TypeError) as error:
        place, cause = "", str(error)
    raise InputError(f"{member.name}{place}: {cause}. Correct the file.")


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f'the key "{next(k for k in keys if keys.count(k) > 1)}" is given twice')
    return mapping


class _Loader(yaml.SafeLoader):
    def construct_mapping(
        self, node: yaml.MappingNode, deep: bool = False
    ) -> dict[Hashable, object]:
        _without_repeats([(key.value, None) for key, _ in node.value if key.id == "scalar"])
        return super().construct_mapping(node, deep)


def _count_values(content: object, counted: dict[int, int]) -> int:
    """Aliases let a small YAML file stand for an enormous one."""
    if not isinstance(content, dict | list):
        return 1
    if id(content) not in counted:
        children = content.values() if isinstance(content, dict) else content
        counted[id(content)] = sum(_count_values(child, counted) for child in children)
    if counted[id(content)] > _MOST_YAML_VALUES:
        raise ValueError(f"it holds over {_MOST_YAML_VALUES:,} values")
    return counted[id(content)]
