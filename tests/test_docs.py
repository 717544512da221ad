"""Runs the manual: each whole study in a yaml block, and each `tripwise` line of an sh block that needs no server.

The walk-throughs are followed in tests/manual.
"""

import re
import shlex
import shutil
from functools import cache

import pytest
import yaml

from manual.pictures import PICTURES
from tests.shared_data import EXAMPLES, ROOT
from tripwise_cli._main import build_parser, main

DOCS, README = ROOT / "docs", ROOT / "README.md"
MANUAL = sorted(DOCS.rglob("*.md"))
PAGES = [README, ROOT / "CONTRIBUTING.md", *MANUAL]
WALKTHROUGHS = [page for page in MANUAL if page.parent.name == "walkthroughs"]
WITH_EXAMPLES = [page for page in PAGES if page not in WALKTHROUGHS and "```" in page.read_text()]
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


def links_of(page):
    """Each link's file and anchor."""
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        yield (page.parent / target).resolve() if target else page, anchor


@cache
def anchors_of(page):
    """As GitHub makes them. `make docs` checks the site's."""
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def pages_in(nav):
    for entry in nav.values() if isinstance(nav, dict) else nav:
        yield from [DOCS / entry] if isinstance(entry, str) else pages_in(entry)


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_studies_and_commands_of_a_page_work(page, tmp_path, monkeypatch):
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


def test_every_link_leads_somewhere():
    links = [(page, linked, anchor) for page in PAGES for linked, anchor in links_of(page)]
    assert [(page, linked) for page, linked, _ in links if not linked.exists()] == []
    assert [(page, anchor) for page, linked, anchor in links if anchor and anchor not in anchors_of(linked)] == []


def test_every_page_is_in_the_navigation_once():
    listed = pages_in(yaml.safe_load((ROOT / "mkdocs.yml").read_text())["nav"])
    assert sorted(page for page in listed if page != DOCS / "repository" / "CONTRIBUTING.md") == MANUAL


def test_with_no_navigation_the_indexes_lead_to_every_page():
    indexes = [DOCS / "index.md", DOCS / "reference" / "study-keys.md"]
    assert set(MANUAL) - {*indexes, *(linked for index in indexes for linked, _ in links_of(index))} == set()
    assert set(WALKTHROUGHS) <= {linked for linked, _ in links_of(README)}


def test_every_picture_is_made_by_the_script_and_shown_with_its_words():
    shown = {name for page in PAGES for name in re.findall(r"!\[[^\]]{20,}\]\(\S*pictures/(\S+)\)", page.read_text())}
    assert shown == {picture.name for picture in (DOCS / "pictures").iterdir()} == {f"{name}.png" for name in PICTURES}


def test_the_readme_shows_what_its_first_command_prints(monkeypatch, capfd):
    command, *shown = next(code for language, code, _ in code_blocks(README) if language == "console").splitlines()
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(command)[2:]) == 0
    assert "\n".join(shown[:-1]) in capfd.readouterr().out
