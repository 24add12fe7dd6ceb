"""All that a widget may ask of the app that it runs in."""

from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, Protocol, TypeVar

Answer = TypeVar("Answer")
Arguments = ParamSpec("Arguments")


class WidgetContext(Protocol):
    def act(self, function: Callable[[], Any]) -> None:
        """Runs a function, plain or async, as an action: errors become messages."""

    async def work(
        self,
        function: Callable[Arguments, Answer],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Answer:
        """Calls something slow off the event loop."""

    def report(self, error: Exception) -> None:
        """Shows an error above the footer."""

    def explain(self, error: Exception) -> str:
        """An error as a sentence for the user."""

    def key(self, name: str, default: str) -> str:
        """The key to name in a hint for this action."""

    def copy(self, text: str, what: str) -> None:
        """Sends text to the clipboard."""

    async def show_facts(self, title: str, facts: Sequence[tuple[str, str]]) -> None:
        """Shows labels with their values, until the user closes them."""

    def redraw_footer(self) -> None:
        """Says that other actions may be on offer now."""
