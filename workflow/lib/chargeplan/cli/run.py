"""`chargeplan run`"""

import argparse
import os
import sys
from pathlib import Path

from chargeplan.config.files import check_config_file, in_utf8
from chargeplan.locations import ROOT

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
            argument = _readable_config(_packaged(argument, "config"))
        elif flag == "--profile" == arguments[-1]:
            argument = _packaged(argument, "workflow/profiles")
        arguments.append(argument)
    # The file that `chargeplan init` writes. Given last, it cannot swallow a target.
    if Path("config.yaml").is_file() and not any(a.startswith("--configfile") for a in given):
        arguments += ["--configfile", _readable_config("config.yaml")]
    cores = [] if any(a.startswith(_CHOOSES_CORES) for a in given) else ["--cores", "all"]
    return [*cores, "--snakefile", str(ROOT / "workflow" / "Snakefile"), *arguments]


def _packaged(name: str, folder: str) -> str:
    """The package's own file for `quick.yaml` or `config/quick.yaml`, unless the user has one."""
    for candidate in (ROOT / folder / name, ROOT / name):
        if not Path(name).exists() and candidate.exists() and name != "config.yaml":
            return str(candidate)
    return name


def _readable_config(name: str) -> str:
    check_config_file(Path(name))
    return str(in_utf8(Path(name)))
