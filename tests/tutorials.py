"""Follows a tutorial as a reader would, and checks that it prints what its page shows.

A block with a title is a file that the reader saves. A block of text is output of the one before.
"""

import re
import shlex
from pathlib import Path

BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
VARYING = "…"


def is_shown(line, printed):
    parts = (re.escape(" ".join(part.split())) for part in line.split(VARYING))
    return re.search(".*".join(parts), " ".join(printed.split()))


def run_commands(cli, code, exit_code):
    printed = ""
    for line in code.splitlines():
        program, *words = shlex.split(line)
        assert program == "uclab"
        ended, output, errors = cli(*words)
        assert ended == exit_code, errors
        printed += output
    return printed


def follow(page, cli, capsys):
    blocks = BLOCK.findall(page.read_text())
    assert len(blocks) >= 5
    names = {}
    printed = ""
    for language, attributes, code in blocks:
        options = dict(word.split("=") for word in shlex.split(attributes))
        if "title" in options:
            file = Path(options["title"])
            file.parent.mkdir(exist_ok=True)
            file.write_text(code)
        elif language == "sh":
            printed = run_commands(cli, code, int(options.get("exit", 0)))
        elif language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        else:
            assert language == "text"
            assert all(is_shown(line, printed) for line in code.splitlines()), printed
