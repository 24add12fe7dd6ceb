"""Rates in keys and encryptors, through flags, projects and the Python API."""

import pytest

import qkdtui as api

# One chain makes 256 b/s, so on one link of one span the cost counts 256-bit keys a second.
PLAN = ("links.csv", "--model", "shared", "--chain-rate", "256 b/s", "--json")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "links.csv").write_text("from,to,km\nA,B,50\n")
    (tmp_path / "keys.csv").write_text("source,target,encryptors,rekey_s\nA,B,120,60\n")
    monkeypatch.chdir(tmp_path)


def test_one_flag_sizes_the_keys_of_a_file_and_of_a_setting(qkdtui):
    ran = qkdtui("solve", *PLAN, "--demands", "keys.csv", "--key-bits", 512)
    assert (ran.json["cost"], "--key-bits" in ran.err) == (4, False)
    ran = qkdtui("solve", *PLAN, "--uniform", "90 keys/min", "--key-bits", 1024, "--out", "plan")
    assert ran.json["cost"] == 12  # both directions
    assert qkdtui("check", "plan").code == 0
    assess = ("assess", "plan", "--uniform", "90 keys/min", "--json", "--key-bits")
    assert [qkdtui(*assess, bits).code for bits in (1024, 1100)] == [0, 3]
    assert "must be at least 1" in qkdtui("inspect", "keys.csv", "--key-bits", 0).error


def test_a_projects_demands(qkdtui):
    def rates(*command):
        assert qkdtui("demands", command[0], "p.qkd", "m", *command[1:]).code == 0
        return [
            d["rate"] for d in qkdtui("demands", "show", "p.qkd", "m", "--json").json["demands"]
        ]

    qkdtui("project", "create", "p.qkd")
    assert qkdtui("import", "p.qkd", "links.csv").code == 0
    assert rates("create", "--rate", "2 keys/s", "--key-bits", 128) == [0.256, 0.256]
    assert rates("fill", "4 keys/8 s", "--key-bits", 512) == [0.256, 0.256]
    assert rates("set", "A", "B", "--encryptors", 15, "--rekey-s", "2 min") == [0.032, 0.256]
    assert rates("set", "B", "A", "--rate", "1 key/s", "--key-bits", 64) == [0.032, 0.064]
    assert rates("set", "A", "B", "--encryptors", 0) == [0.064]
    for flags, cause in [
        (("--encryptors", 2), "give both the encryptors"),
        (("--rate", 1, "--encryptors", 2, "--rekey-s", 1), "not both"),
        (("--key-bits", 128), "it needs encryptors"),
    ]:
        assert cause in qkdtui("demands", "set", "p.qkd", "m", "B", "A", *flags).error
    refused = qkdtui("link", "edit", "p.qkd", "A-B", "--chain-rate", "1 key/s")
    assert "is not a rate such as" in refused.error


def test_a_scenario_keeps_its_keys_as_typed(qkdtui):
    qkdtui("project", "create", "p.qkd")
    qkdtui("import", "p.qkd", "links.csv")
    assert qkdtui("scenario", "create", "p.qkd", "s", "--uniform", "1 keys per min").code == 0
    assert qkdtui("scenario", "edit", "p.qkd", "s", "--key-bits", 128).code == 0
    shown = qkdtui("scenario", "show", "p.qkd", "s").out
    assert "1 key/min" in shown
    assert "--key-bits" in shown


def test_the_python_api():
    plant = api.read("links.csv", "keys.csv", key_bits=128)
    assert plant.summary["total_rate"] == 0.256
    with pytest.raises(api.InputError, match=r"give it to qkdtui\.read"):
        api.plan(plant, key_bits=512, chain_rate="1 kb/s")
    plan = api.plan(plant, model="shared", chain_rate="1 key/s")
    assert plan.summary["cost"] == 2
