"""Follows a walk-through as a reader would, for the tests and for the pictures.

| on the page | is |
| --- | --- |
| a block after "Save this as `NAME`" | saved |
| a `console` block | run; under each `$ command` stand lines that it prints, with `...` for any that are left out |
| a `python` block | run, with the names of those before it; a `text` block just after it shows what it prints |
| a table headed `workbook, sheet, row, column, value` | typed into that workbook |
"""

import io
import os
import re
import shlex
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path

from openpyxl import load_workbook

from tripwise_cli._main import main

PAGES = Path(__file__).parent.parent / "docs" / "walkthroughs"
USUAL_GRPC_ADDRESS, USUAL_HTTP_URL = "127.0.0.1:7450", "http://127.0.0.1:7451"

_BLOCK = re.compile(r"^```(?P<language>\w*)\n(?P<code>.*?)^```\n", re.DOTALL | re.MULTILINE)
_EDITS = re.compile(r"^\| workbook \| sheet \| row \| column \| value \|\n.*\n(?P<rows>(?:\|.*\n)+)", re.MULTILINE)


@dataclass
class Step:
    command: str
    printed: str
    status: int = 0
    shown: str = ""

    def prints_what_is_shown(self):
        lines = (r"(?:.*\n)*?" if line == "..." else re.escape(line) + r" *\n" for line in self.shown.splitlines())
        return not self.shown or re.fullmatch("".join(lines) + r"\s*", self.printed + "\n") is not None


@dataclass
class Walk:
    folder: Path
    steps: list[Step] = field(default_factory=list)
    names: dict = field(default_factory=dict)
    """Those that its Python blocks define."""


def needs_platform(page):
    return any(
        USUAL_GRPC_ADDRESS in code or USUAL_HTTP_URL in code for _, code in _BLOCK.findall(page.read_text("utf-8"))
    )


def follow(page, folder, platform=None):
    """Starts in an empty folder, with the examples that `tripwise examples --copy` gives."""
    text = page.read_text("utf-8")
    if needs_platform(page):
        text = text.replace(USUAL_GRPC_ADDRESS, platform.grpc_address).replace(USUAL_HTTP_URL, platform.http_url)
    walk, position = Walk(folder), 0
    with chdir(folder):
        _run("tripwise examples --copy examples")
        for block in _BLOCK.finditer(text):
            before, position = text[position : block.start()], block.end()
            for edits in _EDITS.finditer(before):
                _edit_workbooks(edits["rows"])
            if saved := re.findall(r"Save\sthis\sas\s`([^`]+)`", before):
                Path(saved[-1]).write_text(block["code"], "utf-8")
            elif block["language"] == "console":
                _run_console(block["code"], walk.steps)
            elif block["language"] == "python":
                with redirect_stdout(io.StringIO()) as printed:
                    exec(block["code"], walk.names)  # noqa: S102
                walk.steps.append(Step(block["code"], printed.getvalue()))
            elif block["language"] == "text" and not before.strip():
                walk.steps[-1].shown = block["code"]
            elif block["language"] != "sh":
                raise ValueError(f"{page.name} has a block that is neither saved nor run:\n{block['code']}")
    return walk


def prose_and_blocks(page):
    """The page's words, and what it shows being typed or printed."""
    text = page.read_text("utf-8")
    shown = [code for _, code in _BLOCK.findall(text)] + _EDITS.findall(text)
    return _EDITS.sub("", _BLOCK.sub("", text)), "\n".join(shown)


def _run_console(code, steps):
    for entry in re.split(r"^\$ ", re.sub(r"\\\n *", "", code), flags=re.MULTILINE)[1:]:
        command, _, shown = entry.partition("\n")
        if command == "echo $?":  # the page shows the exit status, which then need not be 0
            steps.append(Step(command, f"{steps[-1].status}\n"))
            steps[-2].status = 0
        else:
            steps.append(_run(command))
        steps[-1].shown = shown


def _run(command):
    program, *words = shlex.split(command)
    if program == "tripwise":
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed):
            status = main(words)
        return Step(command, printed.getvalue(), status)
    activated = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, shell=True, env=activated, capture_output=True, text=True, timeout=120)
    return Step(command, done.stdout + done.stderr, done.returncode)


def _edit_workbooks(rows):
    for line in rows.splitlines():
        name, sheet_name, first_cell, header, value = (cell.strip(" `") for cell in line.strip("|").split("|"))
        workbook = load_workbook(name)
        headers, *cells = workbook[sheet_name].iter_rows()
        [row] = [row for row in cells if str(row[0].value) == first_cell]
        row[[cell.value for cell in headers].index(header)].value = float(value)
        workbook.save(name)
