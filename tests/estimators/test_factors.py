import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.linalg import solveh_banded

from estimators.graph import residuals as kinds
from estimators.graph.banded import BandedSolver, optimise
from estimators.graph.cholesky import complement, descent, last_covariance
from estimators.graph.factors import CAUCHY, HUBER, ZERO, Layout, StepFactors
from estimators.graph.kalman import KalmanSolver
from estimators.graph.linearisation import banded_system, dense_system
from scenes.planar.poses import transform
from scenes.planar.pushing import push_with_probes
from tests.data import SHAPES

BOX = SHAPES["box"]


def evaluate(kind, inputs, outline=BOX):
    """The residual (3,) and its Jacobian, with every input an unknown."""
    inputs = np.array(inputs, float)
    graph = StepFactors(Layout(len(inputs), 1, (), 2), 0)
    graph.add(kind, "", (1, 1, 1), range(len(inputs)))
    return dense_system(outline.boundary, graph.table(), inputs, 0)[:2]


def assert_jacobian(kind, inputs, outline=BOX):
    inputs = np.array(inputs, float)
    columns = [
        (evaluate(kind, inputs + step, outline)[0] - evaluate(kind, inputs - step, outline)[0])
        / 2e-7
        for step in 1e-7 * np.eye(len(inputs))
    ]
    assert_allclose(evaluate(kind, inputs, outline)[1], np.transpose(columns), rtol=1e-4, atol=1e-6)


def motion_inputs(before, after, *contacts, centre=(0, 0)):
    return np.r_[before, after, centre, 0.03, *contacts]


