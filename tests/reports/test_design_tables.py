from dataclasses import replace

import pytest

from qkdtui.domain.design import Chains, Design, Path, Protection, Route, Terms
from qkdtui.domain.plant import Span
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Infeasibility, Result
from qkdtui.domain.settings import Settings
from qkdtui.reports.design import summary
from qkdtui.reports.design.chains import chains_table
from qkdtui.reports.design.equipment import equipment_table
from qkdtui.reports.design.exposure import element_table, exposure_table, worst_exposure
from qkdtui.reports.design.routes import hops_table, routes_table
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.table import Column
from tests.domain.planning import link, planned, spans
from tests.solve.reference import random_scenario, reference_design
from tests.support import network

BOW_TIE = "S-A S-B A-M B-M M-C M-E C-D E-D"


def solved(*args, **settings):
    inputs = planned(*args, **settings)
    return inputs, reference_design(inputs)


def random_designs(seeds):
    for seed in seeds:
        inputs = resolve(random_scenario(seed))
        if design := reference_design(inputs):
            yield inputs, design


def test_the_summary_counts_new_spending_apart_from_what_was_installed():
    inputs, design = solved(link(km=160, existing_chains=1), [("A", "B", 25)])
    record = Outcome("", inputs, Result(design, bound=3.0, seconds=1.23456)).figures
    assert {key: value for key, value in record.items() if value is not None} == {
        **{"status": "feasible", "model": "forced", "paths": 1, "method": "auto"},
        **{"cost": 4, "total_cost": 6, "cost_unit": "device pairs"},
        **{"device_pairs": 6, "chains": 3, "bound": 3, "gap": 0.25, "reduced_demands": 0},
        **{"worst_exposure": 0, "seconds": 1.235},
        **{"shared_demands": 0, "most_relays": 1, "fewest_sites": 1},
    }


def test_without_a_design_the_summary_gives_the_reason_and_no_figures():
    result = Result(bound=3, infeasibility=Infeasibility("A is cut off"))
    record = Outcome("", planned("A-B"), result).figures
    assert (record["status"], record["reason"]) == ("infeasible", "A is cut off")
    assert {record[key] for key in ("cost", "bound", "gap", "chains", "worst_exposure")} == {None}


@pytest.mark.parametrize("model", ["forced", "shared"])
def test_reduced_demands_are_counted_as_they_were_given(model):
    inputs, design = solved("A-B B-C B-C", None, paths=2, short="reduce", model=model)
    assert Outcome("", inputs, Result(design)).reduced == 4


def test_the_summary_row_has_one_column_per_setting():
    keys = [column.key for column in summary.COLUMNS]
    assert len(keys) == len(set(keys))
    assert summary.setting_cells(Settings(gap=0.1))["target_gap"] == 0.1
    assert set(summary.setting_cells(Settings())) <= set(keys)


def test_kinds_on_one_arc_share_its_load_and_list_repeaters_from_its_start():
    inputs = planned(link(spans=spans(5, 5, 10)), device="tenfold", placement="free")
    slow, fast = inputs.kinds[1]
    fast = replace(fast, repeaters=("H1", "H2"))
    served = Route(2, 1, 60, Terms(1, 0), Protection(1, 0), (Path((1,), 60),))
    design = Design((Chains(1, False, fast, 1, 0), Chains(1, False, slow, 0, 2)), (served,), 2)
    table = chains_table(inputs, design).only("from", "chains", "capacity", "load", "repeaters")
    assert table.rows == [("B", 2, 20, 10, None), ("B", 1, 100, 50, "H2|H1")]


def test_routes_and_hops_follow_the_key():
    inputs, design = solved(network("B-A", ("B", "C", {"km": 30})), [("A", "C", 2)])
    assert routes_table(inputs, design).rows[0][:7] == ("A", "C", 1, 2, 2, 110, "A > B > C")
    assert hops_table(inputs, design).rows == [
        ("A", "C", 1, 2, 1, "B-A", "A", "B", "B-A", None, None, None),
        ("A", "C", 1, 2, 2, "B-C", "B", "C", "B-C", None, None, None),
    ]


def test_the_bow_ties_middle_sees_the_whole_key_and_ranks_first():
    inputs, design = solved(BOW_TIE, [("S", "D", 8)], paths=2)
    first, *rest = exposure_table(inputs, design).rows
    assert first[:8] == ("site", "M", "S", "D", 8, 1, 0, True)
    assert [row[5:8] for row in rest] == [(0.5, 4, False)] * 12
    assert element_table(inputs, design).rows[0] == ("site", "M", 1, 1, 1, 8, 8)
    assert worst_exposure(inputs, design) == 1


