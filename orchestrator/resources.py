"""Where the bundled templates and topologies are."""

from pathlib import Path


def data_folder(name: str) -> Path:
    """Return a data folder: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name
