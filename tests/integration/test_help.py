"""--version, and --help with its examples."""

import re
import shlex

import pytest
from harness import run

SUBCOMMANDS = ["plan", "simulate", "serve", "submit", "query", "enrol", "results", "evaluate"]


def test_version():
    assert re.fullmatch(r"hushtally \d+\.\d+\.\d+\n", run("--version").stdout)


def test_help_lists_every_subcommand():
    listing = run("--help").stdout.split("Subcommands:")[1]
    assert re.findall(r"(?m)^  (\w+)  ", listing) == SUBCOMMANDS


@pytest.mark.parametrize("name", SUBCOMMANDS)
def test_help_has_an_example_whose_flags_exist(name):
    done = run(name, "--help")
    assert done.returncode == 0
    flags, example = done.stdout.split("Example:\n")
    words = shlex.split(example)
    assert words[:2] == ["hushtally", name]
    assert {word for word in words if word.startswith("--")} <= set(re.findall(r"--[\w-]+", flags))
