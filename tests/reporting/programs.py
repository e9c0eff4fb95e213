"""The real programs that read what bddrel writes, and names that could be taken for markup."""

import ctypes
import os
import re
import shutil
import subprocess

import pytest

MARKUP_NAMES = ["<script>alert(1)</script>", r"\input{x}", "50% & more", '"]; x', "=1+1"]
ODD_NAMES = ["pump_1 & valve", "E", "e", "lambda", "λ", "β", "beta", (1, 2), "1_2", "泵", "$x$"]

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


def _needs(path, name):
    return pytest.mark.skipif(path is None, reason=f"{name} is not installed")


needs_gcc = _needs(shutil.which("gcc"), "gcc")
needs_pdflatex = _needs(shutil.which("pdflatex"), "pdflatex")
needs_pdftotext = _needs(shutil.which("pdftotext"), "pdftotext (Poppler)")
needs_calc = _needs(shutil.which("soffice"), "LibreOffice Calc")
needs_chromium = _needs(CHROMIUM, "Chromium")


def run(*command, folder):
    done = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=180
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
    return done.stdout


def python_function(source, name):
    namespace = {}
    exec(compile(source, "exported", "exec"), namespace)
    return namespace[name]


def c_function(source, name, folder):
    """Compiled as strict C99, with every warning an error."""
    (folder / f"{name}.c").write_text(source, encoding="utf-8")
    strict = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror")
    run("gcc", *strict, "-shared", "-fPIC", f"{name}.c", "-o", f"{name}.so", "-lm", folder=folder)
    function = getattr(ctypes.CDLL(str(folder / f"{name}.so")), name)
    function.restype = ctypes.c_double
    if "_values[" in source:
        return lambda *values: function((ctypes.c_double * len(values))(*values))
    return lambda *values: function(*map(ctypes.c_double, values))


def overflows(tex):
    """Compile a file, and return pdflatex's complaints of anything past the margins."""
    run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", tex.name, folder=tex.parent)
    log = tex.with_suffix(".log").read_text(errors="replace")
    return re.findall(r"Overfull \\[hv]box.*|Missing character.*|Float too large.*", log)


def recalculated(workbook, folder):
    """The workbook after LibreOffice has calculated it."""
    import openpyxl

    workbook.save(folder / "book.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = ("--headless", "--convert-to", "xlsx", "--outdir", "done", "book.xlsx")
    run("soffice", profile, *convert, folder=folder)
    return openpyxl.load_workbook(folder / "done" / "book.xlsx", data_only=True)


def in_chromium(page, *options):
    """What headless Chromium prints for a local file."""
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={page.parent / 'profile'}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    return run(CHROMIUM, *flags, *options, page.as_uri(), folder=page.parent)
