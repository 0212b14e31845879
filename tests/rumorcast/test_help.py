import re
import shlex

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from rumorcast._cli.app import app
from rumorcast._cli.small_agent import parser
from rumorcast._cli.tasks import EXAMPLES, FLAGS_BY_TASK
from tests.needs import ROOT
from tests.runs import command


def below(group, name):
    yield name, group
    for word, each in getattr(group, "commands", {}).items():
        yield from below(each, f"{name} {word}")


COMMANDS = dict(below(get_command(app), "rumorcast"))


def help_of(name):
    done = CliRunner().invoke(app, [*name.split()[1:], "--help"])
    assert done.exit_code == 0, done.output
    return done.output


def examples_in(page):
    return re.search(r"^Examples?:\n((?:  .+\n)+)", page, re.MULTILINE)[1].splitlines()


def sections_of(page):
    """Each title, with the first word of each of its rows."""
    found = re.findall(r"^([A-Z][a-z ]+):\n((?:  .+\n)+)", page, re.MULTILINE)
    return {title: re.findall(r"^  (\S+)", rows, re.MULTILINE) for title, rows in found}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_shows_examples_that_parse_and_whose_files_exist(name):
    for example in examples_in(help_of(name)):
        words = shlex.split(example)
        assert words[: len(name.split())] == name.split()
        assert all((ROOT / word).exists() for word in words if word.startswith("examples/"))
        if "--help" not in words:
            depth = 3 if words[1] == "deploy" else 2
            COMMANDS[" ".join(words[:depth])].make_context(name, words[depth:])


def test_the_small_agent_groups_its_flags_and_shows_an_example_that_parses():
    page = parser().format_help()
    [example] = examples_in(page)
    assert example.split()[0] == "rumorcast-agent"
    assert parser().parse_args(example.split()[1:]).count == 24
    assert sections_of(page)["The broker"] == ["--broker", "--password-file", "--ca-file"]


def test_every_command_is_listed_under_a_task():
    sections = sections_of(help_of("rumorcast"))
    listed = [word for words in sections.values() for word in words]
    assert sections["Do many runs"] == ["sweep", "hunt", "calibrate"]
    assert set(COMMANDS["rumorcast"].commands) <= set(listed)
    assert "Commands" not in sections, "give it a task in COMMANDS_BY_TASK"


def test_every_flag_has_one_task_and_is_listed_under_it():
    tasks = [(flag, task) for task, flags in FLAGS_BY_TASK.items() for flag in flags.split()]
    listed = set()
    for name, each in COMMANDS.items():
        flags = {it.opts[0] for it in each.params if it.param_type_name == "option"} - {"--version"}
        sections = sections_of(help_of(name)).items()
        rows = {(flag, task) for task, words in sections for flag in words if flag in flags}
        assert {flag for flag, _ in rows} == flags
        listed |= rows
    assert sorted(listed) == sorted(tasks)


@pytest.mark.slow
def test_the_examples_that_need_no_other_process_work(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    lone = ("run", "report", "diff", "sweep", "hunt", "calibrate", "topology", "backbone", "fit")
    for name in (*lone, "deploy"):
        for example in EXAMPLES[f"rumorcast {name}"]:
            if "--live" not in example:
                done = command(*shlex.split(example)[1:])
                assert done.returncode == (name in ("diff", "hunt")), (example, done.stderr)
