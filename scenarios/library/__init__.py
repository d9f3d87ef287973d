"""The field's public cases by name, such as `pglib/ca/2014-09-01_reserves_3`.

`catalogue` knows where each file is published, and touches no network. `cache` keeps checked
copies, and `download` is the only code that asks a server.
"""

from scenarios.library.cache import fetch, fill_cache, is_cached
from scenarios.library.catalogue import (
    is_public_name,
    names_matching,
    public_collections,
    public_names,
)

__all__ = [
    "fetch",
    "fill_cache",
    "is_cached",
    "is_public_name",
    "names_matching",
    "public_collections",
    "public_names",
]
