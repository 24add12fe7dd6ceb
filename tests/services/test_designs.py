import csv
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qkdtui.domain.errors import InputError
from qkdtui.domain.money.designs import priced_design
from qkdtui.domain.named_kinds import under_relay_limits
from qkdtui.domain.plant import Span
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.text import name_key
from qkdtui.services.results.designs import (
    check_design,
    design_files,
    export_design,
    read_design,
    read_existing,
)
from tests.domain.planning import link, planned, spans
from tests.solve.reference import random_scenario, reference_cost, reference_design
from tests.store.furnished import LATER_SETTINGS
from tests.support import network

FIRST_COLUMNS = {
    "summary.csv": "status,model,paths,method,cost,total_cost,cost_unit,rate_unit,device_pairs,"
    "chains,bound,gap,reduced_demands,worst_exposure,seconds,reason",
    "chains.csv": "link,from,to,km,chains,pairs_per_chain,device_pairs,chain_rate,capacity,load,"
    "device,repeaters,existing_chains,new_chains",
    "routes.csv": "source,target,path,rate,hops,km,route",
    "hops.csv": "source,target,path,rate,hop,link,from,to",
    "equipment.csv": "site,transmitters,receivers",
    "exposure.csv": "kind,element,source,target,demand_rate,share,rate_left,whole_key",
    "costs.csv": "phase,kind,device,purchase,yearly,cost",
    "order.csv": "phase,item,model,count,unit,unit_price,price,yearly_price,cost",
    "boxes.csv": "id,place,model,role,peer",
    "device_spans.csv": "id,from,to,model,from_box,to_box,fibre,patched_at,km,loss_db",
    "links.csv": "from,to,km",
    "sites.csv": "site",
    "demands.csv": "source,target,rate",
}


def exported(inputs, folder, bound=None):
    design = under_relay_limits(inputs, reference_design(inputs))
    if inputs.settings.has_money_model:  # the reference knows only the purchase
        design = priced_design(inputs, design.chains, [design.routes])
    versions = {"qkdtui": "1.0", "scip": "10.0.2"}
    result = Result(design, bound or design.cost, None, 1.5, "finished", None, versions)
    export_design(inputs, result, folder)
    return result


def by_name(inputs):
    """The problem without its ids, which an export does not keep."""
    site = {s.id: s.name for s in inputs.network.sites}
    links = inputs.network.link
    return (
        {replace(s, id=0) for s in inputs.network.sites},
        {replace(k, id=0, a=site[k.a], b=site[k.b]) for k in links.values()},
        {(site[d.source], site[d.target], *d[2:]) for d in inputs.demands},
        {links[id].name: kinds for id, kinds in inputs.kinds.items()},
        {(links[c.hop].name, *c[1:]) for c in inputs.installed},
        (inputs.settings, inputs.devices, inputs.site_prices, inputs.installed_cost),
        (inputs.cost_unit, inputs.rate_unit, inputs.notices),
    )


@pytest.fixture
def folder(tmp_path):
    plant = network(("S", "A", {"km": 160, "existing_chains": 1}), "A-D S-B B-D")
    exported(planned(plant, [("S", "D", 30)], paths=2), tmp_path / "out", bound=7)
    return tmp_path / "out"


def edit(file, change):
    with file.open(newline="", encoding="utf-8") as handle:
        rows = list(csv.reader(handle))
    change(rows)
    with file.open("w", newline="", encoding="utf-8") as handle:
        csv.writer(handle).writerows(rows)


def set_cell(file, column, value):
    edit(file, lambda rows: rows[1].__setitem__(rows[0].index(column), value))


def test_the_files_have_the_promised_columns_and_plain_rows(folder):
    for name, columns in FIRST_COLUMNS.items():
        assert (folder / name).read_text().startswith(columns)
    assert (folder / "hops.csv").read_text().count(",15,") == 4
    rows = (folder / "chains.csv").read_text().splitlines()
    assert rows[3].startswith("S-A,S,A,160,2,2,4,10,20,15,,S-A @1/2,1,1,")
    assert check_design(folder) == []


