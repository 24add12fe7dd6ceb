"""View 4: one run, while it goes on and after."""

from qkdtui.tui.views.run.view import RunView

__all__ = ["RunView"]
