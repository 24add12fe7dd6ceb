import statistics
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from qkdtui.domain.errors import InputError
from qkdtui.domain.sweeps.figures import figures_of, plot_of
from qkdtui.reports.sweeps.charts import chart
from qkdtui.reports.sweeps.groups import Solved
from qkdtui.reports.sweeps.means import Mean, share_interval
from qkdtui.reports.sweeps.pictures import chart_picture, table_picture
from qkdtui.reports.sweeps.tables import cross_table, means_table, points_table
from qkdtui.reports.sweeps.terminal import chart_lines
from qkdtui.reports.terminal.lines import plain_text
from tests.sweeping import sweep_of

DRAWS = "[grid]\nrandom_seed = { from = 1, to = 5 }\nrandom_sites = [5, 6]\n"


def outcome(cost=None, bound=None, status=None, seconds=1.0, unit="device pairs", ending=None):
    bound = bound or cost
    return {
        "status": status or ("optimal" if bound == cost else "feasible"),
        "cost": cost,
        "bound": bound,
        "gap": cost and (cost - bound) / cost,
        "seconds": seconds,
        "cost_unit": unit,
        "ending": ending or "finished",
        "reason": None,
    }


def solved(sweep, outcomes):
    """The first points of the sweep, or those at the given numbers."""
    numbered = outcomes.items() if isinstance(outcomes, dict) else enumerate(outcomes, 1)
    return [Solved(sweep.point(number), summary) for number, summary in numbered]


@pytest.fixture
def mixed():
    """On five sites: two optima, one unproven cost, one infeasible draw and one crash."""
    sweep = sweep_of(DRAWS)
    five = {1: outcome(10), 3: outcome(14, seconds=3), 5: outcome(60, 30, seconds=8)}
    five |= {7: outcome(status="infeasible", seconds=0.01)}
    five |= {9: outcome(status="unknown", ending="failed", seconds=0.0)}
    return sweep, solved(sweep, five | {2: outcome(20), 4: outcome(22)})


@given(st.lists(st.integers(0, 10**6), min_size=2, max_size=30, unique=True))
def test_the_mean_and_its_interval_are_students(values):
    mean = Mean()
    for value in values:
        mean.add(value)
    low, high = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert mean.value == pytest.approx(statistics.fmean(values))
    assert mean.margin == pytest.approx((high - low) / 2)


@pytest.mark.parametrize(("hits", "trials"), [(0, 30), (1, 30), (17, 30), (30, 30), (1, 2)])
def test_a_shares_interval_is_wilsons(hits, trials):
    expected = stats.binomtest(hits, trials).proportion_ci(method="wilson")
    assert share_interval(hits, trials) == pytest.approx(tuple(expected))


def test_an_unproven_cost_is_counted_and_kept_out_of_the_mean_optimum(mixed):
    five, six = means_table(*mixed).records()
    counts = [five[key] for key in ("points", "optimal", "unproven", "infeasible", "unknown")]
    assert counts == [5, 2, 1, 1, 1]
    assert (five["optimum_mean"], five["best_mean"], five["bound_mean"]) == (12, 28, 18)
    assert five["optimum_ci95"] == pytest.approx(12.706 * 2, rel=1e-4)
    assert (five["feasible_fraction"], five["seconds_mean"]) == (0.6, 4)
    assert (six["random_sites"], six["points"], six["optimum_mean"]) == ("6", 2, 21)


def test_a_figure_marks_unproven_means_and_says_what_they_rest_on(mixed):
    sweep, found = mixed
    drawn = chart(sweep, plot_of(sweep, "cost"), found)
    (curve,) = drawn.panels[0].curves
    assert [(x, e.value, e.draws, bool(e.unsure), e.bound) for x, e in curve.points.items()] == [
        (5, 28, 3, True, 18),
        (6, 21, 2, False, None),
    ]
    text = plain_text(chart_lines(drawn, 80, 16, ascii=True))
    assert "Feasible draws: 3 at 5, 2 at 6." in text
    assert text.count("?") == 2 and "? not all proven" in text and text.isascii()


