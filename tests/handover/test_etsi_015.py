"""Node files: the schema takes them, and every id leads where it should."""

import json
from collections import Counter, defaultdict
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Span
from qkdtui.formats.write.etsi_015 import node_folder
from qkdtui.reports.design.boxes import boxes_table
from qkdtui.reports.design.equipment import equipment_table
from qkdtui.reports.outcome import Outcome
from qkdtui.services.results.converting import write_outcome
from qkdtui.services.results.designs import read_design
from tests.domain.money import budgeted
from tests.handover.seeded import SEEDS, seeded
from tests.reports.handmade import awkward, outcome_of
from tests.support import ROOT, SHARED, needs_shared, network

TYPES = "etsi-qkd-node-types:"
KBPS = {"chain_rate": "10 kb/s"}


def released():
    return Outcome("1.0", *read_design(ROOT / "tests" / "release_1_0" / "export"))


def past_one_hut_twice():
    by_the_mill = {"spans": (Span(40, None, "Mill"), Span(40))}
    plant = network(("A", "B", by_the_mill), ("B", "C", by_the_mill))
    return outcome_of("loop", plant, [("A", "C", 1)], [(1, "A B C")])


def in_parallel():
    paths = [(1, ["A", 1, "B", 3, "C"]), (1, ["A", 2, "B", 4, "C"])]
    return outcome_of("parallel", "A-B A-B B-C B-C", [("A", "C", 2)], paths, paths=2)


CASES = [released, awkward, past_one_hut_twice, in_parallel]
CASES += [pytest.param(lambda seed=seed: seeded(seed), id=f"seed {seed}") for seed in SEEDS]


def files_of(outcome):
    folder = node_folder(outcome.inputs, outcome.result.design)
    return {name: text for name, text in folder.items() if name != "changed_nodes.csv"}


def nodes_of(files):
    """By name: each node, with its interfaces, links and applications by id."""
    nodes = {}
    for text in files.values():
        node = json.loads(text)["etsi-qkd-sdn-node:qkd_node"]
        for key, holder, id_key in [
            ("qkd_interface", "qkd_interfaces", "qkdi_id"),
            ("qkd_link", "qkd_links", "qkdl_id"),
            ("qkd_app", "qkd_applications", "app_id"),
        ]:
            entries = node.get(holder, {}).get(key, [])
            node[key] = {entry[id_key]: entry for entry in entries}
            assert len(node[key]) == len(entries)
        nodes[node["qkdn_location_id"]] = node
    return nodes


@pytest.fixture(scope="module")
def schema():
    from yangson import DataModel

    ietf = next(f for f in metadata.files("pyang") if f.name == "ietf-yang-types.yang").locate()
    folders = [SHARED / "etsi-015", Path(ietf).resolve().parent]
    modules = [
        {
            "name": name,
            "revision": text.partition("\n  revision ")[2].strip('"')[:10],
            "namespace": "",
            "conformance-type": "implement" if name.startswith("etsi") else "import",
        }
        for name in (
            "etsi-qkd-sdn-node",
            "etsi-qkd-node-types",
            "ietf-yang-types",
            "ietf-inet-types",
        )
        for text in [(folders[name.startswith("ietf")] / f"{name}.yang").read_text()]
    ]
    library = {"ietf-yang-library:modules-state": {"module-set-id": "", "module": modules}}
    return DataModel(json.dumps(library), list(map(str, folders)))


@needs_shared
@pytest.mark.parametrize("case", CASES[:10])
def test_every_file_is_valid_configuration(schema, case):
    from yangson.enumerations import ContentType

    for text in files_of(case()).values():
        schema.from_raw(json.loads(text)).validate(ctype=ContentType.config)


@needs_shared
def test_the_schema_refuses_a_virtual_link_s_leaf_on_a_physical_one(schema):
    from yangson.enumerations import ContentType
    from yangson.exceptions import YangsonException

    text = next(iter(files_of(in_parallel()).values())).replace("VIRT", "PHYS")
    with pytest.raises(YangsonException):
        schema.from_raw(json.loads(text)).validate(ctype=ContentType.config)


