"""The command line. Imports wait inside the commands, so that --help is quick."""

import atexit
import gc
import json
import re
import shlex
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from treatyopt._core.errors import AccuracyWarning, DataWarning, InputError

if TYPE_CHECKING:
    from treatyopt._files.profiles.reader import ProfileTable
    from treatyopt._output.summary import Chart

app = typer.Typer(
    help="Design reinsurance treaties on the ruin probabilities of both parties.",
    epilog="To start: treatyopt init study.toml",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

Column = Annotated[
    list[str] | None, Option(help="The column of amounts. Repeat it to add several up.")
]
Columns = Annotated[
    list[str] | None, Option(metavar="HEADING=MEANING", help="What a column holds. Repeatable.")
]
Where = Annotated[
    list[str] | None, Option(metavar="COLUMN=VALUE", help="The rows to read. Repeatable.")
]
DateColumn = Annotated[str | None, Option(help="The column of dates or years, likewise.")]
RateColumn = Annotated[str | None, Option(help="The rates of an event loss table.")]
LimitColumn = Annotated[str | None, Option(help="The column of policy limits.")]
SumInsured = Annotated[str | None, Option(help="The column of each claim's sum insured.")]
IdColumn = Annotated[str | None, Option(help="The column that names each row's claim.")]
ValuationColumn = Annotated[str | None, Option(help="The column that dates each valuation.")]
Rows = Annotated[
    str | None, Option(help='For rows of one claim: "sum", "latest", or "claims" to keep each.')
]
Development = Annotated[
    str | None, Option(help='For open claims: "estimate", "none", or factors such as 2,1.5,1.1.')
]
Years = Annotated[float | None, Option(help="The years observed or simulated.")]
FirstYear = Annotated[int | None, Option(help="The first calendar year to use.")]
LastYear = Annotated[int | None, Option(help="The last calendar year to use.")]
Threshold = Annotated[float | None, Option(help="The amount below which none is reported.")]
Inflation = Annotated[float | None, Option(help="Claims inflation a year, as 0.03.")]
Index = Annotated[Path | None, Option(help="A table of price levels by year.")]
IndexAs = Annotated[str | None, Option(help='"levels", "yearly_factors" or "multipliers".')]
Exposure = Annotated[Path | None, Option(help="A table of the size of the book by year.")]
ToYear = Annotated[int | None, Option(help="The year being modelled, if not the last.")]
Negatives = Annotated[str | None, Option(help='"drop" to leave negative amounts out.')]
Unreadable = Annotated[str | None, Option(help='"drop" to leave out amounts that are text.')]
Sheet = Annotated[str | None, Option(help="The sheet of a workbook.")]
Separator = Annotated[str | None, Option(help="The mark between cells, if it is misjudged.")]
Decimal = Annotated[str | None, Option(help='The decimal mark, "." or ",".')]
DayFirst = Annotated[bool | None, Option("--day-first/--month-first", help="How 03/04/2020 reads.")]

_EVENTS = "Catastrophe tables"
Lines = Annotated[
    list[str] | None,
    Option(help="A name, or NAME=MULTIPLE once for each line.", rich_help_panel=_EVENTS),
]
YearColumn = Annotated[str | None, Option(help="The simulated years.", rich_help_panel=_EVENTS)]
EventColumn = Annotated[str | None, Option(help="The IDs of events.", rich_help_panel=_EVENTS)]
LineColumn = Annotated[str | None, Option(help="The names of lines.", rich_help_panel=_EVENTS)]
Samples = Annotated[int | None, Option(help="How many a period has.", rich_help_panel=_EVENTS)]
SampleType = Annotated[int | None, Option(help="Oasis's 1 or 2.", rich_help_panel=_EVENTS)]
Add = Annotated[
    list[str] | None,
    Option(metavar="COLUMN", help="Add rows up along it. Repeatable.", rich_help_panel=_EVENTS),
]
PeriodLength = Annotated[int | None, Option(help="The years in a period.", rich_help_panel=_EVENTS)]
ZeroRate = Annotated[float | None, Option(help="For rates written as 0.", rich_help_panel=_EVENTS)]
Repeats = Annotated[
    str | None, Option(help='"sum" or "separate", for an event twice.', rich_help_panel=_EVENTS)
]

_PROFILES = "Risk profiles"
LossRatio = Annotated[float | None, Option(help="Such as 0.58.", rich_help_panel=_PROFILES)]
Curve = Annotated[str | None, Option(help="A c such as 3, or Y2.", rich_help_panel=_PROFILES)]
Premium = Annotated[float | None, Option(help="A total to scale to.", rich_help_panel=_PROFILES)]
Unit = Annotated[float | None, Option(help="1e6 for millions.", rich_help_panel=_PROFILES)]
Percent = Annotated[
    bool | None, Option(help="Whether a loss ratio of 58 is 58%.", rich_help_panel=_PROFILES)
]


@app.command(epilog="Example: treatyopt describe claims.csv --column Loss --plot tail.png")
def describe(
    claims: Annotated[Path, Argument(help="A CSV, TSV, gzip, xlsx, xls or Parquet file.")],
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    plot: Annotated[Path | None, Option(help="A new PNG file for the fits, or the bands.")] = None,
    column: Column = None,
    columns: Columns = None,
    where: Where = None,
    date_column: DateColumn = None,
    rate_column: RateColumn = None,
    limit_column: LimitColumn = None,
    sum_insured: SumInsured = None,
    id_column: IdColumn = None,
    valuation_column: ValuationColumn = None,
    rows: Rows = None,
    development: Development = None,
    years: Years = None,
    first_year: FirstYear = None,
    last_year: LastYear = None,
    threshold: Threshold = None,
    inflation: Inflation = None,
    index: Index = None,
    index_as: IndexAs = None,
    exposure: Exposure = None,
    to_year: ToYear = None,
    negatives: Negatives = None,
    unreadable: Unreadable = None,
    sheet: Sheet = None,
    separator: Separator = None,
    decimal: Decimal = None,
    day_first: DayFirst = None,
    lines: Lines = None,
    year_column: YearColumn = None,
    event_column: EventColumn = None,
    line_column: LineColumn = None,
    samples: Samples = None,
    sample_type: SampleType = None,
    add: Add = None,
    period_length: PeriodLength = None,
    zero_rate: ZeroRate = None,
    repeats: Repeats = None,
    loss_ratio: LossRatio = None,
    curve: Curve = None,
    premium: Premium = None,
    unit: Unit = None,
    percent: Percent = None,
) -> None:
    """Show what is read from a claims file, a catastrophe model's table or a risk profile."""
    options = _reading_options(locals())
    from treatyopt._files.either import as_a_profile, claims_or_events
    from treatyopt._report import claims as output
    from treatyopt._report import events as event_output
    from treatyopt._report.sources import source_lines

    with _reporting_errors(flags=True):
        if profile := as_a_profile(claims, options):
            _describe_profile(profile, as_json, plot)
            return
        found, events = claims_or_events(claims, options, plot is not None)
        if plot and found:
            _write_picture(plot, [output.chart_of_all_fits(found)])
    if as_json:
        of_events = event_output.as_json(events) if events else {}
        of_claims = output.as_json(found) if found else {}
        # Where a table is read both ways, its account is the one that the text shows.
        is_year_table = events is not None and events.years is not None
        both = of_claims | of_events if is_year_table else of_events | of_claims
        typer.echo(json.dumps(both, indent=1))
        return
    if events and (events.years or not found):
        account = source_lines(events.source, of_events=True) if events.source else []
        _echo_account(event_output.sentences(events), account)
        typer.echo(f"\n{event_output.tables(events)}")
    elif found:
        layout = event_output.sentences(events)[:1] if events else []
        account = source_lines(found.source) if found.source else []
        _echo_account([*layout, *output.sentences(found)], account)
        if events and events.lines:
            typer.echo(f"\n{event_output.tables(events)}")
        if fits := output.fits_of(found):
            typer.echo(f"\n{output.fits_text(fits)}")


def _describe_profile(profile: "ProfileTable", as_json: bool, plot: Path | None) -> None:
    from treatyopt._report import profiles
    from treatyopt._report.sources import source_lines

    if plot:
        _write_picture(plot, profiles.charts(profile))
    if as_json:
        typer.echo(json.dumps(profiles.as_json(profile), indent=1))
        return
    _echo_account(profiles.sentences(profile), source_lines(profile.source))
    typer.echo(f"\n{profiles.bands_text(profile)}")


def _write_picture(path: Path, charts: list["Chart"]) -> None:
    from treatyopt._output.charts.pictures import figure, png

    _write_new(path, png(figure(charts)))


def _echo_account(sentences: list[str], lines: list[str]) -> None:
    from treatyopt._output.text import joined, paragraph

    opening = [line for text in sentences for line in paragraph(_as_flags(text))]
    typer.echo(joined([opening, [each for text in lines for each in paragraph(text, indent="  ")]]))


def _echo(line: str, err: bool = False) -> None:
    """A line that may hold a user's names."""
    from treatyopt._core.text import printable

    typer.echo(printable(line), err=err)


@app.command(epilog="Example: treatyopt init study.toml --claims claims.csv")
def init(
    study: Annotated[Path, Argument(help="The file to write.")] = Path("study.toml"),
    claims: Annotated[Path | None, Option(help="A claims file to build it on.")] = None,
    company: Annotated[bool, Option("--company", help="Start with lines of business.")] = False,
    column: Column = None,
    columns: Columns = None,
    where: Where = None,
    date_column: DateColumn = None,
    rate_column: RateColumn = None,
    limit_column: LimitColumn = None,
    sum_insured: SumInsured = None,
    id_column: IdColumn = None,
    valuation_column: ValuationColumn = None,
    rows: Rows = None,
    development: Development = None,
    years: Years = None,
    first_year: FirstYear = None,
    last_year: LastYear = None,
    threshold: Threshold = None,
    inflation: Inflation = None,
    index: Index = None,
    index_as: IndexAs = None,
    exposure: Exposure = None,
    to_year: ToYear = None,
    negatives: Negatives = None,
    unreadable: Unreadable = None,
    sheet: Sheet = None,
    separator: Separator = None,
    decimal: Decimal = None,
    day_first: DayFirst = None,
) -> None:
    """Write a starter study to edit."""
    options = _reading_options(locals())
    from treatyopt._files.starter import starter, starter_for

    with _reporting_errors(flags=True):
        if claims and company:
            raise InputError("Leave out --claims, and name the file under its line in the study.")
        if options and not claims:
            raise InputError(f"`{next(iter(options))}` is about a claims file. Give --claims too.")
        _write_new(
            study, (starter_for(study, claims, options) if claims else starter(company)).encode()
        )
    _echo(f"Wrote {study}. Put in your own premium and capitals, and then:")
    _echo(shlex.join(["treatyopt", "run", str(study), "--out", "results"]))


@app.command(epilog="Example: treatyopt run study.toml --out results")
def run(
    study: Annotated[Path, Argument(help="A study file, in TOML.")],
    out: Annotated[Path, Option(help="The folder for the results.")] = Path("results"),
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace another study's results.")
    ] = False,
    workers: Annotated[int | None, Option(min=1, help="All cores if left out.")] = None,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
) -> None:
    """Run a study, print its summary and write its report. A broken run goes on where it was."""
    gc.set_threshold(100_000)  # by default, a fifth of the imports' time goes on collecting
    atexit.register(gc.freeze)  # and as much again on the way out
    from treatyopt._files.study import read_study
    from treatyopt._report.folder import claim_folder, write_results
    from treatyopt._results.sweep import Sweep

    with _reporting_errors():
        plan = read_study(study)
        with claim_folder(out, plan, overwrite):
            with _cluster(scheduler) as executor:
                result = plan.run(workers, executor, out / "fronts")
            summary = write_results(result, plan, out)
    typer.echo(summary)
    if isinstance(result, Sweep) and any(s.failure for s in result.scenarios + result.central):
        raise typer.Exit(1)


