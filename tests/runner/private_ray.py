"""Ray's settings in the tests."""

BEFORE_IMPORTING_RAY = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
"""For a test's script that imports Ray before uclab has made these settings."""

FAIR_SHARE = {"RAY_worker_niceness": "0"}
"""At Ray's own 15, a worker gets a thirtieth of a core that another test is using."""
