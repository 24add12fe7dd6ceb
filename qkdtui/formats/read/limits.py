"""What no real plant comes near. Past a limit the refusal is quick, before memory runs out."""

from qkdtui.domain.errors import InputError
from qkdtui.domain.generators import MOST_DEMANDS

MIB = 2**20

FILE_BYTES = 256 * MIB
UNPACKED_BYTES = 512 * MIB
NESTING = 100
CELLS = 30_000_000
ROWS = 6_000_000
COLUMNS = 16_384
SITES = 100_000
LINKS = 500_000
PIECES = 2_000_000
"""Of a map: its lines, before they are joined into links."""
DEMANDS = MOST_DEMANDS
NAME_LENGTH = 1_000
LINK_KM = 100_000
NUMBER = 1e15


def check_count(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"has more than {most:,} {what}, which is the limit")


def check_size(size: int, most: int, what: str) -> None:
    if size > most:
        raise InputError(f"{what} more than {most // MIB} MiB, which is the limit")


def too_deep() -> InputError:
    return InputError(f"is nested more than {NESTING} levels deep, which is the limit")
