import os
from pathlib import Path

import matplotlib
from hypothesis import HealthCheck, settings

# Every kernel that the tests build must compile without a warning.
os.environ["MODELC_CFLAGS"] = os.environ.get("MODELC_CFLAGS", "") + " -Wall -Wextra -Wundef -Werror"
os.environ.setdefault(
    "MODELC_CACHE_DIR", str(Path(__file__).parent.parent / "build" / "test-cache")
)

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "sanitized: `make sanitize` runs it again under AddressSanitizer and UBSan"
    )
    config.addinivalue_line("markers", "slow: `make slow` runs it, and `make test` does not")
