import re

import pytest


@pytest.fixture
def do(qkdtui, diamond):
    """Runs commands that must succeed, on a project "p" with the diamond. Gives the last one."""

    def run(*commands):
        for command in commands:
            ran = qkdtui(*(command.split() if isinstance(command, str) else command))
            assert ran.code == 0, ran.err
        return ran

    run("project create p", "import p links.csv", "import p demands.csv")
    return run


def column(ran, key):
    (records,) = (value for value in ran.json.values() if isinstance(value, list))
    return [record[key] for record in records]


def test_from_files_to_a_compared_and_exported_design(do, qkdtui, diamond):
    do("scenario create p forced --model forced --paths 2 --jobs 1")
    do("scenario copy p forced free --model free")
    do("scenario copy p free cut --close S-A")
    ran = qkdtui("run", "p", "--json")
    assert ran.code == 3
    assert column(ran, "cost") == [8, 4, None]
    assert column(ran, "status") == ["optimal", "optimal", "infeasible"]
    assert column(ran, "worst_exposure") == [0.5, 0.5, None]
    assert do("run p --json").json == {"runs": []}
    assert "proven optimal" in qkdtui("run", "p", "free", "--more", 5).error
    assert "S-B" in do("runs p").out and column(do("runs p free --json"), "run") == [2]

    assert do("show p forced --json").json["worst_exposure"] == 0.5
    assert "free (run 2)" in do("show p --run 2").out
    assert sum(column(do("show p forced --table chains --json"), "device_pairs")) == 8
    assert sum(column(do("show p free --table equipment --json"), "transmitters")) == 4
    assert re.search(r"S -80- A -80- D", do("show p forced --site A").out)
    assert "Why 1 chain on A -> S?" in do("show p forced --why S-A").out
    relay = " ".join(do("show p forced --why a").out.split())
    assert "2 demands would lose a path and part of the rate" in relay  # S to D, and D to S
    assert relay.endswith("solve a copy that adds --no-relay A.")
    for table in "chains", "hops", "equipment", "exposure":
        assert do(f"show p forced --table {table}").out.count("\n") > 4
    assert do("show p forced --map --ascii").out.isascii()
    assert do("log p forced").out == do("log p --run 1 --follow").out != ""
    assert "has no design" in qkdtui("export", "p", "cut", "--out", "cut").error

    assert column(do("scenario list p --json"), "marked") == [False] * 3
    do("scenario mark p free --baseline forced")
    compared = do("compare p --json --out comparison").json["scenarios"]
    assert [(row["cost_difference"], row["verdict"]) for row in compared] == [
        (None, None),
        (-4, "cheaper"),
    ]
    assert "proven" in do("compare p --routes").out
    assert (diamond / "comparison" / "comparison.csv").exists()
    do("export p free --out design", "check design", "report p --out page.html")
    assert "forced" in (diamond / "page.html").read_text()

    do("scenario copy p free later --existing free")
    assert do("scenario show p later --json").json["existing"] == 2
    assert "stale: forced, free, cut" in do("link edit p S-A --km 90").out
    assert "--run 2" in qkdtui("export", "p", "free", "--out", "stale.xlsx").error
    assert "stale" in do("export p --run 2 --out design --force").err
    do("undo p")
    assert column(do("runs p --json"), "stale") == [False] * 3


def test_a_detached_run_can_be_stopped_and_given_more_time(do, qkdtui):
    do("project create de --example germany", "scenario copy de forced-2 slow --method paper")
    (run,) = column(do("run de slow --detach --json"), "run")
    assert column(do("stop de --json"), "state") == ["stopped"]
    assert do("stop de --json").json == {"runs": []}
    assert column(do(f"run de --run {run} --more 600 --detach --json"), "run") == [run + 1]
    do("stop de slow")
    assert column(do("runs de --wait --json"), "state") == ["stopped"] * 2


def test_a_network_from_nothing(do):
    do("project create q", "network create q ring", "site create q X --lat 50 --lon -8")
    do("link create q X Y --km 100 --new-sites --ducts north,east", "site create q Z --no-relay")
    do("link create q Y Z --km 50 --name short", "link create q Z X --km 10")
    assert do("network show q --json").json == {
        **{"network": "ring", "sites": 3, "links": 3, "total_km": 160},
        **{"link_disjoint_paths": 2, "site_disjoint_paths": 2},
    }
    do("site edit q X --name W", "link edit q short --max-chains 2", "link delete q Z-W")
    links = do("link list q --json")
    assert column(links, "link") == ["W-Y", "short"] and column(links, "max_chains") == [None, 2]
    assert column(links, "ducts") == [["north", "east"], []]
    assert column(do("site list q --json"), "relay") == [True, True, False]
    do("site delete q Z", "network copy q ring", "network edit q ring --name line")
    assert column(do("network list q --json"), "links") == [1, 1]
    do("network export q line --out line")
    assert do("inspect line/links.csv --json").json["total_km"] == 100
    do("network delete q line")
    assert 'delete network "line"' in do("undo q").out
    assert 'delete network "line"' in do("redo q").out
    assert "Nothing changed" in do("site edit q W").out


