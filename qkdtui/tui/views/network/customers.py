"""The form that adds one customer's site."""

from qkdtui.domain.plant import Network
from qkdtui.formats.read.options import READ_OPTIONS
from qkdtui.formats.read.tails import TAILS
from qkdtui.services.edit.customers import add_customer_site, usual_tail_price
from qkdtui.services.edit.fields import SITE_FIELDS
from qkdtui.tui.dialogs.fields import Field, number, one_of, required, text_fields
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.view import View


def customer_form(view: View, network_id: int, network: Network) -> Form:
    """Answers with the new site's id and the notices."""
    position = {key: SITE_FIELDS[key] for key in ("lat", "lon")}
    customers = one_of(sorted({name for site in network.sites for name in site.relay_for}))
    whose = "Whose site it is. It relays only that customer's key."
    tails, price = (READ_OPTIONS[key].help for key in ("tails", "tail_price"))
    fields = [
        Field("name", "name", "The name of the site.", "", required),
        *text_fields(position, {}, needed=position),
        Field("customer", "customer", whose, placeholder="the site's name", complete=customers),
        number("tails", "tails", tails, TAILS, least=1, whole=True),
        number("tail_price", "tail price", price, usual_tail_price(network), empty="not known"),
    ]

    def store(values: Values) -> tuple[int, list[str]]:
        site = {key: values[key] for key in ("name", *position)}
        rest = {key: value for key, value in values.items() if key not in site}
        return add_customer_site(view.project, network_id, site, **rest)

    return Form("New customer's site", fields, store)