def test_with_a_spare_path_no_single_failure_loses_any_rate():
    inputs, design = solved("S-A A-D S-B B-D", [("S", "D", 15)], paths=2, tolerate=1)
    assert {row[5:8] for row in exposure_table(inputs, design).rows} == {(0.5, 15, False)}
    assert {row[-1] for row in element_table(inputs, design).rows} == {0}


def test_a_hut_that_two_paths_share_is_exposed_like_a_site():
    through_mill = ("A", "B", {"spans": (Span(40, hut="Mill"), Span(40))})
    inputs, design = solved(network(through_mill, through_mill), paths=2, disjoint="link")
    assert exposure_table(inputs, design).rows[0][:8] == ("hut", "Mill", "A", "B", 1, 1, 0, True)


def test_exposure_agrees_with_removing_each_element_in_turn():
    kinds_seen = set()
    for inputs, design in random_designs(range(60)):
        plant, expected = inputs.network, []
        removals = [("link", k.name, {k.id}, None) for k in plant.links]
        for duct in {duct for k in plant.links for duct in k.ducts}:
            removals.append(("duct", duct, {k.id for k in plant.links if duct in k.ducts}, None))
        for site in plant.sites:
            touching = {k.id for k in plant.links if site.id in (k.a, k.b)}
            removals.append(("site", site.name, touching, site.id))
        for kind, name, gone, site in removals:
            for route in design.routes:
                left = [path.rate for path in route.paths if gone.isdisjoint(path.hops)]
                if site not in route[:2] and len(left) < len(route.paths):
                    share = 1 - sum(left) / sum(path.rate for path in route.paths)
                    ends = (plant.site[end].name for end in route[:2])
                    expected.append((kind, name, *ends, route.rate, share, sum(left)))
        rows = exposure_table(inputs, design).rows
        shares = [round(row[5], 6) for row in rows]
        assert shares == sorted(shares, reverse=True)
        listed = sorted(row[:7] for row in rows if row[0] not in ("hut", "vendor"))
        assert listed == [pytest.approx(row) for row in sorted(expected)]
        worst = max((row[5] for row in expected if row[0] == "site"), default=0)
        assert worst_exposure(inputs, design) == pytest.approx(worst)
        kinds_seen |= {row[0] for row in listed}
    assert kinds_seen == {"link", "duct", "site"}


def test_the_bill_of_materials_puts_a_transmitter_upstream_of_each_span():
    plant = link(spans=spans(1, 1))
    inputs, design = solved(plant, [("B", "A", 15)], pair_price=10, site_price=7, km_price=0.1)
    assert equipment_table(inputs, design).as_of(1).rows == [
        ("A", 0, 2, "site", 0, 2, 10, 8, 0, 18),
        ("B", 2, 0, "site", 2, 0, 10, 8, 0, 18),
        ("H1", 2, 2, "repeater", 2, 2, 20, 0, 7, 27),
    ]


def test_an_mdi_pair_is_two_transmitters_and_a_receiver_at_the_station():
    inputs, design = solved(link(spans=spans(1, 1, 1, 1)), device="middle")
    assert [row[:4] for row in equipment_table(inputs, design).rows] == [
        ("A", 1, 0, "site"),
        ("B", 1, 0, "site"),
        ("H1", 0, 1, "station"),
        ("H2", 2, 0, "repeater"),
        ("H3", 0, 1, "station"),
    ]


def test_the_tables_add_up_to_the_design():
    for inputs, design in random_designs(range(60, 120)):
        bill, chains = equipment_table(inputs, design).records(), chains_table(inputs, design)
        assert sum(row["cost"] for row in bill) == pytest.approx(design.cost)
        pairs = sum(entry.total * entry.kind.pairs for entry in design.chains)
        assert sum(row["receivers"] for row in bill) == pairs
        carried = sum(
            path.rate
            for route in design.routes
            for path in route.paths
            for _ in inputs.steps(route.source, path)
        )
        assert sum(row["load"] for row in chains.records()) == pytest.approx(carried)


@pytest.mark.parametrize(
    ("kind", "cell", "shown"),
    [
        ("text", "a\x1b[2J", "a\\x1b[2J"),
        ("count", 12345, "12,345"),
        ("rate", 28.499999999, "28.5"),
        ("rate", 1e-7, "1e-07"),
        ("money", 1234.5, "1,234.50"),
        ("money", 169.0, "169"),
        ("share", 0.5, "50%"),
        ("share", 1e-5, "<0.1%"),
        ("flag", True, "yes"),
        ("number", None, ""),
    ],
)
def test_cells_are_shown_by_their_kind(kind, cell, shown):
    assert Column("key", kind).show(cell) == shown
