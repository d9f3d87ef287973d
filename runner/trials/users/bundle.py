"""The form in which a user's code travels and is stored.

One file that needs no other is just its text. Anything more is a zip archive.
"""

import io
import json
import zipfile
from collections.abc import Mapping
from typing import NamedTuple, Self

from tracking.store.cases import ARCHIVE_SIGNATURE

CONTENTS_FILE = "uclab-contents.json"
FUNCTION_FILE = "uclab-function.pickle"


class Function(NamedTuple):
    """A function that was given as an object, and so has no file of its own."""

    pickled: bytes
    fingerprint: str
    """A digest of its code and of the values that it uses. Pickles differ from run to run."""
    imports: list[list[str]]
    """What it takes from uclab, each as a module and a name."""


class Bundle(NamedTuple):
    """Several files, or a function with the files that it imports when it runs."""

    files: Mapping[str, bytes]
    """By their paths below the folder from which they are imported."""
    modules: list[str]
    """The modules and packages that are imported from there."""
    function: Function | None = None

    @classmethod
    def of(cls, source: bytes) -> Self | None:
        """What the source holds, or None if it is the text of one file."""
        if not source.startswith(ARCHIVE_SIGNATURE):
            return None
        with zipfile.ZipFile(io.BytesIO(source)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        contents = json.loads(files.pop(CONTENTS_FILE))
        function = None
        if FUNCTION_FILE in files:
            function = Function(files.pop(FUNCTION_FILE), **contents["function"])
        return cls(files, contents["modules"], function)

    def packed(self) -> bytes:
        """Equal files give equal bytes, as no entry has a date of its own."""
        contents: dict[str, object] = {"modules": self.modules}
        members = dict(self.files)
        if function := self.function:
            contents["function"] = {
                "fingerprint": function.fingerprint,
                "imports": function.imports,
            }
            members[FUNCTION_FILE] = function.pickled
        members[CONTENTS_FILE] = json.dumps(contents).encode()
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in sorted(members.items()):
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return packed.getvalue()
