"""`chargeplan run`"""

import argparse
import os
import re
import sys
from pathlib import Path

from chargeplan.config.files import check_config_file, in_utf8
from chargeplan.locations import ROOT

_CHOOSES_CORES = ("-c", "-j", "--cores", "--jobs", "--profile", "--workflow-profile")
_SHOW_LOG = "--show-log"
_HELP = """usage: chargeplan run [STUDY ...] [--configfile FILE] [--cores N] [--show-log] ...

Run the workflow in this folder. Only what has changed since the last run is done again.

  STUDY                   such as site or sizing; by default the config's `studies`
  --configfile FILE       by default config.yaml, if this folder has one
  --config KEY=VALUE ...  change a top-level key of the config
  --cores N               by default all
  --profile slurm         run the jobs on a cluster
  --dry-run               list the jobs that would run
  --show-log              show Snakemake's log, and not only progress and the answer

Any other argument is Snakemake's; `snakemake --help` lists them."""
_COUNT = re.compile(r"\d+|all")
_PLAIN_FLAGS = re.compile(r"-[cj](\d+|all)?|--(cores|jobs|config|configfiles?)(=.*)?")


def execute(options: argparse.Namespace) -> int:
    """Become Snakemake, so that signals and the exit status are its own."""
    if options.snakemake in (["-h"], ["--help"]):
        print(_HELP)
        return 0
    arguments = snakemake_arguments([each for each in options.snakemake if each != _SHOW_LOG])
    if is_plain(options.snakemake):
        from chargeplan.cli.quiet_run import run_quietly

        return run_quietly(arguments)
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *arguments])


def is_plain(given: list[str]) -> bool:
    """Whether this asks only for studies, with a config and cores. Other runs show their log."""
    from chargeplan.config.root import REPORTED

    flags = [argument for argument in given if argument.startswith("-")]
    if not all(map(_PLAIN_FLAGS.fullmatch, flags)):
        return False
    flag = ""
    for argument in given:
        if argument.startswith("-"):
            flag = argument
        elif flag.startswith("--config") or (flag in _CHOOSES_CORES and _COUNT.fullmatch(argument)):
            continue
        elif argument not in ("all", *REPORTED):
            return False
    return True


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
