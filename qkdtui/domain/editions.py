"""Whether a result that was made under an earlier edition of the rules holds under today's."""

from dataclasses import replace

from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import ChainKind, Design, Route
from qkdtui.domain.errors import InputError
from qkdtui.domain.failures.today import as_planned
from qkdtui.domain.inputs import EDITION, Existing, Inputs
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result


def carried_forward(inputs: Inputs, result: Result) -> tuple[Inputs, Result]:
    """The same problem and result under today's rules.

    Raises `InputError` with the reason if those rules refuse the problem, reject the design, or
    offer something that the bound did not allow for.
    """
    if inputs.edition == EDITION:
        return inputs, result
    installed = Existing.after(inputs, Design(inputs.installed, (), 0.0))
    existing = replace(installed, same_ids=True) if inputs.installed else None
    today = resolve(replace(as_planned(inputs), existing=existing))
    today = replace(today, settings=inputs.settings, earlier=inputs.earlier)
    if result.design is not None:
        design = _in_sets(result.design) if today.routes_in_sets else result.design
        # The old inputs still list every hop of the design, so they give the clearer fault.
        if found := faults(replace(inputs, edition=EDITION), design) or faults(today, design):
            raise InputError(found[0])
        result = replace(result, design=design)
    for hop, kinds in today.kinds.items():
        if not all(_was_matched(kind, hop, inputs) for kind in kinds):
            raise InputError(f"{today.hop[hop].title} has more layouts on sale")
    return today, result


def _in_sets(design: Design) -> Design:
    """The paths of a route that needed no sets are taken as one set, for the checker to judge."""

    def numbered(routes: tuple[Route, ...]) -> tuple[Route, ...]:
        return tuple(
            route._replace(paths=tuple(p._replace(path_set=p.path_set or 1) for p in route.paths))
            for route in routes
        )

    earlier = tuple(map(numbered, design.earlier_routes))
    return replace(design, routes=numbered(design.routes), earlier_routes=earlier)


def _was_matched(kind: ChainKind, hop: int, then: Inputs) -> bool:
    """Whether a kind that was on sale then is as cheap, as fast, and needs no other priced hut."""
    return any(
        old.price <= kind.price
        and old.rate >= kind.rate
        and all(hut in kind.repeaters for hut in old.repeaters if hut in then.site_prices)
        for old in then.kinds.get(hop, ())
    )
