"""The reference inputs that release 1.1 got wrong with its defaults."""

import pytest

from tests.cli.test_wrong_claims import in_a_folder, rows  # noqa: F401
from tests.support import SHARED, needs_shared

pytestmark = needs_shared
FAULTS = SHARED / "faults" / "1.1"


def test_the_city_needs_only_files_a_device_prices_and_two_paths(qkdtui):
    city = SHARED / "networks" / "city"
    files = [f"--{name}={city / name}.csv" for name in ("sites", "demands")]
    files += ["--device-file", city / "box.toml"]
    flags = "--device box --pair-price 100 --km-price 1 --paths 2 --out plan --json"
    assert qkdtui("solve", city / "links.csv", *files, *flags.split()).json["cost"] <= 1700.8 + 1e-6
    exposed = [row for row in rows("plan/exposure.csv") if row["kind"] in ("site", "duct")]
    assert exposed
    assert all(float(row["rate_left"]) >= float(row["demand_rate"]) / 2 - 1e-9 for row in exposed)


@pytest.mark.parametrize("way", ["ab", "ba"])
def test_a_fibre_costs_the_same_from_either_end(qkdtui, way):
    folder = FAULTS / "mdi-tie"
    files = folder / f"links-{way}.csv", "--spans", folder / f"spans-{way}.csv"
    files += "--demands", folder / "demands.csv", "--device-file", folder / "devices.toml"
    flags = "--device m --pair-price 100 --placement fixed --json"
    found = qkdtui("solve", *files, *flags.split()).json
    assert (found["status"], found["cost"]) == ("optimal", 210)


def test_phases_1_and_2032_are_refused(qkdtui):
    files = FAULTS / "tables" / "ring.csv", "--demands", FAULTS / "tables" / "mixed-phases.csv"
    assert "1 and 2032" in qkdtui("solve", *files, "--rollout", "--discount", "8%").error
