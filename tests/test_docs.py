"""Runs the manual: each whole study in a yaml block, and each `tripwise` line of an sh block that needs no server."""

import re
import shlex
import shutil

import pytest

from tests.shared_data import EXAMPLES, ROOT
from tripwise_cli._main import build_parser, main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
RUN_HERE = ("run", "repeat", "compare", "init", "check", "convert", "examples", "schema")
SLOW_FILES = ("examples/shared-repair-crew.yaml",)


def code_blocks(page):
    """Each block's language and text, and the file that the paragraph before it says to save it as."""
    for before, language, code in re.findall(r"(.*?)^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
        saved = re.findall(r"Save this as `([^`]+)`", before)
        yield language, code, saved[-1] if saved else None


def commands_in(code):
    for line in code.replace("\\\n", " ").splitlines():
        words = shlex.split(re.split(r" [>|&]", line)[0], comments=True)
        if words[:1] == ["tripwise"]:
            yield words[1:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_studies_and_commands_of_a_page_work_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for language, code, saved in code_blocks(page):
        is_study = language == "yaml" and code.startswith("format_version:") and "\ncomponents:" not in code
        if saved or is_study:
            (tmp_path / (saved or "study.yaml")).write_text(code)
        if is_study:
            assert main(["run", saved or "study.yaml", "--json"]) == 0, code
        for words in commands_in(code) if language == "sh" else ():
            build_parser().parse_args(words)
            if words[0] in RUN_HERE and "--server" not in words and set(SLOW_FILES).isdisjoint(words):
                assert main(words) == 0, words

    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if str(page.relative_to(ROOT)) not in PAGES[0].read_text()] == []


def test_the_readme_shows_what_its_first_command_prints(monkeypatch, capfd):
    command, *shown = next(code for language, code, _ in code_blocks(PAGES[0]) if language == "console").splitlines()
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(command)[2:]) == 0
    assert "\n".join(shown[:-1]) in capfd.readouterr().out
