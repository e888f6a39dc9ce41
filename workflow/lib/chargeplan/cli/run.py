"""`chargeplan run`"""

import argparse
import os
import sys
from pathlib import Path

from chargeplan.errors import InputError
from chargeplan.locations import ROOT
from chargeplan.readers.parsing.documents import read_document

_CHOOSES_CORES = ("-c", "-j", "--cores", "--jobs", "--profile", "--workflow-profile")


def execute(options: argparse.Namespace) -> None:
    """Become Snakemake, so that signals and the exit status are its own."""
    command = [sys.executable, "-m", "snakemake", *snakemake_arguments(options.snakemake)]
    os.execv(sys.executable, command)


def snakemake_arguments(given: list[str]) -> list[str]:
    """Add the packaged workflow and all cores, and find packaged configs and profiles by name."""
    arguments, flag = [], ""
    for argument in given:
        if argument.startswith(("--configfile=", "--profile=")):
            flag, argument = argument.split("=", 1)
            arguments.append(flag)
        if argument.startswith("-"):
            flag = argument
        elif flag in ("--configfile", "--configfiles"):
            if arguments[-1] != flag and not Path(argument).suffix:
                arguments.insert(0, argument)  # a target, which Snakemake would take for a file
                continue
            argument = _packaged(argument, "config")
            _check_config_file(Path(argument))
        elif flag == "--profile" == arguments[-1]:
            argument = _packaged(argument, "workflow/profiles")
        arguments.append(argument)
    # The file that `chargeplan init` writes. Given last, it cannot swallow a target.
    if Path("config.yaml").is_file() and not any(a.startswith("--configfile") for a in given):
        _check_config_file(Path("config.yaml"))
        arguments += ["--configfile", "config.yaml"]
    cores = [] if any(a.startswith(_CHOOSES_CORES) for a in given) else ["--cores", "all"]
    return [*cores, "--snakefile", str(ROOT / "workflow" / "Snakefile"), *arguments]


def _packaged(name: str, folder: str) -> str:
    """The package's own file for `quick.yaml` or `config/quick.yaml`, unless the user has one."""
    for candidate in (ROOT / folder / name, ROOT / name):
        if not Path(name).exists() and candidate.exists() and name != "config.yaml":
            return str(candidate)
    return name


def _check_config_file(path: Path) -> None:
    """Snakemake shows a traceback for a missing or malformed file, and loses a repeated key."""
    if not isinstance(read_document(path), dict):
        raise InputError(f"{path}: a config holds keys and values, such as `seed: 1`. Correct it.")
