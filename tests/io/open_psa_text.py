"""Pieces of Open-PSA text, and SCRAM's result for a file."""

import re
import shutil
import subprocess

import pytest

TIME = "<system-mission-time/>"

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")


def scram(path):
    command = ["scram", "--probability", "1", "--ccf", "1", "--mission-time", "8760", str(path)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    (value,) = re.findall(r'<sum-of-products [^>]*probability="([^"]+)"', done.stdout)
    return float(value)


def _term(value):
    return value if isinstance(value, str) else f'<float value="{value}"/>'


def call(tag, *arguments):
    return f"<{tag}>{''.join(map(_term, arguments))}</{tag}>"


def refs(names):
    return "".join(f'<event name="{name}"/>' for name in names)


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>\n'


def event(name, value):
    return f'<define-basic-event name="{name}">{_term(value)}</define-basic-event>\n'


def model(inside, beside=""):
    tree = f'<define-fault-tree name="FT">\n{inside}</define-fault-tree>'
    return f"<opsa-mef>\n{tree}\n{beside}</opsa-mef>\n"


def one_event(value):
    return model(gate("top", refs("a")) + event("a", value))
