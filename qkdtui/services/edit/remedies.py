"""Applies a remedy for an infeasible scenario, as one step of undo."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qkdtui.domain.result import OWN_LIMITS, RELAY_FOR, settings_of
from qkdtui.domain.text import name_key
from qkdtui.services.edit.scenarios import Changes, changed
from qkdtui.store import plants, scenarios
from qkdtui.store.edits import editing
from qkdtui.store.project import Project


def apply_remedy(project: Project, scenario: int, remedy: Mapping[str, Any]) -> None:
    """Besides the scenario's settings, it may change its network's sites and its demands."""
    with editing(project) as edit:
        row = scenarios.one(edit.db, scenario)
        edit.label = f'mend scenario "{row.name}"'
        scenarios.put(edit, changed(edit, row, Changes(settings=settings_of(remedy))))
        site = plants.load_network(edit.db, row.network).site_named
        opened = [replace(site(name), relay_for=own) for name, own in remedy.get(RELAY_FOR, ())]
        plants.put_sites(edit, row.network, opened)
        limits = {
            (site(source).id, site(target).id, name_key(customer or "")): limit
            for source, target, customer, limit in remedy.get(OWN_LIMITS, ())
        }
        if limits and row.matrix is not None:
            demands = (
                d._replace(max_relays=limits.get((*d[:2], name_key(d.key[2])), d.max_relays))
                for d in plants.load_matrix(edit.db, row.matrix).demands
            )
            plants.put_demands(edit, row.matrix, demands)
