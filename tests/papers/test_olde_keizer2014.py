"""The paper's case against separately converged reference values, and the inferred computation."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from maintlab import InputError, condition
from maintlab.condition import Thresholds
from maintlab.papers import olde_keizer2014 as paper
from maintlab.papers.olde_keizer2014 import SYSTEM, printed_linear
from maintlab.workbook._scorecard import published

MEASURES = ["upper_bound", "linear", printed_linear]


def rule(xi_1, xi_2, zeta):
    return Thresholds((xi_1, xi_2), zeta)


@pytest.fixture(scope="module")
def grid():
    return condition.threshold_grid(SYSTEM, downtimes=MEASURES)


@pytest.mark.parametrize(
    ("levels", "costs"),
    [
        ((1.3, 1.3, 0.8), (34.839876, 29.881155, 29.341202)),
        ((1.2, 1.2, 1.2), (36.811161, 31.648944, 31.109510)),
        ((1.9, 2, 2), (76.231674, 60.433217, 54.143823)),
        ((0, 1, 1), (35.386349, 33.681951, 33.611459)),
        ((1.1, 1.1, 0.7), (33.739382, 30.287552, 29.991240)),
        ((2, 2, 2), (79.046722, 63.822067, 57.786279)),
        ((0, 0, 0), (59.664690, 58.830505, 58.802611)),
    ],
)
def test_exact_costs_of_the_printed_thresholds(levels, costs):
    computed = [condition.evaluate(SYSTEM, rule(*levels), m).cost_rate for m in MEASURES]
    assert computed == pytest.approx(costs, rel=1e-6)


def test_block_replacement_by_hand():
    one, two = math.exp(-7), 8 * math.exp(-7)
    down = 2 - (1 - one) ** 2 - (1 - two) ** 2
    block = condition.evaluate(SYSTEM, rule(0, 0, 0), "upper_bound")
    assert block.cost_rate == pytest.approx((116 + 120 * two + 150 * down) / 2, rel=1e-12)
    assert block.parts["corrective"] == pytest.approx(100 * two, rel=1e-12)


@pytest.mark.parametrize(
    ("family", "measure", "cost", "levels", "availability"),
    [
        ("multi_threshold", "upper_bound", 30.8613, (0.1, 1.3, 0.7), 0.975348),
        ("multi_threshold", "linear", 26.8813, (0.2, 1.5, 0.8), 0.990025),
        ("multi_threshold", printed_linear, 26.5115, (0.2, 1.5, 0.8), 0.992490),
        ("no_opportunistic", "upper_bound", 33.3778, (0.1, 1.3, 1.3), 0.968805),
        ("no_opportunistic", "linear", 29.2255, (0.3, 1.4, 1.4), 0.990616),
        ("no_opportunistic", printed_linear, 28.8541, (0.3, 1.5, 1.5), 0.990057),
        ("periodic", "upper_bound", 33.7205, (1.1, 1.1, 0.6), 0.962345),
        ("periodic", "linear", 29.8409, (1.2, 1.2, 0.7), 0.980153),
        ("periodic", printed_linear, 29.3180, (1.3, 1.3, 0.7), 0.978249),
        ("failure_based", "upper_bound", 69.3090, (0.6, 2, 2), 0.765249),
        ("failure_based", "linear", 52.1254, (0.5, 2, 2), 0.879945),
        ("failure_based", printed_linear, 44.9506, (0.5, 2, 2), 0.927777),
        ("block", "upper_bound", 59.6647, (0, 0, 0), 0.991820),
        ("block", "linear", 58.8305, (0, 0, 0), 0.997381),
        ("block", printed_linear, 58.8026, (0, 0, 0), 0.997567),
    ],
)
def test_optima_on_the_papers_grid(grid, family, measure, cost, levels, availability):
    best = grid.best(measure, family=family)
    assert best.rules == (rule(*levels),) * 2
    assert best.cost_rate == pytest.approx(cost, rel=1e-5)
    exact = condition.evaluate(SYSTEM, best.rules, measure)
    assert exact.cost_rate == pytest.approx(cost, abs=1e-4)
    assert exact.availability == pytest.approx(availability, abs=1e-6)


@pytest.mark.parametrize(
    ("measure", "optimum", "thresholds"),
    [
        ("upper_bound", 30.7269, 30.8045),
        ("linear", 26.8139, 26.8796),
        (printed_linear, 26.4059, 26.4731),
    ],
)
def test_thresholds_are_a_quarter_of_a_percent_from_the_optimum(measure, optimum, thresholds):
    for n in (2, 6):
        optimal = condition.optimal_policy(SYSTEM, n, measure)
        assert optimal.cost_rate == pytest.approx(optimum, rel=2e-5)
    assert condition.best_thresholds(SYSTEM, 2, measure).cost_rate == pytest.approx(
        thresholds, abs=1e-4
    )


def test_the_optimal_replacement_level_depends_on_the_other_unit():
    optimal = condition.optimal_policy(SYSTEM, 6)
    for other, limit in [(0.05, 1.42), (0.8, 1.58)]:
        assert [optimal.decide([limit + d, other])[0][0] for d in (-0.03, 0.03)] == [False, True]
    assert optimal.interval.max() == 2


def test_six_thresholds_are_worse_than_two():
    best = condition.best_thresholds(SYSTEM, 6)
    run = condition.simulate(SYSTEM, best.rules)
    assert abs(run.cost_rate - best.cost_rate) < 4 * run.standard_error
    assert 32 < best.cost_rate < 32.55


@pytest.mark.parametrize("periods", [0, 1, 2])
def test_printed_linear_integrates_the_printed_density(periods):
    unit, room = SYSTEM.units[0], 3.5 * (2 - 1.2)

    def density(m):
        if periods == 0:
            return math.exp(-room / m)
        return quad(lambda u: u ** (periods - 1) * math.exp(-u - (room - u) / m), 0, room)[0]

    start, middle, end = printed_linear(unit, np.array([[1.2]]), periods, np.array([1e-9, 0.6, 1]))[
        0
    ]
    share = quad(density, 0, 0.6)[0] / quad(density, 0, 1)[0]
    assert (middle - start) / (end - start) == pytest.approx(share, rel=1e-5)
    assert end - start == pytest.approx(math.exp(-room) * room**periods / math.factorial(periods))


def test_the_grid_as_printed_changes_only_what_linear_means(grid):
    literal = paper.as_printed(grid)
    costs = [literal.best(m).cost_rate for m in ("linear", "amended", "upper_bound")]
    assert costs == pytest.approx([26.5115, 26.8813, 30.8613], abs=1e-4)
    with pytest.raises(InputError, match="printed_linear among its downtimes"):
        paper.as_printed(literal)


def test_a_number_listed_under_several_computations_is_scored_once():
    table = published("olde_keizer2014").loc["Table 2"]
    listed = table.groupby(table.index.str.replace("^(inferred|as printed) ", "", regex=True))
    assert len(listed) == 50 and (listed["published"].nunique() == 1).all()
    assert listed["kind"].agg(lambda kinds: sum(kinds != "repeat")).max() == 1


def test_the_inferred_computation_gives_all_of_table_2():
    printed, inferred = paper.printed_table_2(), paper.table_2(paper.InferredGrid())
    assert inferred[printed.columns].round(2).equals(printed)
    assert "".join(inferred["periodicity"]) == "222-2--222"


@pytest.mark.parametrize(
    ("levels", "downtime", "costs"),
    [
        ((1.3, 1.3, 0.8), "linear", (25.9871, 28.7617, 28.7619, 29.0760, 29.3412, 29.8812)),
        ((1.2, 1.2, 1.2), "linear", (26.7567, 30.5853, 30.5852, 30.8903, 31.1095, 31.6489)),
        ((1.9, 2, 2), "linear", (51.1714, 54.5227, 54.5549, 56.6814, 54.1438, 60.4332)),
        ((0, 0, 0), "linear", (58.7754, 58.7754, 58.7754, 58.7937, 58.8026, 58.8305)),
        ((0, 1, 1), "upper_bound", (29.9561, 36.0401, 36.1626, 36.1931, 35.3863, 35.3863)),
        ((1.1, 1.1, 0.7), "upper_bound", (30.2517, 33.3382, 33.3382, 33.5197, 33.7394, 33.7394)),
        ((2, 2, 2), "upper_bound", (72.5349, 75.2883, 75.3615, 77.8832, 79.0467, 79.0467)),
        ((0, 0, 0), "upper_bound", (59.6374, 59.6374, 59.6374, 59.6558, 59.6647, 59.6647)),
    ],
)
def test_removing_the_faults_one_at_a_time(levels, downtime, costs):
    assert list(paper.remove_faults(rule(*levels), downtime)) == pytest.approx(costs, abs=1e-4)


def test_refusals():
    steady = condition.System([condition.Unit(7, 2, 40, 100, shape=2)], 1, 35, 150)
    with pytest.raises(InputError, match="needs shape 1"):
        condition.evaluate(steady, rule(1, 1, 1), printed_linear)
    with pytest.raises(InputError, match="2 levels"):
        paper.remove_faults(Thresholds([1], 1))
    with pytest.raises(InputError, match="do not converge"):
        paper.remove_faults(rule(0, 2, 2))


def test_failure_levels_of_both_units_count_from_the_reading_of_a_new_one():
    first, second = paper.units(SYSTEM.units[0], 2, {"failure_level": 3, "rate": 5}, new_level=0.5)
    assert (first.failure_level, second.failure_level, second.rate) == (1.5, 2.5, 5)
    assert paper.units(SYSTEM.units[0], 1, {"rate": 5}) == [SYSTEM.units[0]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((3, {}), "unit_count must be"),
        ((2, {"rat": 5}), "second_unit must be one of 'rate'"),
        ((2, [5]), "second_unit must be"),
        ((2, {"failure_level": 0.4}, 0.5), "failure_level must be .* above 0.5"),
    ],
)
def test_bad_units(arguments, message):
    with pytest.raises(InputError, match=message):
        paper.units(SYSTEM.units[0], *arguments)


def test_example_rules_need_a_whole_interval():
    assert paper.example_rules(SYSTEM, 2) == [rule(0.5, 1.4, 0.8)] * 2
    with pytest.raises(InputError, match="max_interval must be a whole number"):
        paper.example_rules(SYSTEM, 2.5)
