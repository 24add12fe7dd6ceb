"""The change order, and the node files that a change touches."""

import csv
import io
import math
from collections import Counter

import pytest

from qkdtui.domain.text import parted
from qkdtui.formats.write.etsi_015 import node_folder
from qkdtui.reports.design.registry import RESULT_TABLES
from qkdtui.reports.design.sheets import workbook_sheets
from qkdtui.services.results.designs import check_design, design_files, export_design, read_design
from tests.handover.seeded import changed

SEEDS = range(12)
every_change = pytest.mark.parametrize("seed", SEEDS)


def rows(outcome, table):
    return RESULT_TABLES[table].make(outcome).records()


def boxes_of(outcome):
    return {box["id"]: (box["place"], box["model"]) for box in rows(outcome, "boxes")}


def side(row, which):
    places = [row[f"{which}_{key}"] for key in ("from", "to", "station")]
    ids = parted(row[f"{which}_boxes"] or "")
    return {box: (place, row["model"]) for box, place in zip(ids, places, strict=False)}


def patches_of(outcome):
    spans = rows(outcome, "spans")
    return Counter(place for span in spans for place in parted(span["patched_at"] or ""))


@every_change
def test_the_order_turns_the_old_boxes_and_patches_into_the_new_ones(seed):
    before, after = changed(seed)
    boxes, patches, order = boxes_of(before), patches_of(before), rows(after, "changes")
    for row in (row for row in order if row["action"] in ("remove", "move")):
        for box, where in side(row, "old").items():
            assert boxes.pop(box) == where
    for row in (row for row in order if row["action"] in ("install", "move")):
        assert boxes.keys().isdisjoint(side(row, "new"))
        boxes |= side(row, "new")
    for row in (row for row in order if row["action"] == "repatch"):
        patches[row["place"]] += 1 if row["new_fibre"] else -1
    assert boxes == boxes_of(after)
    assert patches == patches_of(after)


def test_the_seeds_have_every_action():
    actions = {row["action"] for seed in SEEDS for row in rows(changed(seed)[1], "changes")}
    assert actions == {"install", "move", "remove", "idle", "repatch", "reroute"}


@every_change
def test_the_order_the_boxes_and_the_equipment_agree_on_what_is_bought_and_moved(seed):
    _, after = changed(seed)
    actions = Counter(row["action"] for row in rows(after, "changes"))
    order = [row for row in rows(after, "order") if row["item"] in ("devices", "moves")]
    for item, action in ("devices", "install"), ("moves", "move"):
        assert sum(row["count"] for row in order if row["item"] == item) == actions[action]
    paid = math.fsum(row["price"] for row in order)
    assert sum(box["price"] or 0 for box in rows(after, "boxes")) == pytest.approx(paid)
    assert sum(row["device_cost"] for row in rows(after, "equipment")) == pytest.approx(paid)


@every_change
def test_idle_pairs_are_those_of_the_installed_chains_with_no_load(seed):
    _, after = changed(seed)
    if not after.inputs.phased:
        unloaded = [row for row in rows(after, "chains") if not row["load"]]
        idle = [row for row in rows(after, "changes") if row["action"] == "idle"]
        assert len(idle) == sum(row["existing_chains"] * row["pairs_per_chain"] for row in unloaded)


@every_change
def test_an_export_gives_the_same_order_and_nodes_from_its_files_alone(seed, tmp_path):
    before, after = changed(seed)
    export_design(after.inputs, after.result, tmp_path)
    assert check_design(tmp_path) == []
    inputs, result = read_design(tmp_path)
    assert design_files(inputs, result) == design_files(after.inputs, after.result)
    then, now = node_folder(before.inputs, before.result.design), node_folder(inputs, result.design)
    listed = {
        r["file"]: r["change"] for r in csv.DictReader(io.StringIO(now.pop("changed_nodes.csv")))
    }
    assert listed.keys() == then.keys() | now.keys()
    for name, change in listed.items():
        assert (change == "unchanged") == (then.get(name) == now.get(name))
        assert (change == "added", change == "removed") == (name not in then, name not in now)


def test_the_workbook_has_a_sheet_for_a_change_alone():
    before, after = changed(0)
    assert "Changes" not in [sheet.title for sheet in workbook_sheets(before)]
    (sheet,) = (sheet for sheet in workbook_sheets(after) if sheet.title == "Changes")
    assert len(sheet.rows) == len(rows(after, "changes"))
