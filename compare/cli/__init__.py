"""The command line. Its modules import the heavy libraries inside their commands, so that help is quick."""

import os
import sys
import threading
import warnings
from typing import Annotated

import typer

from ... import __version__
from ...instances import InputError
from . import breakpoints, catalogue, frontier, plans, reproduce, studies, validate

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

app.command("compare", help=studies.COMPARE_HELP)(studies.study)
app.command("bounds", help=studies.BOUNDS_HELP)(studies.study)
app.command()(validate.validate)
app.command()(plans.solve)
app.command()(plans.check)
app.command()(studies.report)
app.command()(reproduce.reproduce)
app.command("list")(catalogue.list_all)
app.command()(catalogue.generate)
app.command()(catalogue.export)
app.command()(catalogue.template)
app.command()(frontier.frontier)
app.command()(breakpoints.breakpoints)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"lotbench {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Checked benchmarks for lot sizing.

    Exit codes: 0 done; 1 a plan or a method was found wrong; 2 bad input or usage; 130 interrupted.
    """


def main() -> None:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"note: {message}", file=sys.stderr)
            app(prog_name="lotbench")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except SystemExit as ending:
        # After Ctrl-C, HiGHS may still be deep in an LP, and Python's orderly end would abort under it.
        if ending.code == 130 and any(thread.name == "highs" for thread in threading.enumerate()):
            os._exit(130)
        raise
