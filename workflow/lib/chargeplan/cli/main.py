"""Parse the command line, and turn refusals into messages.

Each command is imported when it is chosen, so that `--help` answers at once.
"""

import argparse
import logging
import sys
from collections.abc import Sequence
from importlib import import_module, metadata
from pathlib import Path

from chargeplan.errors import ChargeplanError
from chargeplan.readers.catalogue import KINDS

_REPLAY_FILES = {
    "sessions": "a charging log",
    "load": "meter data: of the whole site, or with --sessions of the building beside the chargers",
    "weather": "by default, the weather that the design was made with",
    "prices": "market prices; by default, those that the design was made with",
}


def main(arguments: Sequence[str] | None = None) -> int:
    given = list(sys.argv[1:] if arguments is None else arguments)
    # Everything after `run` is passed on unparsed, since most of it is Snakemake's.
    if given[:1] == ["run"]:
        options = argparse.Namespace(command="run", snakemake=given[1:])
    else:
        options = _parser().parse_args(given)
        logging.basicConfig(format="%(message)s")
        logging.getLogger("chargeplan").setLevel(logging.INFO)
    try:
        return import_module(f"chargeplan.cli.{options.command}").execute(options) or 0
    except ChargeplanError as error:
        print(error, file=sys.stderr)
    except BrokenPipeError:
        pass
    except OSError as error:
        print(f"{error.filename}: {error.strerror}. Check the path.", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "chargeplan", description="Plan and operate EV charging and battery-swapping stations."
    )
    parser.add_argument("--version", action="version", version=metadata.version("chargeplan"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    commands.add_parser(
        "run", help="run the workflow here; takes Snakemake's arguments, and --show-log"
    )

    solve = commands.add_parser("solve", help="solve one problem file")
    solve.add_argument("file", type=Path, help="a problem in JSON or YAML")
    solve.add_argument("--method", help="a wrong name lists the model's methods")
    solve.add_argument("--gap", type=float, help="relative gap to certify, such as 0.001")
    solve.add_argument("--time-limit", type=float, metavar="SECONDS")
    solve.add_argument("--out", type=Path, metavar="FOLDER", help="write the schedule here")
    solve.add_argument(
        "--write-model", type=Path, metavar="FILE", help="first write the model as .lp or .mps"
    )

    inspect = commands.add_parser("inspect", help="show what was understood of an input file")
    inspect.add_argument("kind", choices=list(KINDS))
    inspect.add_argument("file", nargs="+", help="one or more files, zips, gzips or globs")

    bill = commands.add_parser("bill", help="monthly bills of a load under a tariff")
    bill.add_argument("tariff", help="a URDB record, or a tariff typed in YAML")
    bill.add_argument("load", nargs="+", help="meter data")
    bill.add_argument(
        "--whole-months", action="store_true", help="scale a partial month's energy up to all of it"
    )

    init = commands.add_parser("init", help="write a config or a problem file, with sample data")
    init.add_argument("folder", type=Path)
    init.add_argument(
        "--for",
        dest="purpose",
        choices=["site", "new-site", "portfolio", "bidding", "dispatch", "bays", "exchange"],
        default="site",
        help="a site with a log (the default), one that is not built yet, a table of sites, "
        "or a day's plan from one of four models",
    )

    replay = commands.add_parser("replay", help="run a site's design on other data")
    replay.add_argument("design", type=Path, help="results/site/design.json of a site run")
    for kind, meaning in _REPLAY_FILES.items():
        replay.add_argument(f"--{kind}", nargs="+", metavar="FILE", help=meaning)
    replay.add_argument("--tariff", metavar="FILE", help="by default, the design's")
    replay.add_argument("--since", metavar="DATE", help="the first day to use, such as 2025-01-01")
    replay.add_argument("--until", metavar="DATE", help="the last day to use")
    replay.add_argument(
        "--out", type=Path, required=True, metavar="FOLDER", help="write the schedule here"
    )

    for command in (inspect, bill, replay):
        command.add_argument("--select", metavar="NAME", help="the zone or station to keep")
        command.add_argument("--timezone", metavar="ZONE", help="such as America/Denver")
        command.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="any other key of an input's config entry, such as day_first=true",
        )
    for command in (solve, inspect, bill, replay):
        command.add_argument("--json", action="store_true", help="print one JSON object")
    return parser
