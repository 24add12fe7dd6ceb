"""Bad input gets one line with the file, the place and the cause, exit 2, and changes nothing."""

import pytest

from qkdtui.services.projects.manage import open_project

LINKS = "from,to,km\nS,A,80\n"
DEMANDS = "source,target,rate\nS,A,1\n"
BAD_LINKS = {
    "a link to itself": (LINKS + "D,D,80\n", "3", "itself"),
    "a negative length": (LINKS + "A,D,-80\n", "3", "-80"),
    "a length that is no number": (LINKS + "A,D,far\n", "3", "far"),
    "a length of NaN": (LINKS + "A,D,NaN\n", "3", "NaN"),
    "an infinite length": (LINKS + "A,D,inf\n", "3", "inf"),
    "a missing end": (LINKS + "A,,80\n", "3", ""),
    "an empty file": ("", "", "empty"),
    "only a header": ("from,to,km\n", "", ""),
    "a missing file": (None, "", "no such file"),
}
BAD_DEMANDS = {
    "an unknown site": (DEMANDS + "S,Atlantis,1\n", "3", "Atlantis"),
    "a demand to itself": (DEMANDS + "D,D,1\n", "3", ""),
    "a negative rate": (DEMANDS + "S,D,-1\n", "3", "-1"),
    "a rate that is no number": (DEMANDS + "S,D,lots\n", "3", "lots"),
    "a rate of NaN": (DEMANDS + "S,D,nan\n", "3", "nan"),
    "no paths": ("source,target,rate,paths\nS,A,1,1\nS,D,1,0\n", "3", "paths"),
    "an empty file": ("", "", "empty"),
    "a missing file": (None, "", "no such file"),
}


@pytest.fixture
def untouched(qkdtui, diamond):
    """A project "p" whose file must be the same afterwards."""
    qkdtui("project", "create", "p")
    qkdtui("import", "p", "links.csv")
    qkdtui("scenario", "create", "p", "base")
    file = open_project("p").path
    before = file.read_bytes()
    yield
    assert file.read_bytes() == before


def refuses(qkdtui, case, commands):
    text, row, cause = case
    if text is not None:
        with open("bad.csv", "w") as file:  # noqa: PTH123
            file.write(text)
    for command in commands:
        line = qkdtui(*command.split()).error
        assert "bad.csv" in line and cause.lower() in line.lower()
        assert not row or f"row {row}" in line or f"line {row}" in line


@pytest.mark.parametrize("case", BAD_LINKS.values(), ids=BAD_LINKS)
def test_bad_links(qkdtui, untouched, case):
    refuses(qkdtui, case, ["solve bad.csv --json", "inspect bad.csv", "import p bad.csv"])


@pytest.mark.parametrize("case", BAD_DEMANDS.values(), ids=BAD_DEMANDS)
def test_bad_demands(qkdtui, untouched, case):
    commands = ["solve links.csv --demands bad.csv", "inspect bad.csv --network links.csv"]
    refuses(qkdtui, case, [*commands, "import p bad.csv"])


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--paths 0", "--paths"),
        ("--paths -1", "--paths"),
        ("--paths 1.5", "--paths"),
        ("--paths two", "--paths"),
        ("--paths 2 --tolerate 2", "--tolerate"),
        ("--chain-rate 0", "--chain-rate"),
        ("--uniform nan", "--uniform"),
        ("--span-km -80", "--span-km"),
        ("--time-limit inf", "--time-limit"),
        ("--model quantum", "--model"),
        ("--no-relay Atlantis", "Atlantis"),
        ("--close S-D", "--close"),
        ("--device crystal-ball --uniform 1kb/s", "--device"),
        ("--uniform 1 --demands demands.csv", "not both"),
        ("--pathz 2", "--paths"),
        ("--paths", "--paths"),
    ],
)
def test_bad_settings(qkdtui, untouched, flags, named):
    for command in "solve links.csv", "scenario create p new", "scenario edit p base":
        assert named in qkdtui(*command.split(), *flags.split()).error


@pytest.mark.parametrize(
    ("command", "says"),
    [
        ("slove", 'did you mean "solve"'),
        ("solve", "NETWORK"),
        ("solve .", "folder"),
        ("solve links.csv --out demands.csv", "not a folder"),
        ("solve links.csv --existing nowhere", "nowhere"),
        ("solve links.csv --device-file demands.csv", "demands.csv"),
        ("solve links.csv --uniform 1 --write-model model.txt", "qkdtui: model.txt: "),
        ("check nowhere", "no such folder"),
        ("convert links.csv --out links.xlsx", "solve the network first"),
        ("convert links.csv --out links.txt", ".graphml"),
        ("generate network 1", "sites"),
        ("generate demands links.csv --pattern hub", "hub"),
        ("generate demands links.csv --pattern uniform --hub S", "--hub"),
        ("generate demands links.csv --weight S", "SITE=WEIGHT"),
        ("runs q", 'unknown project "q"'),
        ("run p bass", 'did you mean "base"'),
        ("run p --run 1", "--more"),
        ("show p base", "has not been run"),
        ("show p --run 99", "99"),
        ("show p --run 99999999999999999999", "--run"),
        ("log p --run 99", "99"),
        ("stop p --run 99", "99"),
        ("compare p", "two scenarios"),
        ("report --out page.html", "--design"),
        ("import p links.csv", "already"),
        ("site create p s", "already"),
        ("link create p S Atlantis --km 80", "Atlantis"),
        ("link edit p S-A --km -1", "--km"),
        ("network delete p links", "base"),
        ("scenario edit p base --existing 7", "7"),
        ("project create p", "already"),
        ("links.csv", "terminal"),
        ("nothing.csv", "no such file"),
        ("open p", "terminal"),
        ("", "terminal"),
    ],
)
def test_bad_usage(qkdtui, untouched, command, says):
    assert says in qkdtui(*command.split()).error


def test_an_empty_path_is_not_the_current_folder(qkdtui, diamond):
    assert "empty" in qkdtui("solve", "links.csv", "--out", "", "--force").error


def test_a_fault_of_ours_is_one_line_and_exit_1(qkdtui, diamond, monkeypatch):
    monkeypatch.setattr("qkdtui.cli.files.read_file", lambda *_: 1 / 0)
    code, out, err = qkdtui("inspect", "links.csv")
    assert (code, out, err.count("\n")) == (1, "", 1) and "ZeroDivisionError" in err
    monkeypatch.setenv("QKDTUI_DEBUG", "1")
    assert "Traceback" in qkdtui("inspect", "links.csv").err