@app.command(epilog="Example: treatyopt serve study.toml --out results")
def serve(
    study: Annotated[Path, Argument(help="A study file, in TOML. It is never changed.")],
    out: Annotated[Path, Option(help="The folder of its results and options.")] = Path("results"),
    port: Annotated[int, Option(min=0, max=65535, help="Any free one if left out.")] = 0,
    browser: Annotated[bool, Option(help="Whether to open the page.")] = True,
) -> None:
    """Ask "what if" of a study in the browser. It is run first, unless its results are current."""
    from treatyopt._serve.server import serve_study

    with _reporting_errors():
        serve_study(study, out, port, browser, _echo)


def _reading_options(arguments: dict[str, Any]) -> dict[str, Any]:
    own = ("study", "claims", "as_json", "plot", "company")
    options = {k: value for k, value in arguments.items() if k not in own and value is not None}
    if len(options.get("column", ())) == 1:
        options["column"] = options["column"][0]
    if re.fullmatch(r"\d+(\.\d+)?(, ?\d+(\.\d+)?)*", options.get("development", "")):
        options["development"] = list(map(float, options["development"].split(",")))
    if "columns" in options:
        options["columns"] = dict(_pairs("--columns", options["columns"]))
    if "where" in options:
        pairs = _pairs("--where", options["where"])
        options["where"] = {name: [v for n, v in pairs if n == name] for name, _ in pairs}
    return options


