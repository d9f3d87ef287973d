"""Fill the cache from a folder, with no download: python -m scenarios.library FOLDER"""

import sys
from pathlib import Path

from scenarios.errors import InputError
from scenarios.library.cache import cache_folder, fill_cache

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    try:
        names = fill_cache(Path(sys.argv[1]))
    except InputError as error:
        sys.exit(str(error))
    print(*names, f"{len(names)} are ready in {cache_folder()}", sep="\n")
