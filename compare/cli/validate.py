"""The command `validate`."""

import os
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from ..methods.syntax import split_lists
from . import options


def validate(
    method: Annotated[
        str, typer.Argument(metavar="METHOD", help="file.py:function, command:PROGRAM, or a built-in name.")
    ],
    problem: Annotated[str, typer.Option(metavar="KIND", help="A problem that `list` shows.")],
    exact: Annotated[bool, typer.Option("--exact", help="The method promises the optimum.")] = False,
    max_gap: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="The method promises a plan within this gap.")
    ] = None,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="FEATURE,...", help="Leave out what the method does not handle."),
    ] = None,
    rules: Annotated[
        list[str] | None,
        typer.Option("--with", metavar="RULE,...", help="Also draw these optional rules, such as backlog."),
    ] = None,
    examples: Annotated[
        int, typer.Option(metavar="N", min=0, help="Random instances, after the known hard ones.")
    ] = 200,
    instance: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Try only this instance, as it is.")
    ] = None,
    time_limit: options.TimeLimit = 1.0,
    seed: options.Seed = 0,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where a failing instance is saved.")] = Path(
        "results/validate"
    ),
) -> None:
    """Look for an instance on which a method is wrong, and shrink it."""
    with tempfile.TemporaryDirectory() as scratch:
        # Hypothesis would leave a cache in the user's folder.
        os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", scratch)
        from ..validation import search

        only = None if instance is None else options.read_instance(instance, None, None, None, None, problem)
        try:
            print(
                search.validate(
                    method,
                    problem,
                    exact=exact,
                    max_gap=max_gap,
                    without=split_lists(without or ()),
                    rules=split_lists(rules or ()),
                    examples=examples,
                    instance=only,
                    time_limit=time_limit,
                    seed=seed,
                    out=out,
                )
            )
        except search.ValidationFailure as failure:
            print(failure)
            raise typer.Exit(1) from None
