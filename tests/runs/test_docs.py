"""The documentation's examples run, and print what it says they print."""

import doctest
import re
import shlex
import shutil
import subprocess

import pytest
from support import ROOT

import orchestrator
from orchestrator import reduce
from orchestrator.form.session import form_command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page):
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@each_page
def test_the_examples_of_a_page(cli, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for language, name, text in blocks(page):
        if name:
            (tmp_path / name).write_text(text)
        if language == "yaml" and not name:
            (tmp_path / "example.yaml").write_text(text)
            assert reduce("example.yaml", ["1/D1"])[0].terms
        for example in (
            re.split(r"^\$ ", text, flags=re.MULTILINE)[1:] if language == "console" else ()
        ):
            line, _, shown = example.partition("\n")
            program, *arguments = shlex.split(line, comments=True)
            if program == "form":
                printed = subprocess.check_output([*form_command(), *arguments], text=True)
                is_example = arguments[-1].startswith("examples/")
                assert is_example or "kite(1,1,1,1,0)*" in printed
                assert shown in ("", printed), line
            else:
                result = cli(*arguments)
                assert (result.code, result.err) == (0, ""), line
                assert shown in ("", result.out), line
    assert not doctest.testfile(str(page), module_relative=False).failed


def test_the_rule_in_the_readme_is_one_that_is_found():
    (rule,) = (text for language, _, text in blocks(PAGES[0]) if language == "text")
    assert rule in orchestrator.find_rules("double_box", top_sector=True).format()


@each_page
def test_the_links_of_a_page(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_example_of_the_package():
    assert doctest.testmod(orchestrator) == (0, 3)


def test_every_public_name_exists_and_is_documented():
    text = (ROOT / "docs" / "api.md").read_text()
    assert all(getattr(orchestrator, name) and f"`{name}" in text for name in orchestrator.__all__)
