"""The tables of the manual that are generated from the code.

`python -m tests.reference_tables` writes them. Each is the first table under its heading.
"""

import re
from collections import defaultdict

from qkdtui.domain.settings import SETTINGS
from qkdtui.formats.read.options import READ_OPTIONS
from qkdtui.reports.design.registry import RESULT_TABLES
from qkdtui.services.edit.fields import (
    BB84_KEYS,
    DEMAND_FIELDS,
    DEVICE_FIELDS,
    LINK_FIELDS,
    SITE_FIELDS,
)
from tests.cli.surface import commands, flags_of, usage_of
from tests.support import ROOT

DOCS = ROOT / "docs"
_ENTITY_FIELDS = SITE_FIELDS, LINK_FIELDS, DEMAND_FIELDS, DEVICE_FIELDS


def page_named(name):
    (page,) = DOCS.rglob(name)
    return page


def _flag(definition):
    value = definition.metavar or "|".join(definition.choices)
    return f"`{definition.flag} {value}`" if value else f"`{definition.flag}`"


def _settings():
    groups = defaultdict(list)
    for setting in SETTINGS.values():
        default = "" if setting.kind == "switch" else setting.show(setting.default)
        groups[setting.group.capitalize()].append(
            (_flag(setting), default and f"`{default}`", setting.help)
        )
    options = [(_flag(o), o.help) for key, o in READ_OPTIONS.items() if key not in SETTINGS]
    return groups | {"Reading files": options}


def _fields(fields, *without):
    """The page's own text introduces the names and the ends."""
    left_out = {"name", "from", "to", *without}
    return [(f"`{key}`", field.help) for key, field in fields.items() if key not in left_out]


def _own_flags(name, command):
    """Leaves out the flags that most commands take, and those that have a table of their own."""
    flags = flags_of(command)
    listed = {"--help", "--json", "--force", "--name"}
    listed |= {"--network"} if name.count(" ") > 1 else set()
    for family in SETTINGS, READ_OPTIONS, *_ENTITY_FIELDS:
        theirs = {definition.flag for definition in family.values()} & flags.keys()
        # One or two flags in common are namesakes, such as the --jobs of a sweep.
        listed |= theirs if len(theirs) > 2 else set()
    own = (flag for flag, option in flags.items() if flag in option.opts and flag[1] == "-")
    return [f"`{flag}`" for flag in own if flag not in listed]


def _commands():
    tables = defaultdict(list)
    for name, command in commands().items():
        usage = usage_of(name, command).removeprefix("qkdtui ")
        if not re.match(r"project |.*(?<!\|)PROJECT", usage):
            heading = "Without a project"
        else:
            heading = "Editing a project" if name.count(" ") > 1 else "Projects and runs"
        purpose = command.get_short_help_str(limit=200)
        tables[heading].append((f"`{usage}`", " ".join([purpose, *_own_flags(name, command)])))
    return tables


def generated():
    """Returns the rows of each table, by page and heading."""
    files = [(f"`{table.file}`", table.about) for table in RESULT_TABLES.values() if table.key]
    bb84 = {key: DEVICE_FIELDS[key] for key in BB84_KEYS}
    return {
        "settings.md": _settings(),
        "commands.md": _commands(),
        "formats.md": {
            "Links": _fields(LINK_FIELDS),
            "Sites": _fields(SITE_FIELDS),
            "Demands": _fields(DEMAND_FIELDS),
            "Devices": _fields(DEVICE_FIELDS, *BB84_KEYS),
        },
        "exports.md": {"Files": files},
        "model.md": {"Decoy-state BB84": _fields(bb84)},
    }


def with_tables(text, tables):
    """Returns a page's text with these rows under the header of each heading's first table."""
    for heading, rows in tables.items():
        place = rf"^#+ {heading}\n(?:[^#\n].*\n|\n)*?\|---.*\n((?:\|.*\n)*)"
        found = re.search(place, text, re.MULTILINE)
        assert found, f"there is no table under the heading {heading}"
        cells = ([cell.replace("|", "\\|") for cell in row] for row in rows)
        body = "".join(f"| {' | '.join(row)} |\n".replace("|  |", "| |") for row in cells)
        text = text[: found.start(1)] + body + text[found.end(1) :]
    return text


if __name__ == "__main__":
    for name, tables in generated().items():
        page = page_named(name)
        page.write_text(with_tables(page.read_text(encoding="utf-8"), tables), encoding="utf-8")
