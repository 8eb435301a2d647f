"""The `boombust` command. Each part imports what it needs when it runs, so `--help` is instant."""

import argparse
import contextlib
import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn
from urllib.parse import urlencode

from app.server.settings import add_flags

if TYPE_CHECKING:
    from app.view.view import View

_VIEW_HELP = "a link, a query string such as 'model=ricker&r=3', an exported PNG or an XPPAUT .ode file"
# Each answers one of the questions that the reader of counts can ask.
_FIT_FLAGS = {
    "time": ("COLUMN", "the times, or none if the rows are in order"),
    "count": ("COLUMN", "the counts, or the recruits"),
    "stock": ("COLUMN", "the stock that produced the recruits, or none"),
    "series": ("NAME", "one of several series whose times repeat, or all"),
    "sheet": ("NAME", "of a workbook"),
    "decimal": ("MARK", "point or comma, where 1,234 could mean either"),
    "dates": ("ORDER", "day-first or month-first"),
    "blanks": ("MEANING", "missing or ignore, for blank rows among counts without times"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"boombust: {' '.join(message.splitlines())}\n")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help")):
        words.insert(0, "serve")
    # A console that lacks a character, as Windows code pages do, must not turn a message into a crash.
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda errors: None)(errors="replace")
    # Our matrices are tiny, and OpenBLAS's idle threads spin on cores that the kernels need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    parser = _parser()
    arguments = parser.parse_args(words)

    from app.view.fields import BadInput

    try:
        arguments.run(arguments)
    except BadInput as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> _Parser:
    parser = _Parser(prog="boombust", description="A browser laboratory for chaos in population models.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    serve = commands.add_parser("serve", help="open the dashboard (the default)")
    add_flags(serve)
    serve.set_defaults(run=_serve)

    render = commands.add_parser("render", help="draw a view into a file")
    _add_view(render)
    render.add_argument("-o", "--output", required=True, metavar="FILE", help=".png, .svg, .pdf, .csv, .gif")
    render.add_argument("--width", help="in pixels, default 1920 (a GIF: 960)")
    render.add_argument("--height", help="in pixels, default 1080 (a GIF: 540)")
    render.add_argument("--plot", help="plots' names with commas between them, or main; by default all")
    render.add_argument("--theme", help="light (the default) or dark")
    render.add_argument(
        "--without", metavar="PARTS", help="leave out any of title,verdict,marker,footer,outcomes"
    )
    render.add_argument("--pinned", metavar="LINK", help="a second view, drawn on the left for comparison")
    render.add_argument(
        "--table", action="store_const", const="1", help="a plain CSV of one plot; by default the time series"
    )
    gif = render.add_argument_group("an animated GIF")
    gif.add_argument("--sweep", metavar="NAME", help="the setting that moves; by default the diagram's")
    gif.add_argument("--from", help="its first value")
    gif.add_argument("--to", help="its last value")
    gif.add_argument("--frames", help="2 to 200, default 40")
    gif.add_argument("--fps", help="frames a second, default 8")
    render.set_defaults(run=_render)

    report = commands.add_parser("report", help="print a view's numbers as JSON")
    _add_view(report)
    report.set_defaults(run=_report)

    fit = commands.add_parser("fit", help="fit growth rules to a file of counts, and print them as JSON")
    fit.add_argument("file", metavar="FILE", help="CSV, TSV or Excel")
    for name, (metavar, meaning) in _FIT_FLAGS.items():
        fit.add_argument(f"--{name}", metavar=metavar, help=meaning)
    fit.set_defaults(run=_fit)
    return parser


def _add_view(command: argparse.ArgumentParser) -> None:
    command.add_argument("view", metavar="VIEW", help=_VIEW_HELP)
    command.add_argument("--time", choices=("discrete", "continuous"), help="for the primes of an .ode file")


def _serve(arguments: argparse.Namespace) -> None:
    print("Starting Boom & Bust…", flush=True)
    gc.disable()  # Collections would take a fifth of the imports' time. The server turns them on again.
    try:
        _check_lessons_and_serve(arguments)
    finally:
        gc.enable()


def _check_lessons_and_serve(arguments: argparse.Namespace) -> None:
    from app.server.run import serve

    if arguments.lessons:
        from app.lessons.library import library, use_folder

        use_folder(arguments.lessons)
        for problem in library().problems:
            print(f"Lesson left out: {problem}", file=sys.stderr, flush=True)
    serve(arguments)


def _render(arguments: argparse.Namespace) -> None:
    from app.export.animation import OPTIONS
    from app.export.files import export
    from app.export.request import ExportRequest
    from app.view.fields import BadInput
    from runtime.progress import progress_shown

    view, output = _view(arguments), Path(arguments.output)
    names = ("width", "height", "plot", "theme", "without", "pinned", "table", *OPTIONS)
    options = {name: getattr(arguments, name) for name in names}
    given = {name: text for name, text in options.items() if text is not None}
    request = ExportRequest.parse(given | {"format": output.suffix.lstrip(".")}, view)
    if not output.parent.is_dir():
        raise BadInput(f"Cannot write {output}: there is no folder {output.parent}.")
    with progress_shown(f"Drawing {output.name}") if request.animation else contextlib.nullcontext():
        content = export(view, request)
    try:
        output.write_bytes(content)
    except OSError as error:
        raise BadInput(f"Cannot write {output}: {error.strerror}.") from error


def _report(arguments: argparse.Namespace) -> None:
    from app.report import report

    print(report(_view(arguments)))


def _fit(arguments: argparse.Namespace) -> None:
    from app.counts.cells import check_size
    from app.counts.command import fit_report
    from app.view.fields import BadInput

    try:
        check_size(os.path.getsize(arguments.file))
        content = Path(arguments.file).read_bytes()
    except OSError as error:
        raise BadInput(f"Cannot read {arguments.file}: {error.strerror}.") from error
    answers = {name: text for name in _FIT_FLAGS if (text := getattr(arguments, name)) is not None}
    print(fit_report(content, answers))


def _view(arguments: argparse.Namespace) -> "View":
    from app.export.files import link_in_png
    from app.links import view_from
    from app.ode_file import ode_text, with_time
    from app.view.fields import BadInput

    text, path = arguments.view, Path(arguments.view)
    is_file = os.path.isfile(text) or (path.suffix.lower() in (".png", ".ode") and "=" not in text)
    is_ode = is_file and path.suffix.lower() == ".ode"
    if arguments.time and not is_ode:
        raise BadInput("--time is for an .ode file only.")
    if not is_file:
        return view_from(text)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise BadInput(f"Cannot read {text}: {error.strerror}.") from error
    if not is_ode:
        return view_from(link_in_png(content, path.name))
    equations = with_time(ode_text(content, path.name), arguments.time, path.name)
    return view_from(urlencode({"equations": equations}))
