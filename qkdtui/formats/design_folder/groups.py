"""The costs of the groups of a design's customers, read back from their table."""

from dataclasses import replace
from pathlib import Path

from qkdtui.domain.allocation.groups import customers_of
from qkdtui.domain.allocation.ledger import group_fault
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import GroupCost, Result
from qkdtui.domain.text import parted
from qkdtui.formats.design_folder.rows import read_rows

_FIGURES = ("cost", "bound", "seconds")


def with_groups(result: Result, inputs: Inputs, file: Path) -> Result:
    """The result with the groups of that file, if there is one."""
    if not file.is_file():
        return result
    bits = {name: 1 << number for number, name in enumerate(customers_of(inputs))}
    groups = []
    for row in read_rows(file, ("customers", "others", *_FIGURES)):
        names = {*parted(row.text("customers")), *[None] * row.flag("others")}
        if not names <= bits.keys():
            raise row.error("it names a customer that the design does not have")
        groups.append(GroupCost(sum(bits[name] for name in names), *map(row.number, _FIGURES)))
    result = replace(result, groups=tuple(sorted(groups)))
    if cause := group_fault(inputs, result):
        raise InputError(cause, file=str(file))
    return result
