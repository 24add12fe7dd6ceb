import json
import zlib
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy
import pytest

from qkdtui.domain.inputs import Existing
from qkdtui.domain.plant import Demand
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Infeasibility, Result
from qkdtui.services.projects import manage
from qkdtui.services.results import running
from qkdtui.store import codec, runs
from qkdtui.store.errors import Damaged, StoreError
from tests.solve.reference import random_scenario, reference_design
from tests.stored import direct_design
from tests.support import scenario


def through_the_store(inputs, result):
    project = manage.create_project(manage.free_name("codec"))
    with project.writing() as db:
        run = runs.record(db, inputs, result, "point")
    return running.load_run(project, run)


@pytest.mark.parametrize("seed", range(25))
def test_every_setting_and_design_survives_the_store(seed):
    plan = random_scenario(seed)
    inputs = resolve(plan)
    design = reference_design(inputs)
    result = Result(design, design and design.cost / 3, None, 0.25, "gap", None, {"scip": "10"})
    assert through_the_store(inputs, result)[1:] == (inputs, result)
    plan = replace(plan, existing=design and Existing.after(inputs, design))
    assert codec.scenario(codec.unpack(codec.pack(plan))) == plan


def test_a_proof_of_infeasibility_survives_with_its_remedies():
    inputs = resolve(scenario("A-B", paths=2))
    remedies = {"paths": 1}, {"disjoint": ("link",)}
    proof = Infeasibility("one link", ((1, 2),), (1,), (2,), ("rail",), remedies)
    loaded = through_the_store(inputs, Result(infeasibility=proof, ending="finished"))
    assert loaded.result.infeasibility == proof
    assert (loaded.entry.status, loaded.entry.reason) == ("infeasible", "one link")


def test_numbers_from_numpy_are_stored_as_numbers():
    inputs = resolve(scenario("A-B", [("A", "B", 25)]))
    design = direct_design(inputs, numpy.int64(3))
    loaded = through_the_store(inputs, Result(design, numpy.int64(3), ending="finished"))
    assert (loaded.entry.cost, loaded.entry.bound, loaded.entry.foreign) == (3, 3, False)
    assert type(loaded.result.design.chains[0].new) is int


class Step(NamedTuple):
    links: tuple[int, ...]
    added: tuple[str, ...] = ()


@dataclass(frozen=True)
class Grown:
    steps: tuple[Step, ...]
    added: dict[int, Step] | None = None


def test_a_new_field_needs_no_code_and_an_older_value_gets_its_default():
    new = Grown((Step((1, 2), ("x",)),), {7: Step((3,))})
    assert codec.build(Grown, codec.unpack(codec.pack(new))) == new
    older = codec.unpack(zlib.compress(b'{"version": 1, "value": {"steps": [[[1, 2]]]}}'))
    assert codec.build(Grown, older) == Grown((Step((1, 2), ()),), None)


def test_an_identity_counts_a_later_field_only_where_it_is_set(monkeypatch):
    assert codec.identity(Demand(1, 2, 5.0)) == codec.digest("[1,2,5.0,null,null]")
    monkeypatch.setitem(codec._FIELDS_IN_VERSION_1, Step, 1)
    assert codec.identity(Step((1,))) == codec.digest("[[1]]")
    assert codec.identity(Step((1,), ("x",))) == codec.digest('[[1],["x"]]')


def test_a_blob_is_json_with_a_version():
    assert json.loads(zlib.decompress(codec.pack((1, "x")))) == {"version": 2, "value": [1, "x"]}
    with pytest.raises(StoreError, match="newer qkdtui"):
        codec.unpack(zlib.compress(b'{"version": 3}'))


@pytest.mark.parametrize(
    "blob",
    [None, "text", b"junk", codec.pack([1])[:-3], zlib.compress(b"[" * 100_000)],
    ids=range(5),
)
def test_an_unreadable_blob_is_damage(blob):
    with pytest.raises(Damaged):
        codec.unpack(blob)


def test_a_blob_may_not_unpack_without_end(monkeypatch):
    monkeypatch.setattr(codec, "_LARGEST_BLOB", 1000)
    with pytest.raises(Damaged):
        codec.unpack(codec.pack("x" * 1000))
