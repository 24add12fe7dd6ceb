"""The example projects that come with qkdtui. Listing them is light enough for a first screen."""

from pathlib import Path
from typing import NamedTuple

from qkdtui.formats.shipped import shipped
from qkdtui.services.preferences import read_toml


class Example(NamedTuple):
    name: str
    note: str
    path: Path


def list_examples() -> list[Example]:
    manifests = {
        path.parent: read_toml(path) for path in shipped("projects").glob("*/project.toml")
    }
    return [Example(m["name"], m["note"], folder) for folder, m in sorted(manifests.items())]
