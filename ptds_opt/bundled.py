"""Where the project's own data files are, in a checkout or in an installed wheel."""

from pathlib import Path


def data_directory() -> Path:
    package = Path(__file__).resolve().parent
    return package / "data" if (package / "data").is_dir() else package.parent / "data"
