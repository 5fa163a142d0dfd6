"""Redraws the bundled models: `python diagrams/rebuild.py [FOLDER]`."""

import sys
from pathlib import Path

from sdflow.cli import main

FOR_READERS = ["--labels", "--hide", "unit-conversions", "--hide", "time-settings"]
# How each set of files is named, and the model and options that draw it.
SETS = {
    "crab": ["crab", *FOR_READERS, "--language", "en"],
    "crab-fr": ["crab", *FOR_READERS, "--language", "fr"],
    "scallop": ["scallop"],
    "crayfish": ["crayfish"],
}


def rebuild(folder: Path) -> int:
    for stale in {path for stem in SETS for path in folder.glob(f"{stem}*.svg")}:
        stale.unlink()
    for stem, arguments in SETS.items():
        for options in (
            ["--all", "-o", str(folder / f"{stem}.svg")],
            ["--kind", "causal", "-o", str(folder / f"{stem}-feedback.svg")],
        ):
            if failure := main(["diagram", *arguments, *options]):
                return failure
    return 0


if __name__ == "__main__":
    sys.exit(rebuild(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent))