@pytest.mark.parametrize("outline", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize(
    ("kind", "more"),
    [
        (kinds.GAP, [0.004]),
        (kinds.PENETRATION, [0.02]),
        (kinds.CONTACT, [1.5, -2, 0.004]),
    ],
)
def test_surface_jacobians_at_edges_at_corners_and_inside(kind, more, outline, rng):
    beyond_corners = outline.vertices[:6] * 1.2 + 1e-4
    for point in [*beyond_corners, *rng.normal(0, 0.03, (25, 2))]:
        pose = np.r_[rng.normal(0, 0.3, 2), rng.choice([np.pi, -np.pi, 0.7, 9.0])]
        assert_jacobian(kind, np.r_[pose, transform(pose, point), more], outline)


@pytest.mark.parametrize(
    ("kind", "count"),
    [
        (kinds.DIFFERENCE, 6),
        (kinds.VELOCITY, 11),
        (kinds.ON_PROBE, 5),
        (kinds.SWING, 4),
    ],
)
def test_other_jacobians_far_from_zero_and_across_the_wrap(kind, count, rng):
    for _ in range(20):
        assert_jacobian(kind, rng.uniform(-4, 4, count))


def test_motion_jacobian_in_general_straight_backwards_unloaded_and_across_the_wrap(rng):
    push = [-0.045, 0, -3, 0]
    assert_jacobian(kinds.MOTION, motion_inputs(ZERO, [0.001, 0, 0], push))
    assert_jacobian(kinds.MOTION, motion_inputs(ZERO, [-0.001, 0.001, 0], push))
    assert_jacobian(kinds.MOTION, motion_inputs([0, 0, 3.13], [0.01, 0, -3.13], push))
    assert_jacobian(kinds.MOTION, motion_inputs(ZERO, [0.001, 0.002, 0.1]))
    for _ in range(30):
        inputs = rng.normal(0, 0.3, 17)
        inputs[8] = rng.uniform(0.02, 0.3)
        assert_jacobian(kinds.MOTION, inputs)


def test_motion_is_zero_for_a_simulated_push_and_not_for_its_reverse():
    start, centre = np.array([0.1, 0.2, 3.1415]), (0.002, -0.003)
    point = transform(start, np.array([[-0.0225, -0.015]]))
    mechanics = np.array([[0.3, 0.03, *centre]])
    ends = point + np.array([-1e-5, 4e-6])
    (after,), (load,) = push_with_probes(
        BOX.boundary, np.zeros(1), start[None], mechanics, point, ends
    )
    contact = np.r_[point[0], 1e5 * load[0]]
    forwards, backwards = (
        evaluate(kinds.MOTION, motion_inputs(*poses, contact, centre=centre))[0]
        for poses in ((start, after), (after, start))
    )
    assert np.linalg.norm(forwards) < 1e-8 < 1e-6 < np.linalg.norm(backwards)


def test_contact_is_the_distance_between_yus_two_points(rng):
    for tip in rng.normal(0, 0.01, (20, 2)) + np.array([0.05, 0.03]):
        force = rng.normal(size=2)
        sensed = tip - 0.004 * force / np.linalg.norm(force)
        closest = shapely.shortest_line(BOX.polygon, shapely.Point(tip)).coords[0]
        residual = evaluate(kinds.CONTACT, np.r_[ZERO, tip, force, 0.004])[0]
        assert np.linalg.norm(residual) == pytest.approx(np.linalg.norm(closest - sensed))


def test_a_linear_factor_is_its_matrix(rng):
    slopes, errors, about = rng.normal(size=(4, 10)), rng.normal(size=4), rng.normal(size=10)
    slopes[:, 1:4] = 0
    graph, states = StepFactors(Layout(5, 1, (), 1), 2), rng.normal(size=15)
    graph.linear("", slopes, errors, about)
    residuals, jacobian, _ = dense_system(BOX.boundary, graph.table(), states, 0)
    assert_allclose(residuals[::3], errors + slopes @ (states[5:] - about))
    assert_allclose(jacobian[::3], np.c_[np.zeros((4, 5)), slopes])


def linear_chain(rng, steps, reach, loss=(0, 0.0)):
    layout, tables = Layout(3, reach, (), 0), []
    for step in range(steps):
        graph = StepFactors(layout, step)
        graph.near("", (0.1, 0.2, 0.3), graph.pose(), rng.normal(0, 0.05, 3), loss=loss)
        if step:
            graph.near("", (0.05, 0.05, 0.05), graph.pose(), graph.pose(1))
        if step > 1 and reach == 2:
            graph.add(
                kinds.VELOCITY, "", (0.02,) * 3, graph.pose(2), graph.pose(1), graph.pose(), (1, 2)
            )
        tables.append(graph.table())
    return layout, tables


@pytest.mark.parametrize(("reach", "window"), [(1, 0), (1, 1), (1, 7), (2, 1), (2, 7)])
def test_marginalising_loses_nothing_of_a_linear_problem(reach, window, rng):
    layout, tables = linear_chain(rng, 60, reach)
    solver = (
        BandedSolver(BOX.boundary, layout, window, 1)
        if window
        else KalmanSolver(BOX.boundary, layout)
    )
    for table in tables:
        states, covariance = solver.extend(np.zeros(3), table)
    residuals, jacobian, _ = dense_system(BOX.boundary, np.concatenate(tables), np.zeros(180), 0)
    best = np.linalg.lstsq(jacobian, -residuals)[0].reshape(-1, 3)
    assert_allclose(states, best[-len(states) :], atol=1e-10)
    assert_allclose(covariance, np.linalg.inv(jacobian.T @ jacobian)[-3:, -3:], atol=1e-12)
    assert_allclose(
        optimise(BOX.boundary, layout, np.concatenate(tables), np.zeros((60, 3))), best, atol=1e-9
    )


@pytest.mark.parametrize("loss", [(HUBER, 0.5), (CAUCHY, 0.5)])
def test_the_banded_system_is_the_dense_one_and_its_gradient_is_the_costs(loss, rng):
    table, states = np.concatenate(linear_chain(rng, 5, 2, loss)[1]), rng.normal(0, 0.1, 15)

    def system(states):
        band, gradient = np.zeros((15, 9)), np.zeros(15)
        return banded_system(BOX.boundary, table, states, 0, 0, band, gradient), band, gradient

    _, band, gradient = system(states)
    jacobian = dense_system(BOX.boundary, table, states, 0)[1]
    for offset in range(9):
        assert_allclose(
            band[: 15 - offset, offset], np.diag(jacobian.T @ jacobian, -offset), atol=1e-8
        )
    slopes = [(system(states + d)[0] - system(states - d)[0]) / 2e-6 for d in 1e-6 * np.eye(15)]
    assert_allclose(gradient, slopes, rtol=1e-5)


@pytest.mark.parametrize(("size", "width"), [(6, 6), (40, 6), (30, 12)])
def test_the_banded_cholesky_agrees_with_scipy_and_dense_algebra(rng, size, width):
    band, gradient = rng.normal(size=(size, width)), rng.normal(size=size)
    band[:, 0] = 3 * width
    matrix = sum(np.diag(band[: size - k, k], -k) for k in range(width))
    covariance = np.linalg.inv(matrix + np.tril(matrix, -1).T)
    step, factor = descent(band, gradient)
    assert_allclose(step, solveh_banded(band.T, -gradient, lower=True))
    assert_allclose(last_covariance(factor, 3), covariance[-3:, -3:])
    assert_allclose(descent(*complement(band, gradient, 3))[0], step[3:])
