"""The ``maintlab`` command. Status 0 is success, 1 a failed notebook or row, 2 bad usage.

Each action imports what it needs, so that help is quick and an early interrupt is caught.
"""

import argparse
import io
import os
import re
import signal
import sys
import threading
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from maintlab import _checks, _cores
from maintlab._checks import InputError

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe has no Greek letters
            stream.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    # argparse takes a value such as -1e-3 for an option unless it has a space in it.
    words = [f" {word}" if re.match(r"-(\.?\d|inf$)", word) else word for word in words]
    options, more = _parser().parse_known_args(words)
    if more and (options.action in (_init, _book) or any(word.startswith("-") for word in more)):
        _parser().error(f"unrecognized arguments: {' '.join(more)}")
    options.names = getattr(options, "names", []) + more
    if arguments is None and threading.current_thread() is threading.main_thread():
        for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # those that this system has and heeds
            if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
                signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        return options.action(options)
    except BrokenPipeError:  # as in 'maintlab list | head'
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OSError) as error:
        print(f"maintlab: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("maintlab: interrupted; what had finished is saved", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="maintlab", description="A workbook on maintaining repairable systems."
    )
    parser.add_argument("--version", action="version", version=f"maintlab {version('maintlab')}")
    commands = parser.add_subparsers(required=True, metavar="{list,run,book,init}")
    names = "a path, or a notebook's name with or without its number (default: all notebooks)"

    listing = commands.add_parser("list", help="show notebooks, their parameters and defaults")
    listing.add_argument("names", nargs="*", metavar="NAME", help=names)
    listing.set_defaults(action=_list)

    run = commands.add_parser("run", help="run notebooks and save results", allow_abbrev=False)
    add = run.add_argument
    add("names", nargs="*", metavar="NAME", help=names)
    add("-p", nargs=2, action="append", default=[], metavar=("KEY", "VALUE"), help="a parameter")
    add("--params", type=Path, metavar="FILE", help="parameters in YAML or JSON; -p overrides")
    add("--quick", action="store_true", help="fewer replications and smaller searches")
    add("--out", type=Path, default=Path("build"), metavar="DIR", help="default: build")
    add("--jobs", type=int, metavar="N", help="notebooks at once (default: one per core, up to 4)")
    add("--sweep", type=Path, metavar="FILE", help="run one notebook for each row of a table")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler for the rows of a sweep")
    run.set_defaults(action=_run)

    book = commands.add_parser("book", help="build the site of lessons, studies, reports and docs")
    book.add_argument(
        "--out", type=Path, default=Path("build"), metavar="DIR", help="as for run; default: build"
    )
    book.set_defaults(action=_book)

    init = commands.add_parser("init", help="make an editable copy of the notebooks and data")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--student", action="store_true", help="leave out the solutions")
    init.set_defaults(action=_init)
    return parser


def _list(options: argparse.Namespace) -> int:
    from maintlab.workbook import _notebook

    lines = []
    for notebook in _notebook.find(options.names):
        lines.append(f"{notebook.name}: {notebook.title}")
        for name, p in notebook.parameters.items():
            quick = f" [quick: {p.quick!r}]" if p.quick != p.default else ""
            lines.append(f"  {f'{name} = {p.default!r}':<36}  {p.meaning}{quick}")
        lines.append("")
    print("\n".join(lines), end="", flush=True)
    return 0


def _run(options: argparse.Namespace) -> int:
    from maintlab.workbook import _scratch

    try:
        return _run_notebooks(options)
    finally:
        _scratch.remove_abandoned()


def _run_notebooks(options: argparse.Namespace) -> int:
    from maintlab.workbook import _notebook, _parameters

    notebooks = _notebook.find(options.names)
    given = _parameters.read(options.params) if options.params else {}
    given |= {name: value.strip() for name, value in options.p}
    _parameters.check_names(given, notebooks)
    jobs = _checks.whole("--jobs", min(_cores.count(), 4) if options.jobs is None else options.jobs)
    settings = {"quick": options.quick, "out": options.out.expanduser(), "jobs": jobs}
    if options.sweep:
        from maintlab.workbook._sweep import sweep

        if len(notebooks) != 1:
            raise InputError("--sweep needs exactly one notebook: maintlab run NAME --sweep FILE")
        return 0 if sweep(notebooks[0], options.sweep, given, options.scheduler, **settings) else 1
    if options.scheduler:
        raise InputError("--scheduler applies only to a sweep; add --sweep FILE")
    from maintlab.workbook._run import run

    return 0 if run(notebooks, given, **settings) else 1


def _book(options: argparse.Namespace) -> int:
    from maintlab.workbook import _book

    out = options.out.expanduser()
    for remark in _book.build(out):
        print(remark)
    print(f"Book: {out / 'book' / 'index.html'}")
    return 0


def _init(options: argparse.Namespace) -> int:
    from maintlab.workbook import _copy

    _copy.copy_workbook(options.folder, student=options.student)
    print(f"Copied the notebooks and data to {options.folder}")
    print(f'Open them:     jupyter lab "{options.folder}"')
    print(f'Run the copy:  maintlab run "{options.folder}"')
    return 0