def test_demand_matrices(do, qkdtui):
    def total():
        return sum(column(do("demands show p m --json"), "rate"))

    do("demands create p m", "demands set p m S D --rate 3 --paths 2")
    assert do("demands show p m --json").json["demands"] == [
        {"source": "S", "target": "D", "rate": 3, "paths": 2, "tolerate": None}
        | {"phase": None, "worth": None, "customer": None, "max_relays": None}
    ]
    do("demands fill p m 1 --only-empty")
    assert total() == 3 + 11
    do("demands scale p m 2")
    assert total() == 28
    do("demands generate p m --hub S --rate 5")
    assert total() == 6 * 5
    do("demands export p m --out m.csv", "import p m.csv --name demands --replace")
    do("demands copy p m n", "demands edit p n --name o", "demands delete p m")
    listed = do("demands list p --json")
    assert (column(listed, "matrix"), column(listed, "total_rate")) == (["demands", "o"], [30, 30])
    assert "--demands" in qkdtui("scenario", "create", "p", "which").error


def test_several_networks_need_naming(do, qkdtui, diamond):
    do("import p links.csv --name other")
    assert "--network" in qkdtui("import", "p", "demands.csv").error
    do("import p demands.csv --network other", "scenario create p s --network other")
    (diamond / "links.csv").write_text("from,to,km\nS,D,10\n")
    do("import p links.csv --name other --replace")
    assert column(do("network list p --json"), "links") == [4, 1]
    assert do("scenario show p s --json").json["matrix"] == "demands"


def test_a_scenario_s_settings_and_overrides(do):
    do("scenario create p s --paths 2 --exact-paths --no-relay A --no-relay b --note why")
    do("scenario override p s S-A --km 200", "scenario edit p s --name t --no-exact-paths")
    assert do("scenario show p t --json").json == {
        **{"scenario": "t", "network": "links", "matrix": "demands", "existing": None},
        **{"note": "why", "settings": {"paths": 2, "no_relay": ["A", "B"]}},
        "overrides": {"S-A": {"km": "200"}},
    }
    assert re.search(r"--no-relay +A,B\nLink S-A +km 200", do("scenario show p t").out)
    do(["scenario", "edit", "p", "t", "--no-relay", "", "--paths", ""])
    do(["scenario", "override", "p", "t", "S-A", "--km", ""])
    shown = do("scenario show p t --json").json
    assert shown["settings"] == shown["overrides"] == {}
    assert "cannot run yet" in do("scenario edit p t --uniform 1kb/s").err
    do("scenario delete p t")
    assert do("scenario list p --json").json == {"scenarios": []}


def test_devices(do):
    do(["device", "create", "p", "ours", "--rates", "10: 100, 30: 1"])
    do("device edit p ours --pair-price 5", "device export p --out mine.toml")
    do("project create q", "device import q mine.toml")
    (ours,) = (d for d in do("device list q --json").json["devices"] if d["device"] == "ours")
    assert (ours["rate_20_db"], ours["pair_price"]) == (pytest.approx(10), 5)
    do("device delete q ours")
    assert "ours" not in do("device list q").out


def test_whole_projects(do):
    assert "germany" in column(do("project examples --json"), "example")
    do("project edit p --name plan --note first", "project copy plan copy")
    do("project export plan --out folder", "project import folder --name from-folder")
    do("project backup plan --out plan.qkdtui", "project import plan.qkdtui --name from-backup")
    do("project delete copy", "project compact plan")
    assert column(do("project list --deleted --json"), "project") == ["copy"]
    do("project restore copy")
    names = column(do("project list --json"), "project")
    assert names == ["copy", "from-backup", "from-folder", "plan"]
    for name in names:
        shown = do(f"project show {name} --json").json
        assert (shown["note"], shown["networks"][0]["links"]) == ("first", 4)


def test_names_are_text_in_every_output(do, qkdtui):
    name = "\x1b[2J[/x]東京\nend"
    do(["site", "edit", "p", "A", "--name", name], ["project", "edit", "p", "--note", name])
    outputs = [
        do(["scenario", "create", "p", name, "--note", name]),
        *map(do, ("project show p", "project list", "scenario list p --json", "link list p")),
        do(["scenario", "show", "p", name]),
        qkdtui("show", "p", name),
        qkdtui(name),
    ]
    for ran in outputs:
        assert "\x1b" not in ran.out + ran.err and "[/x]" in ran.out + ran.err
