"""The command line. Imports wait inside the commands, so that --help is quick."""

import gc
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from treatyopt._errors import AccuracyWarning, InputError

app = typer.Typer(
    help="Design reinsurance treaties on the ruin probabilities of both parties.",
    epilog="To start: treatyopt init study.toml",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.command(epilog="Example: treatyopt init study.toml")
def init(
    study: Annotated[Path, typer.Argument(help="The file to write.")] = Path("study.toml"),
) -> None:
    """Write a starter study to edit."""
    with _reporting_errors():
        if study.exists():
            raise InputError(f"{study} already exists. Choose another name.")
        starter = resources.files("treatyopt._files") / "starter.toml"
        study.write_text(starter.read_text(encoding="utf-8"), encoding="utf-8")
    typer.echo(f"Wrote {study}. Next: treatyopt run {study} --out results")


@app.command(epilog="Example: treatyopt run study.toml --out results")
def run(
    study: Annotated[Path, typer.Argument(help="A study file, in TOML.")],
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("results"),
    workers: Annotated[int | None, typer.Option(min=1, help="All cores if left out.")] = None,
) -> None:
    """Run a study, print its summary and write its results."""
    gc.set_threshold(100_000)  # by default, a fifth of the imports' time goes on collecting
    from treatyopt._files.study import read_study
    from treatyopt._output.folder import write_results

    with _reporting_errors():
        plan = read_study(study)
        out.mkdir(parents=True, exist_ok=True)
        result = plan.run(workers)
        written = write_results(result, out, plan.title)
    typer.echo(f"{plan.title}\n\n{result.summary()}\n\nWrote {', '.join(written)} to {out}")


@contextmanager
def _reporting_errors() -> Iterator[None]:
    if hasattr(sys.stdout, "reconfigure"):  # a console may have no code for "≤"
        sys.stdout.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AccuracyWarning)  # the summary prints them as notes
            yield
    except (InputError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(1) from None
