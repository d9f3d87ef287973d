"""Real pdflatex, and the text that it prints."""

import os
import re
import shutil
import subprocess

import pytest

from tests.commands import PATIENCE_SECONDS

BARE_PAGE = r"""
\documentclass{article}
\usepackage{booktabs}
\pdfpagewidth=30in \pdfpageheight=60in \textwidth=28in \textheight=58in
\begin{document}\footnotesize
%s
\end{document}
"""


def compiled(folder, tables):
    """The text of these files' tables, on a page that has room for any."""
    document = folder / "tables.tex"
    document.write_text(BARE_PAGE % "\n\n".join(path.read_text() for path in tables))
    return printed(document, fonts=folder)


def printed(document, fonts):
    """Its text, once it has compiled with nothing lost or sticking out.

    LaTeX draws the fonts that it lacks into the folder `fonts`.
    """
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("needs pdflatex and pdftotext on the path")

    def run(*command):
        return subprocess.run(
            command,
            cwd=document.parent,
            env=os.environ | {"TEXMFVAR": str(fonts)},
            capture_output=True,
            text=True,
            errors="replace",
            timeout=PATIENCE_SECONDS,
        )

    ended = run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", document.name)
    assert ended.returncode == 0, ended.stdout[-2000:]
    log = document.with_suffix(".log").read_text(errors="replace")
    assert not re.findall(r"Overfull.*|Missing character.*|Float too large.*", log)
    return " ".join(run("pdftotext", "-layout", f"{document.stem}.pdf", "-").stdout.split())
