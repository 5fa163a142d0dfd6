"""Prints the tables and draws the pictures of the crab's page."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import sdflow

from . import fit, histories, order, trade_off
from .thesis import FOLDER


class Study(StrEnum):
    HISTORIES = "histories"
    FIT = "fit"
    TRADE_OFF = "trade-off"
    ORDER = "order"


def main(
    studies: Annotated[list[Study] | None, typer.Argument(help="The default is all of them.")] = None,
    folder: Annotated[Path, typer.Option("--output", "-o", help="The folder for the pictures.")] = Path(),
) -> None:
    """Print the tables and draw the pictures of the crab's page."""
    model = sdflow.load(FOLDER)
    for study in studies or Study:
        match study:
            case Study.HISTORIES:
                histories.report(model, folder)
            case Study.FIT:
                fit.report(model)
            case Study.TRADE_OFF:
                trade_off.report(model, folder)
            case Study.ORDER:
                order.report(model)


if __name__ == "__main__":
    try:
        typer.run(main)
    except (sdflow.SdflowError, OSError) as error:
        raise SystemExit(str(error)) from None
