"""Reads the command line, and writes the page without harm to any other file."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import matplotlib

import ktm
from ktm.report.page import SIGNATURE, render

EXIT_MISTAKE = 2


def _amount(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number; write no currency or thousands separator, as in 50000"
        ) from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ktm-report",
        description="Write one self-contained page: what each policy gains or loses, and for whom.",
        epilog="Example: ktm-report thesis.h5 --vs unos-1995 -o report.html",
    )
    add = parser.add_argument
    add("file", metavar="FILE", type=Path, help="a result file")
    add("-o", "--output", metavar="PAGE", type=Path, help="default: FILE, ending in .html")
    add("--vs", metavar="POLICY", help="the baseline (default: the first policy)")
    add("--point", help="the point of a sweep to show in full: its label, or its position from 0")
    add(
        "--threshold",
        metavar="AMOUNT",
        type=_amount,
        help="what one QALY is worth; adds the net benefit to a study with costs",
    )
    add("--force", action="store_true", help="overwrite a file that is not an earlier report")
    add("--version", action="version", version=f"ktm-report {ktm.__version__}")
    return parser


def _check_output(output: Path, source: Path, force: bool) -> None:
    if not output.exists():
        return
    if not output.is_file():
        raise ktm.KtmError(f"{output}: -o must name an ordinary file, such as report.html")
    if output.samefile(source):
        raise ktm.KtmError(f"{output}: this is the result file itself; give -o another name")
    with output.open("rb") as stream:
        is_report = SIGNATURE.encode() in stream.read(500)
    if not is_report and not force:
        raise ktm.KtmError(
            f"{output}: this file exists already and is no ktm report; give -o another name, or "
            "add --force to overwrite it"
        )


def _write(output: Path, page: str) -> None:
    output.parent.mkdir(parents=True, exist_ok=True)
    staged = output.with_name(f".ktm-report-{os.getpid()}.part")
    try:
        staged.write_text(page, encoding="utf-8")
        staged.replace(output)
    finally:
        staged.unlink(missing_ok=True)


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    matplotlib.use("agg")
    try:
        results = ktm.open(options.file, events=False)
        output = options.output or options.file.with_suffix(".html")
        point = options.point or "0"
        try:
            _check_output(output, options.file, options.force)
            shown = int(point) if point.isdecimal() else point
            _write(output, render(results, options.vs, shown, options.threshold))
        except OSError as error:
            raise ktm.KtmError(
                f"{output}: cannot write this file ({error.strerror}); give -o another place"
            ) from None
    except ktm.KtmError as error:
        print(error, file=sys.stderr)
        return EXIT_MISTAKE
    print(f"Wrote {output}", file=sys.stderr)
    return 0