def test_the_feasible_fraction_counts_every_draw(mixed):
    sweep, found = mixed
    (curve,) = chart(sweep, plot_of(sweep, "feasible"), found).panels[0].curves
    assert [(e.value, e.draws) for e in curve.points.values()] == [(0.6, 5), (1, 2)]


def test_what_a_figure_does_not_place_gets_lines_and_units_get_panels():
    sweep = sweep_of('network = "a"\n[grid]\nscale = [1, 2]\npaths = [1, 2]\npair_price = ["", 3]')
    found = solved(sweep, [outcome(n, unit="EUR" if n % 2 == 0 else "pairs") for n in range(1, 9)])
    panels = chart(sweep, plot_of(sweep, "cost", "scale"), found).panels
    assert {
        (panel.y_label, curve.name): [e.value for e in curve.points.values()]
        for panel in panels
        for curve in panel.curves
    } == {
        ("pairs", "N = 1, pair price none"): [1, 5],
        ("pairs", "N = 2, pair price none"): [3, 7],
        ("EUR", "N = 1, pair price 3"): [2, 6],
        ("EUR", "N = 2, pair price 3"): [4, 8],
    }


def test_a_cross_table_gives_the_time_of_a_proof_or_the_gap():
    sweep = sweep_of("""network = "a"
        [grid]
        paths = [1, 2, 3]
        model = ["forced", "free"]
        [[table]]
        rows = "paths"
        columns = "model" """)
    outcomes = [outcome(131, seconds=8), outcome(160, 156), outcome(status="infeasible")]
    outcomes += [outcome(status="unknown"), outcome(5)]
    table = cross_table(sweep, sweep.figures[0], solved(sweep, outcomes))
    assert table.keys == ("paths", "forced", "free")
    assert table.rows == [
        ("1", "131 in 8.0 s", "160, gap 2.5%"),
        ("2", "infeasible", "no design"),
        ("3", "5 in 1.0 s", None),
    ]


def test_the_gap_asked_for_and_the_gap_reached_are_two_columns():
    sweep = sweep_of('network = "a"\n[grid]\ngap = [0.5, 0.1]')
    (row,) = points_table(sweep, solved(sweep, [outcome(10, 8)])).records()
    assert (row["target_gap"], row["gap"]) == ("0.5", 0.2)


def test_pictures_keep_names_as_text_and_need_no_finished_point():
    name = "_<b>&$x$ 東京"
    sweep = sweep_of(f"""network = "a"
        [grid]
        scale = [1, 2]
        case = {{ "{name}" = {{ paths = 1 }}, other = {{ paths = 2 }} }}
        [[table]]
        rows = "case" """)
    found = solved(sweep, [outcome(4), outcome(9, 8), outcome(5)])
    figure = plot_of(sweep, "cost")
    for picture in (
        chart_picture(chart(sweep, figure, found), "svg"),
        table_picture(cross_table(sweep, sweep.figures[0], found), "svg"),
    ):
        assert any(name in text for text in ElementTree.fromstring(picture).itertext())
    assert chart_picture(chart(sweep, figure, []), "png").startswith(b"\x89PNG")
    assert table_picture(cross_table(sweep, sweep.figures[0], []), "png").startswith(b"\x89PNG")


def test_a_sweep_over_the_budget_draws_worth_against_money():
    sweep = sweep_of("random_sites = 5\n[grid]\npaths = [1, 2, 3]\nbudget = [10, 20]\n")
    worths = {1: (3, 3), 2: (5, 8)}
    points = solved(
        sweep,
        {
            n: outcome(9) | {"served_worth": worth, "worth_bound": most}
            for n, (worth, most) in worths.items()
        },
    )
    drawn = chart(sweep, figures_of(sweep)[0], points)
    ((curve,),) = [panel.curves for panel in drawn.panels]
    assert (drawn.x_label, drawn.panels[0].y_label) == ("budget", "worth served")
    assert [(x, e.value, e.bound) for x, e in curve.points.items()] == [(10, 3, None), (20, 5, 8)]
    assert "the budget may buy more" in drawn.caveat
    assert [row["served_worth"] for row in points_table(sweep, points).records()] == [3, 5]
    with pytest.raises(InputError, match="only a sweep with a budget"):
        plot_of(sweep_of(DRAWS), "worth")
