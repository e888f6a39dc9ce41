"""Where the workflow's own files are, in a checkout and in an installed wheel."""

from pathlib import Path

LIBRARY = Path(__file__).resolve().parent
_IN_CHECKOUT = LIBRARY.parent.name == "lib" and (LIBRARY.parents[1] / "Snakefile").is_file()
ROOT = LIBRARY.parents[2] if _IN_CHECKOUT else LIBRARY.parent / "chargeplan_workflow"
RESOURCES = ROOT / "resources"
