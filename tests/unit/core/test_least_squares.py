import numpy as np
import pytest

from fcsm.calibration.problem.uncertainty import narrowed
from fcsm.core.least_squares import minimise

FREE = (np.full(2, -np.inf), np.full(2, np.inf))


def rosenbrock(points):
    return np.array([[10 * (y - x**2), 1 - x] for x, y in points])


def solve(evaluate, bounds, iterations=30):
    def jacobian(point):
        return np.array([[-20 * point[0], 10], [-1, 0]])

    return minimise(evaluate, jacobian, np.array([-1.2, 1]), bounds, 1e-9, iterations, lambda count: None)


def test_a_curved_valley_is_followed_to_its_end():
    assert solve(rosenbrock, FREE, 10).position == pytest.approx([1, 1], abs=1e-6)
    assert not solve(rosenbrock, FREE, 1).converged


def test_a_bound_holds():
    solution = solve(rosenbrock, (FREE[0], np.array([0.5, np.inf])))
    assert solution.converged
    assert solution.position == pytest.approx([0.5, 0.25], abs=1e-5)


def test_points_that_cannot_be_run_are_passed_by():
    def fenced(points):
        return np.where(np.array(points)[:, 1:] < -0.1, np.inf, rosenbrock(points))

    assert solve(fenced, FREE).position == pytest.approx([1, 1], abs=1e-6)


def test_a_covariance_is_narrowed_only_where_the_cost_is_not_quadratic():
    def cost(points):
        x, y = points.T
        return (x / 3) ** 2 + y**2 + (x / 2) ** 4

    narrow = narrowed(np.diag([9.0, 1]), np.zeros(2), cost)
    assert narrow == pytest.approx(np.diag([(3 * 0.6**2) ** 2, 1]))
