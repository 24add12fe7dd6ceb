"""Plan a least-cost QKD backbone on an existing fibre plant.

The names in `__all__` are the Python API. Every submodule is internal.
"""

from typing import TYPE_CHECKING, Any

__version__ = "2.0.0"
__all__ = [
    "Assessment",
    "InputError",
    "Plan",
    "Plant",
    "Question",
    "allocate",
    "assess",
    "built",
    "check",
    "compare",
    "export",
    "import_file",
    "plan",
    "read",
    "report",
]

if TYPE_CHECKING:
    from qkdtui.services.api import (
        Assessment,
        InputError,
        Plan,
        Plant,
        Question,
        allocate,
        assess,
        built,
        check,
        compare,
        export,
        import_file,
        plan,
        read,
        report,
    )


def __getattr__(name: str) -> Any:
    """The API is loaded on first use, so that commands do not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from qkdtui.services import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
