"""The forms that generate a network or demands."""

from qkdtui.domain.customers import customer_sites, sites_by_customer
from qkdtui.domain.errors import InputError
from qkdtui.domain.generators import DEMAND_PATTERNS, generate_demands, random_network
from qkdtui.domain.numbers import Rate, parse_number
from qkdtui.domain.plant import Network
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.text import listing
from qkdtui.services.edit import matrices
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit.fields import DEMAND_FIELDS
from qkdtui.services.projects.contents import MatrixEntry
from qkdtui.tui.dialogs.fields import Field, free_among, number, one_of, required, with_names
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.view import View

_PATTERNS = (
    "uniform: a full mesh. hub: a star between the hubs and every site. "
    "gravity: more between weightier sites, with the rate as the mean."
)
_NEW, _REPLACE, _ADD = "a new matrix", "this matrix", "add to this one"


def random_network_form(view: View) -> Form:
    """Answers with the new network's id."""
    name = free_among("random", view.contents.networks)
    degree = "Links at a site, on average. The paper says both 3 and 6; few of 3 allow two paths."
    fields = [
        number("sites", "sites", "How many sites.", 20, least=2, whole=True),
        number("degree", "degree", degree, 3, above_zero=True),
        number("min_km", "shortest km", "Lengths are drawn evenly from here.", 50),
        number("max_km", "longest km", "Lengths are drawn evenly up to here.", 350),
        number("seed", "seed", "The same seed always gives the same network.", 0, whole=True),
        Field("name", "name", "The name of the new network.", name, required),
    ]

    def store(values: Values) -> int:
        shape = {key: value for key, value in values.items() if key != "name"}
        return editing.add_network(view.project, values["name"], random_network(**shape))

    return Form("Generate a random network", fields, store)


def rate_field(help: str, allow_zero: bool = False) -> Field:
    def parse(text: str) -> Rate:
        return (DEMAND_FIELDS["rate"] if allow_zero else SETTINGS["uniform"]).parse(required(text))

    return Field(
        "rate", "rate", f"{help} Such as 2, 256 b/s, 1 key/min or 4 keys/30 s.", "1", parse
    )


def key_bits_field() -> Field:
    setting = SETTINGS["key_bits"]
    return Field("key_bits", "key bits", setting.help, "", setting.parse, placeholder=setting.empty)


def sites_field(key: str, help: str, network: Network, empty: str = "all sites") -> Field:
    def parse(text: str) -> list[str]:
        return [network.site_named(name).name for name in SETTINGS["among"].parse(text)]

    field = Field(key, key, f"{help} Commas go between names.", "", parse, placeholder=empty)
    return with_names(field, (site.name for site in network.sites))


def demands_form(view: View, network_id: int, network: Network, shown: MatrixEntry | None) -> Form:
    """Answers with the id of the matrix that it filled."""
    others = [matrix for matrix in view.contents.matrices if matrix.network == network_id]

    def parse_weights(text: str) -> dict[str, float]:
        pairs = [entry.rpartition("=") for entry in SETTINGS["among"].parse(text)]
        if not all(name for name, _, _ in pairs):
            raise InputError("write each as NAME=WEIGHT")
        return {network.site_named(name).name: parse_number(value) for name, _, value in pairs}

    weights = "For gravity: NAME=WEIGHT, such as people or traffic. A site left out weighs 1."
    fields = [
        Field("pattern", "pattern", _PATTERNS, "uniform", choices=DEMAND_PATTERNS),
        rate_field("For each ordered pair."),
        sites_field("among", "The sites that need key.", network, "all sites, or the customer's"),
        sites_field("hubs", "For the hub pattern.", network, "none"),
        Field("weights", "weights", weights, "", parse_weights, placeholder="each site's links"),
        key_bits_field(),
        Field("name", "name", "For a new matrix.", placeholder="automatic"),
    ]
    customers = sites_by_customer(network)
    whose = "Whose demands these are. They join its own sites, unless among names others."
    customer = Field(
        "customer", "customer", whose, placeholder="none", complete=one_of(customers),
        parse=DEMAND_FIELDS["customer"].parse,
    )  # fmt: skip
    fields.insert(0 if customers else -1, customer)
    if shown:
        into = (
            f'Make another matrix, replace the demands of "{shown.name}", or add to them. With a '
            "customer, only its own are replaced."
        )
        choice = _REPLACE if not shown.demands else _ADD if customers else _NEW
        fields.insert(-1, Field("into", "into", into, choice, choices=(_NEW, _REPLACE, _ADD)))

    def check(values: Values) -> str:
        sites: list[str] = []
        if values["customer"]:
            _, sites = customer_sites(network, values["customer"], values["among"])
        if values["pattern"] == "hub" and not values["hubs"]:
            raise InputError("name at least one hub", place="hubs")
        return f"For {listing(sites, 6)}." if sites else ""

    def store(values: Values) -> int:
        choices = {key: values[key] for key in ("among", "hubs", "weights", "key_bits", "customer")}
        matrix = generate_demands(network, values["pattern"], values["rate"], **choices)
        if shown and values["into"] != _NEW:
            put = matrices.add_demands if values["into"] == _ADD else matrices.replace_matrix
            put(view.project, shown.id, matrix)
            return shown.id
        usual = "customers" if values["customer"] else values["pattern"]
        name = values["name"] or free_among(usual, others)
        return matrices.add_matrix(view.project, network_id, name, matrix)

    return Form("Generate demands", fields, store, check=check)
