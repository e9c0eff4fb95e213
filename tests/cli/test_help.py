"""The layout of --help."""

import re

import pytest
import typer

from bddrel.cli.commands import NAMES
from bddrel.cli.main import main
from bddrel.cli.typer_app import app


def help_of(capsys, *words):
    assert main([*words, "--help"]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("name", NAMES)
def test_help_lists_each_flag_once_in_plain_lines_that_fit_a_terminal(capsys, name):
    text = help_of(capsys, name)
    parameters = typer.main.get_command(app).commands[name].params
    flags = [flag for each in parameters for flag in each.opts if flag.startswith("--")]
    assert sorted(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.M)) == sorted([*flags, "--help"])
    assert max(map(len, text.splitlines())) < 80
    assert not re.search(r"<(bool|int|float|str|path)|\{MODEL|\[\[", text)


def test_options_come_in_groups_with_their_defaults(capsys):
    text = help_of(capsys, "cuts")
    assert text.startswith("Usage: bddrel cuts MODEL [MORE ...] [OPTIONS]\n")
    places = ["The question:", "--cutoff NUMBER", "Component data:", "--q NUMBER", "Reading files:"]
    places += ["--sets paths|cuts", "Limits:", "--max-nodes N", "Output:", "Default: 20.", "--json"]
    assert sorted(places, key=text.index) == places


def test_the_overview_lists_every_command(capsys):
    assert re.findall(r"^  (\w+)  ", help_of(capsys), re.M) == list(NAMES)
