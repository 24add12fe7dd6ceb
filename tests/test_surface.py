"""What scripts may rely on, recorded in surface.txt. A line may be added, but never taken away.

After adding a command, a flag, a key or a column, run this with QKDTUI_SURFACE=record.
"""

import csv
import inspect
import json
import os
import re
from pathlib import Path

import click

import qkdtui
from qkdtui.cli import main
from qkdtui.cli.exits import Exit
from qkdtui.cli.root import root
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.sweeps.figures import FIGURE_KEYS
from qkdtui.formats.read.options import READ_OPTIONS
from qkdtui.reports.design.registry import RESULT_TABLES
from qkdtui.runs.budget import CORES_VARIABLE
from qkdtui.services.sweeps.defining import SPEC_KEYS, shipped_studies
from qkdtui.store.home import HOME_VARIABLE
from tests.cli.surface import commands, flags_of, usage_of

RECORD = Path(__file__).with_name("surface.txt")

# A plant that uses every optional column and file, so that an export shows them all.
FILES = {
    "links.csv": "from,to,km,link,pairs_per_chain,chain_rate,one_way,loss_db,ducts,"
    "existing_chains,max_chains\nA,B,100,west,,,,22,north,1,9\nB,C,50,east,1,5 kb/s,yes,,,,\n",
    "spans.csv": "link,span,from,to,km,loss_db,hut_cost\nwest,1,A,H,50,11,3\nwest,2,H,B,50,11,\n",
    "sites.csv": "site,lat,lon,relay,site_cost\nA,50,8,no,1\nB,50,9,yes,\nC,50,9.5,yes,\n",
    "demands.csv": "source,target,rate,paths,tolerate\nA,C,2 kb/s,2,1\n",
    "sold.csv": "source,target,rate,customer\nA,C,2 kb/s,x\n",
    "sweep.toml": 'network = "links.csv"\nchain_rate = "9 kb/s"\npair_price = 1\n'
    'demands = "demands.csv"\nshort = "reduce"\n[grid]\nseed = [1, 2]\n',
}
SETTINGS_USED = "--device metro --pair-price 2 --short reduce --jobs 1"
SESSION = [
    "inspect links.csv --json",
    f"solve links.csv --sites sites.csv --spans spans.csv --demands demands.csv {SETTINGS_USED} "
    "--out design --json",
    "check design --json",
    "assess design --failures 2 --out assessment --json",
    f"solve links.csv --demands sold.csv {SETTINGS_USED} --out more/sold",
    "allocate more/sold --out shares --json",
    "project create p",
    "import p links.csv --sites sites.csv --spans spans.csv",
    "import p demands.csv",
    f"scenario create p a {SETTINGS_USED}",
    "scenario copy p a b --scale 2",
    "run p --json",
    *(f"{command} p --json" for command in ("runs", "stop", "project show", "network show")),
    *(f"{noun} list p --json" for noun in ("network", "site", "link", "demands", "device")),
    "scenario list p --json",
    "scenario show p a --json",
    "demands show p demands --json",
    "demands show p demands --by-customer --json",
    "project list --json",
    "project examples --json",
    "show p a --json",
    *(f"show p a --json --table {t.name}" for t in RESULT_TABLES.values() if not t.needs),
    "compare p --json --out comparison",
    "sweep sweep.toml --project p --jobs 1 --json --out sweep/points.csv --means sweep/means.csv",
    "sweeps list p --json",
    "sweeps show p sweep --points --json",
    "sweeps resume p sweep --json",
]


def command_lines():
    """Flags that a whole family gives a command are recorded once, as that family."""
    for name, command in {"qkdtui": root, **commands()}.items():
        yield f"command {usage_of(name, command)}"
        for flag, option in flags_of(command).items():
            bundle = option.name.partition("_")[0]
            if bundle in ("settings", "reading"):
                yield f"flags {name}: {bundle}"
                continue
            kind = "" if option.is_flag else " VALUE..." if option.multiple else " VALUE"
            yield f"flag {name} {flag}{kind}{' (required)' * option.required}"
            if isinstance(option.type, click.Choice):
                yield from (f"choice {name} {flag} {choice}" for choice in option.type.choices)
    for family, definitions in ("settings", SETTINGS), ("reading", READ_OPTIONS):
        for each in definitions.values():
            default = each.show(getattr(each, "default", None if each.kind != "list" else ()))
            yield f"{family} {each.flag} ({each.kind}) {default}".strip()
            yield from (f"choice {family} {each.flag} {choice}" for choice in each.choices)
    yield from (f"exit {code} {code.name.lower()}" for code in Exit)


def name_lines():
    yield from (f"spec {key}" for key in SPEC_KEYS)
    yield from (f"spec {kind}.{key}" for kind, keys in FIGURE_KEYS.items() for key in keys)
    yield from (f"study {name}" for name in shipped_studies())
    yield from (f"variable {name}" for name in (HOME_VARIABLE, CORES_VARIABLE))


def python_lines():
    for name in qkdtui.__all__:
        thing = getattr(qkdtui, name)
        yield from (f"python {name}{each}" for each in signatures(thing))
        members = vars(thing).items() if inspect.isclass(thing) else ()
        yield from (f"python {name}.{k}{parameters(v)}" for k, v in members if k[0] != "_")
    yield from (f"python Question.{name}" for name in vars(qkdtui.Question("")))


def parameters(thing):
    if not inspect.isfunction(thing):
        return ""
    signature = inspect.signature(thing)
    bare = (each.replace(annotation=each.empty) for each in signature.parameters.values())
    return str(inspect.Signature(list(bare)))


def signatures(thing):
    """A function that has gained a last, optional keyword still has its earlier signature."""
    yield (text := parameters(thing))
    while re.search(r"\*, .*, \w+=[^,]*\)$", text):
        yield (text := text.rpartition(", ")[0] + ")")


def keys_of(printed):
    for key, value in printed.items():
        yield key
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield from (f"{key}[].{inner}" for inner in value[0])


def output_lines(capsys):
    for name, text in FILES.items():
        Path(name).write_text(text)
    for line in SESSION:
        code, printed = main(line.split()), capsys.readouterr()
        assert code == 0, (line, printed.err)
        if "--json" in line:
            name = max((c for c in commands() if f"qkdtui {line}".startswith(f"{c} ")), key=len)
            yield from (f"json {name}: {key}" for key in keys_of(json.loads(printed.out)))
    for file in Path().glob("*/*.csv"):
        with file.open(encoding="utf-8") as table:
            header = next(csv.reader(table))
        yield from (f"column {file} {place:02} {key}" for place, key in enumerate(header, 1))


def test_the_surface_is_as_recorded(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    present = {*command_lines(), *name_lines(), *python_lines(), *output_lines(capsys)}
    recorded = set(RECORD.read_text(encoding="utf-8").splitlines())
    assert sorted(recorded - present) == [], "this was released, and scripts may rely on it"
    if os.environ.get("QKDTUI_SURFACE") == "record":
        RECORD.write_text("".join(f"{line}\n" for line in sorted(present)), encoding="utf-8")
    else:
        assert sorted(present - recorded) == [], "record what is new with QKDTUI_SURFACE=record"