@pytest.mark.parametrize("case", CASES)
def test_both_ends_of_each_link_agree_and_each_box_is_an_interface(case):
    outcome = case()
    both = outcome.inputs, outcome.result.design
    nodes = {node["qkdn_id"]: node for node in nodes_of(files_of(outcome)).values()}
    for id, node in nodes.items():
        links = [k for k in node["qkd_link"].values() if k["qkdl_type"] == TYPES + "PHYS"]
        loops = [k for k in links if k["qkdl_remote"]["qkdn_id"] == id]
        ends = [k["qkdl_local"] for k in links] + [k["qkdl_remote"] for k in loops]
        assert sorted(end["qkdi_id"] for end in ends) == sorted(node["qkd_interface"])
        for link in (link for link in links if link not in loops):
            other = nodes[link["qkdl_remote"]["qkdn_id"]]["qkd_link"][link["qkdl_id"]]
            assert link["qkdl_local"]["qkdn_id"] == id != other["qkdl_local"]["qkdn_id"]
            assert link["qkdl_local"] == other["qkdl_remote"]
            for key in "phys_channel_att", "qkdl_applications":
                assert link.get(key) == other.get(key)
            interface = node["qkd_interface"][link["qkdl_local"]["qkdi_id"]]
            assert interface["qkdi_capabilities"]["role_support"] == link["phys_qkd_role"]
            assert (link["phys_qkd_role"] == other["phys_qkd_role"]) == (
                interface["qkdi_att_point"]["device"].startswith("RX-")
            )
    equipment = equipment_table(*both).records()
    assert len(nodes) == len({row["site"] for row in equipment if row["kind"] != "station"})
    interfaces = Counter(
        (number, entry.get("qkdi_model"))
        for node in nodes.values()
        for number, entry in node["qkd_interface"].items()
    )
    boxes = boxes_table(*both).records()
    at_stations = {box["id"] for box in boxes if "|" in box["peer"]}
    assert interfaces == Counter(
        (int(box["id"][3:], 16), box["model"]) for box in boxes if box["id"] not in at_stations
    )


@pytest.mark.parametrize("case", CASES)
def test_each_demand_can_be_walked_from_end_to_end(case):
    outcome = case()
    by_name = nodes_of(files_of(outcome))
    nodes = {node["qkdn_id"]: node for node in by_name.values()}
    joined = defaultdict(set)
    for id, node in nodes.items():
        for link in node["qkd_link"].values():
            if link["qkdl_type"] == TYPES + "PHYS":
                joined[id].add(link["qkdl_remote"]["qkdn_id"])
            for app in link.get("qkdl_applications", ()):
                assert link["qkdl_id"] in node["qkd_app"][app]["backing_qkdl_id"]
    walked, apps = set(), Counter()
    for id, node in nodes.items():
        for app in node["qkd_app"].values():
            far = app["remote_qkdn_id"]
            mirrored = app | {"local_qkdn_id": far, "remote_qkdn_id": id}
            assert nodes[far]["qkd_app"][app["app_id"]] == mirrored
            assert app["backing_qkdl_id"]
            apps[id, far] += 1
            for link in app["backing_qkdl_id"]:
                entry = node["qkd_link"][link]
                assert entry["qkdl_remote"]["qkdn_id"] == far
                assert app["app_id"] in entry["qkdl_applications"]
                here = id
                while onward := nodes[here]["qkd_link"][link].get("virt_next_hop"):
                    (there,) = onward
                    assert there in joined[here]
                    assert nodes[there]["qkd_link"][link]["virt_prev_hop"] == here
                    assert (link, there) != (link, id)
                    walked |= {(link, here), (link, there)}
                    here = there
                assert here == (far if "virt_next_hop" in entry else id)
    assert walked == {
        (link["qkdl_id"], id)
        for id, node in nodes.items()
        for link in node["qkd_link"].values()
        if link["qkdl_type"] == TYPES + "VIRT"
    }
    assert apps.total() == 2 * len(outcome.inputs.demands)
    for demand in outcome.inputs.demands if case is not awkward else ():
        ends = (by_name[outcome.inputs.network.site[end].name]["qkdn_id"] for end in demand[:2])
        assert apps[tuple(ends)]


