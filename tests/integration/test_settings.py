"""The core names settings as data, and only a front end spells them."""

import re

from harness import ROOT, SUBCOMMANDS, run

CORE = ["common", "client", "holder", "server", "system", "library"]


def string_literals():
    for path in (path for folder in CORE for path in (ROOT / folder).rglob("*.[ch]*")):
        for token in re.findall(r'//.*|"(?:[^"\\\n]|\\.)*"', path.read_text()):
            if token.startswith('"'):
                yield path.name, token


def known_settings():
    header = (ROOT / "common/base/setting.h").read_text()
    return set(re.findall(r'"(\w+)"', re.search(r"kSettings =.*?;", header, re.S).group()))


def test_no_message_of_the_core_names_a_flag():
    assert [(file, text) for file, text in string_literals() if re.search(r"\B--[a-z]", text)] == []


def test_each_setting_that_is_named_is_known_and_has_a_flag():
    named = {name for _, text in string_literals() for name in re.findall(r"`(\w+)`", text)}
    # Address::Parse puts these between backticks itself.
    named |= {"listen", "metrics", "server"} & {text.strip('"') for _, text in string_literals()}
    assert named == known_settings()
    helps = "".join(run(command, "--help").stdout for command in SUBCOMMANDS)
    assert named <= {flag.replace("-", "_") for flag in re.findall(r"--([\w-]+)", helps)}


def test_the_command_leaves_other_text_between_backticks_alone(tmp_path):
    done = run("query", tmp_path / "`word``.json")
    assert "`word``.json" in done.stderr
