import numpy as np
import pytest

from maintlab import InputError, Weibull, availability, fitting
from maintlab.availability import AgePolicy, Costs, Unit


def test_the_cost_at_many_ages_is_that_of_periodic_replacement():
    unit, costs, ages = Unit(Weibull(2.5, 10), 1, 0), Costs(5, 1), np.array([2, 5, 12])
    cycle = 5 * (ages / 10) ** 2.5 + 1
    assert availability.cost_rate(unit, costs, ages=ages) == pytest.approx(cycle / ages)
    slow = availability.cost_rate(unit, costs, AgePolicy(1, duration=0.5), ages=[2, 5, 12])
    assert slow == pytest.approx(cycle / (ages + 0.5))
    with pytest.raises(InputError, match=r"PM age must be .* got -1"):
        availability.cost_rate(unit, costs, ages=[1, -1])


def test_a_unit_from_a_fit():
    log = fitting.simulate_log(Weibull(3), 0.3, units=20, horizon=4, kijima=1)
    renewal, kijima = fitting.fit(log, "renewal"), fitting.fit(log, "kijima1")
    life = renewal.lifetime.mean()
    found = availability.limiting(Unit.from_fit(renewal, repair_time=0.1))
    assert found == pytest.approx(life / (life + 0.1))
    assert Unit.from_fit(kijima, repair_time=2) == Unit(kijima.lifetime, kijima.age_factor, 2, 1)
    with pytest.raises(InputError, match="fit must be"):
        Unit.from_fit(Weibull(2), repair_time=1)


def test_results_draw_their_curves():
    run = availability.simulate(Unit(Weibull(3), 1, 0.1), horizon=5, points=50, replications=500)
    assert run.plot().lines[0].get_ydata() == pytest.approx(run.availability)
    time = np.linspace(0.01, 10, 1000)
    plan = availability.best_replacement(time, 1 - time / 10, replacement_cost=2, downtime_cost=10)
    curve, best = plan.plot().lines
    assert curve.get_ydata() == pytest.approx(2 / time + time / 2)
    assert best.get_xydata().tolist() == [pytest.approx([2, 2])]
