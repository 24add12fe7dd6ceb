"""The form that trims a plant, and says beforehand what would go."""

from dataclasses import replace

from qkdtui.domain.generators import parts
from qkdtui.domain.plant import Network
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.text import counted
from qkdtui.services.edit.trimming import trim_network, trimmed, what_goes
from qkdtui.tui.dialogs.fields import number
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.flows.generating import sites_field
from qkdtui.tui.view import View


def trim_form(view: View, network_id: int, network: Network, site: int) -> Form:
    """It offers to drop the part that holds `site`, or to keep it if it is the largest.

    It answers with what went, in words.
    """
    seen, name = view.contents.revision, SETTINGS["among"].show([network.site[site].name])
    start = "keep" if site in _parts(network)[0] else "drop"
    fields = [
        sites_field("keep", "All that these sites cannot reach goes.", network, "all"),
        number(
            "within_km",
            "within km",
            "Keep only what is within this many km of fibre of the sites to keep.",
            empty="any distance",
        ),
        sites_field("drop", "These go, with all that is connected to them.", network, "none"),
    ]

    def check(values: Values) -> str:
        after = trimmed(network, **values)
        left = f"{counted(len(after.sites), 'site')} in {counted(len(_parts(after)), 'part')}"
        return f"This drops {what_goes(network, after)}, with their demands, and leaves {left}."

    def store(values: Values) -> str:
        return trim_network(view.project, network_id, **values, seen=seen)

    fields = [replace(field, text=name) if field.key == start else field for field in fields]
    return Form("Trim the network", fields, store, check=check, start=start)


def _parts(network: Network) -> list[list[int]]:
    return parts(list(network.site), [(link.a, link.b) for link in network.links])