@pytest.mark.parametrize("case", CASES)
def test_a_controller_finds_an_endpoint_at_both_ends_of_every_link(case):
    nodes = {node["qkdn_id"]: node for node in nodes_of(files_of(case())).values()}
    for id, node in nodes.items():
        points = [interface["qkdi_att_point"] for interface in node["qkd_interface"].values()]
        assert len({(point["device"], point["port"]) for point in points}) == len(points)
        faces = {
            link["qkdl_local"]["qkdi_id"]: link["qkdl_remote"]["qkdn_id"]
            for link in node["qkd_link"].values()
            if link["qkdl_type"] == TYPES + "PHYS"
        }
        for link in (k for k in node["qkd_link"].values() if k["qkdl_type"] == TYPES + "VIRT"):
            (neighbour,) = link.get("virt_next_hop") or [link["virt_prev_hop"]]
            local, remote = link["qkdl_local"], link["qkdl_remote"]
            assert (local["qkdn_id"], faces[local["qkdi_id"]]) == (id, neighbour)
            assert nodes[remote["qkdn_id"]]["qkd_link"][link["qkdl_id"]]["qkdl_local"] == remote


def test_paths_over_parallel_links_leave_by_different_interfaces():
    for name in "AB":
        links = nodes_of(files_of(in_parallel()))[name]["qkd_link"].values()
        virtual = [link for link in links if link["qkdl_type"] == TYPES + "VIRT"]
        assert len({link["qkdl_local"]["qkdi_id"] for link in virtual}) == len(virtual) == 2


def test_rates_are_in_bits_a_second_and_a_repeater_is_a_node():
    plant = replace(network(("A", "B", {"km": 100})), rate_unit="kb/s")
    nodes = nodes_of(files_of(outcome_of("", plant, [("A", "B", 0.256)], [(0.256, "A B")], **KBPS)))
    assert list(nodes) == ["A", "A-B @1/2", "B"]
    physical, virtual = nodes["A"]["qkd_link"].values()
    assert (physical["phys_channel_att"], virtual["virt_bandwidth"]) == ("10.500", 256)
    assert [app["app_qos"] for app in nodes["B"]["qkd_app"].values()] == [{"min_bandwidth": 256}]


def test_a_rate_past_32_bits_is_refused():
    fast = outcome_of("", "A-B", [("A", "B", 5e6)], [(5e6, "A B")], chain_rate="9000 Mb/s")
    with pytest.raises(InputError, match="up to 4,294,967,295 bit/s"):
        files_of(fast)


def test_a_demand_that_the_budget_leaves_out_is_no_application():
    nodes = nodes_of(node_folder(*budgeted()))
    assert {name: len(node["qkd_app"]) for name, node in nodes.items()} == {"A": 2, "B": 2}


def test_the_files_follow_from_names_alone():
    files = [
        files_of(outcome_of("", plant, [("A", "C", 1)], [(1, "A B C")]))
        for plant in ("A-B B-C", "X-C B-C A-B")
    ]
    assert files[0] == files[1]


def test_forcing_takes_out_the_nodes_of_the_last_plan_and_nothing_else(tmp_path):
    (tmp_path / "backup-20260101.json").write_text("{}")
    write_outcome(past_one_hut_twice(), tmp_path, True, "etsi-015")
    write_outcome(in_parallel(), tmp_path, True, "etsi-015")
    names = sorted(file.name[:-14] for file in tmp_path.iterdir())
    assert names == ["backup", "qkdn-a", "qkdn-b", "qkdn-c"]
