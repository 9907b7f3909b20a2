"""The user's cache folder, for compiled kernels and downloads."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_directory() -> Path:
    return Path(os.environ.get("PTDS_CACHE_DIR") or user_cache_path("ptds-opt"))