@pytest.mark.parametrize("seed", range(80))
def test_any_export_is_valid_and_reads_back_as_the_same_problem(seed, tmp_path):
    inputs = resolve(random_scenario(seed))
    if reference_cost(inputs) is None:
        with pytest.raises(InputError, match="no design to export"):
            export_design(inputs, Result(), tmp_path / "out")
        assert list(tmp_path.iterdir()) == []
        return
    result = exported(inputs, tmp_path)
    assert check_design(tmp_path) == []
    again = read_design(tmp_path)
    assert by_name(again[0]) == by_name(inputs)
    assert design_files(*again) == design_files(inputs, result)


def test_every_setting_survives(tmp_path):
    values = {"uniform": "500 b/s", "among": "A,B", "scale": 3, "model": "free", "close": "C-A"}
    values |= {"paths": 2, "exact_paths": True, "disjoint": "duct", "no_relay": "C"}
    values |= {"tolerate": 1, "short": "reduce", "span_km": 70, "chain_rate": "1 Mb/s"}
    values |= {"device": "tenfold,middle", "placement": "free", "min_span_km": 25, "seed": 4}
    values |= {"fibre_db_km": 0.3, "margin_db": 1, "pair_price": 0.1, "site_price": 2, "jobs": 3}
    values |= {"km_price": 0.7, "currency": "=€", "method": "paper", "time_limit": 9, "gap": 0.1}
    inputs = planned("A-B B-C C-A", **values, **LATER_SETTINGS | {"phase_budget": ""})
    unset = [key for key, s in SETTINGS.items() if getattr(inputs.settings, key) == s.default]
    assert unset == ["budget", "phase_budget"]
    exported(inputs, tmp_path)
    assert read_design(tmp_path)[0].settings == inputs.settings


NAME = st.text("ab=+-@'\"|\\,; >/12東é", min_size=1, max_size=5).map(str.strip).filter(bool)


@settings(max_examples=25)
@given(st.lists(NAME, min_size=7, max_size=7, unique_by=name_key))
def test_any_names_survive(tmp_path_factory, names):
    a, b, c, hut, other_hut, duct, name = names
    listed = (Span(20, hut=hut), Span(20, hut=other_hut), Span(40))
    first = {"name": name, "spans": listed, "ducts": (duct,), "existing_chains": 1}
    plant = network((a, b, first), (c, b, {"km": 200, "name": name + " too"}))
    inputs = planned(plant, [(c, a, 1)], no_relay=[a, c])
    folder = tmp_path_factory.mktemp("names")
    exported(inputs, folder)
    assert check_design(folder) == []
    assert by_name(read_design(folder)[0]) == by_name(inputs)


@pytest.mark.parametrize(
    "name", ["chains.csv", "routes.csv", "hops.csv", "equipment.csv", "exposure.csv"]
)
def test_no_cell_or_row_of_a_design_can_change_unnoticed(folder, name):
    file = folder / name
    original = file.read_text()
    header, first = list(csv.reader(original.splitlines()))[:2]
    for column, text in zip(header, first, strict=True):
        flipped = {"true": "false", "false": "true", "": "7"}.get(text)
        set_cell(file, column, flipped or (str(float(text) + 1) if text[0].isdigit() else "B"))
        assert check_design(folder), column
        file.write_text(original)
    for change in (lambda rows: rows.pop(1), lambda rows: rows.append(rows[1])):
        edit(file, change)
        assert check_design(folder)
        file.write_text(original)
    file.unlink()
    assert check_design(folder) == [f"{name}: is missing"]