def _pairs(flag: str, texts: list[str]) -> list[tuple[str, str]]:
    if wrong := [text for text in texts if "=" not in text]:
        raise typer.BadParameter(f"{wrong[0]!r} must be like HEADING=TEXT.", param_hint=flag)
    parted = (text.partition("=") for text in texts)
    return [(name.strip(), value.strip()) for name, _, value in parted]


def _write_new(path: Path, data: bytes) -> None:
    from treatyopt._core.files import replacing

    if path.exists():
        raise InputError(f"{path} already exists. Choose another name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch:
        scratch.write_bytes(data)


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In the clone: pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}. Check the address.") from None
    with client:
        yield client.get_executor(pure=False)


def _as_flags(text: str) -> str:
    """Messages name an option as Python and study files spell it."""
    text = re.sub(
        r"`(where|columns|lines|add)` = ([{\[].*?[}\]])(?=[.,]( |$)| )", _as_repeated_flag, text
    )
    return re.sub(r"`(\w+)`", lambda name: "--" + name[1].replace("_", "-"), text)


def _as_repeated_flag(example: re.Match[str]) -> str:
    items = re.findall(r'"([^"]*)"(?:: "?([^",}]*)"?)?', example[2])
    values = (f"{name}={value}" if value else name for name, value in items)
    return " ".join(f"--{example[1]} {shlex.quote(value)}" for value in values)


@contextmanager
def _reporting_errors(flags: bool = False) -> Iterator[None]:
    if hasattr(sys.stdout, "reconfigure"):  # a console may have no code for "≤"
        sys.stdout.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings():
            for kind in (AccuracyWarning, DataWarning):  # the output has them as notes
                warnings.simplefilter("ignore", kind)
            yield
    except (InputError, OSError) as error:
        text = " ".join([str(error), *getattr(error, "__notes__", ())])
        _echo(f"Error: {_as_flags(text) if flags else text}", err=True)
        raise typer.Exit(1) from None
