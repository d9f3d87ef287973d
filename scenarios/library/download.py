"""Downloads one file, from its publisher or from a mirror."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from scenarios.errors import InputError
from scenarios.library.catalogue import PUBLIC_HOST, PublicFile

MIRROR_VARIABLE = "UCLAB_CASE_MIRROR"
NO_DOWNLOADS = "off"
TIMEOUT_SECONDS = 30
CHUNK_BYTES = 1 << 16


class DownloadError(Exception):
    """Its message says why the file did not arrive."""


def base_url() -> str | None:
    """Where files are asked for, or None if the user has switched downloads off."""
    base = os.environ.get(MIRROR_VARIABLE) or PUBLIC_HOST
    if base == NO_DOWNLOADS:
        return None
    try:
        parts = urlsplit(base)
        is_sound = parts.scheme in ("http", "https") and bool(parts.hostname)
    except ValueError:
        is_sound = False
    if not is_sound:
        raise InputError(
            f"{MIRROR_VARIABLE} must be an address that begins with https:// or http://, "
            f"or else {NO_DOWNLOADS!r}. To take the files from a folder, fill the cache from it"
        )
    return base


def download(file: PublicFile, base: str, target: Path) -> None:
    """The target appears whole and with the right checksum, or not at all."""
    # Both take a while to import, and a file that is in the cache needs neither.
    import pooch
    import requests

    # The address may hold a password, so neither pooch's log nor an error may repeat it.
    host = urlsplit(base).hostname

    def stream(url: str, output: str, _: Any) -> None:
        """Unlike pooch's own, it stops when more arrives than the file can hold."""
        with requests.get(url, stream=True, timeout=TIMEOUT_SECONDS) as response:
            if not response.ok:
                raise DownloadError(f"{host} answered {response.status_code}")
            with Path(output).open("wb") as written:
                for chunk in response.iter_content(CHUNK_BYTES):
                    written.write(chunk)
                    if written.tell() > file.size:
                        return

    log = pooch.get_logger()
    was_disabled = log.disabled
    log.disabled = True
    try:
        checksum = f"sha256:{file.sha256}"
        pooch.retrieve(file.url(base), checksum, target.name, target.parent, downloader=stream)
    except requests.exceptions.SSLError:
        raise DownloadError(f"no secure connection to {host} could be made") from None
    except requests.RequestException:
        raise DownloadError(f"{host} could not be reached, or broke off") from None
    except ValueError:
        raise DownloadError(f"what {host} sent has the wrong checksum") from None
    finally:
        log.disabled = was_disabled