@pytest.mark.parametrize(
    ("name", "column", "value", "words"),
    [
        ("summary.csv", "cost", "7", "the cost is given as 7, but it adds up to 8"),
        ("summary.csv", "status", "optimal", "status is optimal, but the rest of the design"),
        ("summary.csv", "bound", "9", "the bound 9 is above the cost 8"),
        ("summary.csv", "gap", "0", "gap is 0"),
        ("summary.csv", "total_cost", "8", "total_cost is 8"),
        ("summary.csv", "worst_exposure", "0.1", "worst_exposure is 0.1"),
        ("summary.csv", "paths", "3", "no such demand"),
        ("summary.csv", "paths", "two", '"two" is not a number'),
        ("summary.csv", "uniform", "1", "do not give the demands"),
        ("summary.csv", "chain_rate", "5", "cannot be bought"),
        ("chains.csv", "chains", "1", "chains.csv, row 2: chains is 1"),
        ("chains.csv", "load", "1", "chains.csv, row 2: load is 1, but the rest of the design"),
        ("routes.csv", "rate", "14", "its paths carry 29, not 30"),
        ("hops.csv", "link", "nowhere", 'hops.csv, row 2: unknown link "nowhere"'),
        ("demands.csv", "rate", "31", "31 is asked"),
        ("links.csv", "km", "81", "cannot be bought"),
        ("installed.csv", "existing_chains", "2", "but there are 2"),
    ],
)
def test_an_edit_gets_a_fault_that_names_it(folder, name, column, value, words):
    set_cell(folder / name, column, value)
    assert words in "\n".join(check_design(folder))


def test_rows_sorted_otherwise_and_saved_by_a_spreadsheet_are_still_valid(folder):
    def reverse(rows):
        rows[1:] = rows[:0:-1]

    for name in FIRST_COLUMNS:
        edit(folder / name, reverse)
        text = (folder / name).read_bytes().replace(b"false", b"FALSE")
        (folder / name).write_bytes(b"\xef\xbb\xbf" + text)
    assert check_design(folder) == []


def test_an_export_from_before_a_setting_existed_is_still_valid(folder):
    def drop(rows):
        place = rows[0].index("min_span_km")
        for row in rows:
            del row[place]

    edit(folder / "summary.csv", drop)
    assert check_design(folder) == []


@pytest.mark.parametrize("damage", [b"", b"\xff\xfe\x00", b'"', b"a,b\n1\n", b"\x00" * 9])
def test_a_damaged_file_is_a_fault_and_never_a_crash(folder, damage):
    for file in folder.iterdir():
        original = file.read_bytes()
        file.write_bytes(damage)
        assert check_design(folder), file.name
        file.write_bytes(original)


def test_what_is_no_export_is_bad_input(tmp_path, folder):
    for path, cause in [
        (tmp_path / "none", "no such folder"),
        (tmp_path, "holds no exported design"),
        (folder / "chains.csv", "is a file"),
    ]:
        for read in (check_design, read_design, read_existing):
            with pytest.raises(InputError, match=cause):
                read(path)


def test_an_invalid_design_is_neither_exported_nor_read(folder, tmp_path):
    inputs, result = read_design(folder)
    cheaper = replace(result, design=replace(result.design, cost=1))
    with pytest.raises(InputError, match="not valid"):
        export_design(inputs, cheaper, tmp_path / "other")
    set_cell(folder / "summary.csv", "cost", "1")
    with pytest.raises(InputError, match="not valid"):
        read_design(folder)


def test_a_forced_export_leaves_nothing_of_the_last_one(tmp_path):
    exported(planned(link(spans=spans(1, 1), existing_chains=1), device="tenfold"), tmp_path)
    inputs = planned("A-B")
    result = Result(reference_design(inputs))
    with pytest.raises(InputError, match="--force"):
        export_design(inputs, result, tmp_path)
    export_design(inputs, result, tmp_path, force=True)
    assert {file.name for file in tmp_path.iterdir()} == set(FIRST_COLUMNS)
    assert check_design(tmp_path) == []


def test_a_design_built_on_its_own_export_needs_nothing_new(tmp_path):
    for seed in range(40):
        scenario = random_scenario(seed)
        inputs = resolve(scenario)
        if reference_cost(inputs) is not None:
            result = exported(inputs, tmp_path / str(seed))
            later = resolve(replace(scenario, existing=read_existing(tmp_path / str(seed))))
            assert reference_cost(later) == 0
            assert later.installed_cost == pytest.approx(result.cost + inputs.installed_cost)
