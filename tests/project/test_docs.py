"""The manual's examples run, and its references are complete.

A `yaml` block that starts with a file name is saved under it. In a `console` block each `$` line is run, and the lines
after it must be in its output. A `python` block is executed. Other blocks need a network or a cluster.
"""

import re
import shlex

import matplotlib
import pytest
from helpers import ROOT

import dde_sweep
from dde_sweep.cli import commands
from dde_sweep.config import keys, limits

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(name):
    return (ROOT / name).read_text("utf-8")


def blocks(page):
    return re.findall(r"^```(yaml|console|python)\n(.*?)^```", text(page), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
@pytest.mark.slow
def test_examples(page, cli, write):
    matplotlib.use("agg")
    for language, block in blocks(page):
        if language == "yaml":
            cli("check", write(re.match(r"# (\S+\.yaml)\n", block)[1], block))
        elif language == "python":
            exec(block, {})
        for command, shown in re.findall(r"^\$ dde-sweep (.*)\n((?:[^$].*\n)*)", block, re.M):
            line, _, target = command.partition(" > ")
            said = cli(*shlex.split(line))
            if target:
                write(target, said.out)
            assert all(part in said.out + said.err for part in shown.splitlines()), command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", text(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_readme_shows_the_shipped_config():
    shown = next(block for language, block in blocks("README.md") if language == "yaml")
    assert text("configs/turning.yaml").endswith(shown.partition("\n")[2])


def test_every_flag_is_described():
    flags = {flag for command in commands.commands.values() for option in command.params for flag in option.opts}
    assert {flag for flag in flags if flag[0] == "-" and f"`{flag}" not in text("docs/commands.md")} == set()


def test_every_key_is_described():
    def names(schema):
        if isinstance(schema, dict):
            return set(schema.get("properties", ())) | names(list(schema.values()))
        return set().union(*map(names, schema)) if isinstance(schema, list) else set()

    written = " ".join(
        re.findall("`[^`\n]+`", " ".join(path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md")))
    )
    assert names(keys.json_schema()) - set(re.findall(r"\w+", written)) == set()


def test_limits_are_stated():
    numbers = re.findall(r"[\d,]+\b", text("docs/config.md").partition("## Limits")[2])
    stated = {name for name, value in vars(limits).items() if name.isupper() and f"{value:,}" in numbers}
    assert set(filter(str.isupper, vars(limits))) - stated <= {"FILE_BYTES", "SHARDS"}
    assert f"{limits.FILE_BYTES >> 20} MiB" in text("docs/config.md")


def test_gallery_and_api_are_complete():
    for path in (ROOT / "configs").glob("*.yaml"):
        assert f"gallery/{path.stem}.png" in text("docs/gallery.md")
    for name in dde_sweep.__all__:
        assert f"`{name}" in text("docs/api.md") and hasattr(dde_sweep, name)
