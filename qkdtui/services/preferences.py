"""The user's own choices for the TUI, and the other small files that it keeps beside them."""

import tomllib
from pathlib import Path
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.shipped import shipped
from qkdtui.formats.write.atomic import rewrite_file
from qkdtui.store.home import config_folder, made


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(error.strerror or str(error), file=str(path)) from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"not valid TOML: {error}", file=str(path)) from None


def keys_file() -> Path:
    return config_folder() / "keys.toml"


def theme_files() -> dict[str, Path]:
    """The theme files by name. The user's own replace shipped ones of the same name."""
    folders = (shipped("themes"), config_folder() / "themes")
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def remembered_theme() -> str | None:
    try:
        return (config_folder() / "theme.txt").read_text(encoding="utf-8").strip() or None
    except (OSError, UnicodeDecodeError):
        return None


def remember_theme(name: str) -> None:
    scratch_file("theme.txt", name + "\n")


def scratch_file(name: str, text: str) -> Path:
    """A file of ours that each use replaces, for its owner alone."""
    path = made(config_folder()) / name
    rewrite_file(path, text)
    return path
