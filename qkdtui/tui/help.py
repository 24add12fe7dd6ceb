"""The help page, made from the actions on offer."""

from collections.abc import Sequence

from qkdtui.reports.terminal.lines import Line, pad, wrap
from qkdtui.services.preferences import keys_file
from qkdtui.tui.dialogs.detail import Detail
from qkdtui.tui.framework.actions import Offer, key_label

_KEYS_WIDTH = 13
_HEADINGS = {0: "Here", 1: "Moving", 3: "In a project", 4: "Everywhere"}


def help_page(offers: Sequence[Offer], responders: Sequence[object]) -> Detail:
    def lay_out(width: int) -> list[Line]:
        lines: list[Line] = []
        for responder in responders:
            for paragraph in getattr(responder, "ABOUT", "").split("\n\n"):
                lines += [*wrap(" ".join(paragraph.split()), width), ()] if paragraph else []
        heading = ""
        for offer in sorted(offers, key=_order):
            if _HEADINGS[_order(offer)] != heading:
                lines += [()] * bool(heading)
                heading = _HEADINGS[_order(offer)]
                lines.append([(heading, "heading")])
            keys = pad(" ".join(map(key_label, offer.keys)) or ":", _KEYS_WIDTH - 1) + " "
            lines += wrap([(keys, "key"), (offer.action.help, "")], width, _KEYS_WIDTH)
        return [*lines, (), *wrap([(f"Keys can be changed in {keys_file()}", "faint")], width)]

    return Detail("Help", lay_out)


def _order(offer: Offer) -> int:
    return max(0, int(offer.order))
