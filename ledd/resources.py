"""Finds the files of config/, dbus/ and systemd/, which the wheel carries inside the package."""

from pathlib import Path


def resource(relative: str) -> Path:
    package = Path(__file__).parent
    in_checkout = package.parent / "pyproject.toml"
    return (package.parent if in_checkout.exists() else package / "data") / relative
