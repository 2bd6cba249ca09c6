"""The manual's examples run and print what it says, its links work, and it is complete."""

import argparse
import dataclasses
import inspect
import json
import pkgutil
import re
import shlex
import tomllib

import matplotlib
import pytest
from support import ROOT

import reproduce.cli
import sysid
import sysid.cli
from docs.site import reference
from experiments.sweep import definition, settings

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.S | re.M)
NUMBER = r"\d+(?:\.\d+)?"
PUBLIC = [name for module in ("sysid", *reference.MODULES) for name in reference.exported(module)]


def says(printed, quoted):
    """Whether the words are the same and the numbers within 15 %. A line of "…" skips some text."""
    printed = " ".join(printed.split())
    for part in (" ".join(part.split()) for part in quoted.split("…\n")):
        match = re.search(f"({NUMBER})".join(map(re.escape, re.split(NUMBER, part))), printed)
        numbers = pytest.approx([*map(float, re.findall(NUMBER, part))], rel=0.15)
        if not match or [*map(float, match.groups())] != numbers:
            return False
        printed = printed[match.end() :]
    return True


def test_a_quotation_may_differ_in_its_last_digits_only():
    quoted = "order 3, gain\n12.12 ± 0.13\n…\nIt fits.\n"
    assert says("order 3, gain 12.1 ± 0.14 V. It fits.", quoted)
    assert not says("order 2, gain 12.12 ± 0.13 V. It fits.", quoted)
    assert not says("order 3, gain 12.12 ± 0.13 V. It misses.", quoted)


@pytest.fixture
def demo(tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    sysid.cli.run(["example", "demo"])


def shell(line):
    """Run a line of the project's own commands. Those that take minutes are only parsed."""
    match shlex.split(line, comments=True):
        case ["sysid", *arguments]:
            assert sysid.cli.run(arguments) == 0
        case ["python3" | "python", "-m", "reproduce", "sweep", *arguments]:
            assert reproduce.cli.run(["sweep", *arguments, "--runs", "1", "--jobs", "1"]) == 0
        case ["python3" | "python", "-m", "reproduce", *arguments]:
            reproduce.cli.build_parser().parse_args(arguments)
        case ["python3" | "python", "-m", module, *_]:
            assert (ROOT / f"{module.replace('.', '/')}.py").is_file() or pkgutil.resolve_name(
                module
            )


@pytest.mark.filterwarnings("ignore::sysid.SysidWarning")
@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if BLOCK.search(text)])
def test_the_examples_run_and_print_what_is_quoted(page, demo, capsys):
    namespace, printed = {}, ""
    for language, code in BLOCK.findall(PAGES[page]):
        capsys.readouterr()
        if language == "sh":
            for line in code.splitlines():
                shell(line)
        elif language == "python":
            exec(code, namespace)
        elif language == "toml":
            assert definition.build(tomllib.loads(code)).points
        elif language == "text":
            assert says(printed, code), printed
        else:
            assert language == "math"
        printed = capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.is_file(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in slugs, f"{path}#{anchor}"


def test_the_readme_leads_to_every_page():
    assert [page for page in PAGES if f"({page})" not in PAGES["README.md"]] == ["README.md"]


def test_the_reference_has_exactly_the_public_names():
    modules = sysid, sysid.regions, sysid.priors, sysid.plots
    names = {f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    shown = re.findall(r"^::: (\S+)", "".join(reference.pages().values()), re.M)
    assert set(shown) - set(reference.PARTS.values()) == names - set(reference.MODULES)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_listed_and_its_keywords_and_fields_are_described(name):
    thing = pkgutil.resolve_name(name)
    assert re.search(rf"`{thing.__name__}(\(\))?`", PAGES["docs/reference/library.md"])
    words = set(re.findall(r"\w+", thing.__doc__))
    if dataclasses.is_dataclass(thing) and not name.startswith("sysid.regions"):
        assert {f.name for f in dataclasses.fields(thing) if f.name[0] != "_"} <= words
    elif "Args:" in thing.__doc__:
        assert set(inspect.signature(thing).parameters) <= words


def actions(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from actions(command)
        elif action.dest != "help":
            yield action


def test_every_flag_is_in_the_reference_and_the_manual_names_no_other():
    flags = set()
    for name, module in (("sysid", sysid.cli), ("reproduce", reproduce.cli)):
        page = reference.pages()[f"{reference.FOLDER}/command-{name}.md"]
        for action in actions(module.build_parser()):
            assert all(f"`{flag}`" in page for flag in action.option_strings)
            assert action.help or action.choices, action.dest
            flags.update(action.option_strings)
    prose = BLOCK.sub("", "".join(PAGES.values()))
    named = set(re.findall(r"(?<=[` ])--[a-z][a-z-]*", prose))
    assert named
    assert named <= flags


def test_every_setting_of_a_sweep_is_described():
    described = set(re.findall(r"`(\w+)`", PAGES["docs/reference/sweep-settings.md"]))
    assert {*settings.OF_EXAMPLE, *settings.OF_ESTIMATOR} <= described


def test_every_key_of_the_commands_json_is_described(demo, capsys):
    capsys.readouterr()
    shell("sysid identify demo/check.csv -u drive -y position --no-refine --json")
    described = set(re.findall(r"`\"?(\w+)", PAGES["docs/reference/formats.md"]))
    assert set(json.loads(capsys.readouterr().out)) <= described
