"""The frame against its check values and the closed forms of a cantilever."""

import numpy as np
import pytest
import scipy.linalg
from physics_support import NO_DEVICES, error, make, order, run, tube
from scipy.optimize import brentq

from jacket_env import load_scenario
from jacket_env.scenario.schema.structure import Frame
from jacket_env.simulation.plant import Plant
from jacket_env.structure.frame import FrameModel
from jacket_env.structure.modes import solve_modes

LENGTH, OUTER, INNER = 20.0, 1.0, 0.96
MODULUS, DENSITY = 200e9, 7860.0
AREA = np.pi / 4 * (OUTER**2 - INNER**2)
BENDING = MODULUS * np.pi / 64 * (OUTER**4 - INNER**4)


def cantilever(elements, angle=np.pi / 2):
    return FrameModel(Frame(**tube(LENGTH, elements, OUTER, (OUTER - INNER) / 2, angle)))


def modes_of(frame):
    return solve_modes(frame.stiffness, frame.mass, frame.free, 0.01)


@pytest.mark.parametrize(("name", "deck_mass"), [("stokes", 0), ("deck", 400e3)])
@pytest.mark.parametrize("direction", [(1, 0, 0), (0, 1, 0)])
def test_mass_of_steel_and_deck(name, deck_mass, direction):
    frame = Plant(load_scenario(name)).structure
    shift = np.tile(direction, 12)
    assert shift @ frame.mass @ shift == pytest.approx(23_981 + deck_mass, abs=0.5)


@pytest.mark.parametrize(
    ("name", "expected", "decimals"),
    [
        ("stokes", [31.6316, 54.9626, 66.2350, 71.7563], [4, 4, 4, 4]),
        ("deck", [3.8793, 16.868, 23.888, 33.946], [4, 3, 3, 3]),
    ],
)
def test_frequencies_match_every_printed_digit(name, expected, decimals):
    omega = Plant(load_scenario(name)).modes.omega
    assert len(omega) == 30
    assert list(map(round, omega.tolist(), decimals)) == expected


def test_rigid_motions_strain_nothing():
    frame = Plant(load_scenario("stokes")).structure
    x, y = frame.nodes.T
    turn = np.column_stack([-y, x, np.ones(12)]).ravel()
    for shift in (np.tile([1, 0, 0], 12), np.tile([0, 1, 0], 12), turn):
        assert np.abs(frame.stiffness @ shift).max() < 1e-13 * frame.stiffness.max() * np.abs(shift).max()


@pytest.mark.parametrize("degrees", [0, 37, 90, 150, 250])
def test_cantilever_under_a_tip_load(degrees):
    angle = np.radians(degrees)
    frame = cantilever(3, angle)
    to_local = np.array([[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
    tip = np.linalg.inv(frame.stiffness[np.ix_(frame.free, frame.free)])[-3:, -3:]
    expected = [
        [LENGTH / (MODULUS * AREA), 0, 0],
        [0, LENGTH**3 / (3 * BENDING), LENGTH**2 / (2 * BENDING)],
        [0, LENGTH**2 / (2 * BENDING), LENGTH / BENDING],
    ]
    np.testing.assert_allclose(to_local @ tip @ to_local.T, expected, rtol=1e-9, atol=1e-16)


@pytest.mark.parametrize("mode", [0, 1])
def test_bending_frequencies_converge_at_fourth_order(mode):
    root = brentq(lambda x: np.cos(x) * np.cosh(x) + 1, mode * np.pi, (mode + 1) * np.pi)
    exact = (root / LENGTH) ** 2 * np.sqrt(BENDING / (DENSITY * AREA))
    counts = np.array([4, 8, 16])
    errors = [modes_of(cantilever(count)).omega[mode] / exact - 1 for count in counts]
    assert 0 < errors[-1] < 1e-5
    assert order(1 / counts, errors) == pytest.approx(4, abs=0.1)


def test_axial_frequency_converges_at_second_order():
    exact = np.pi / (2 * LENGTH) * np.sqrt(MODULUS / DENSITY)
    counts = np.array([4, 8, 16])
    errors = []
    for count in counts:
        modes = modes_of(cantilever(count))
        stretching = np.abs(modes.shapes[-2]) > np.abs(modes.shapes[-3])
        errors.append(modes.omega[stretching][0] / exact - 1)
    assert 0 < errors[-1] < 5e-4
    assert order(1 / counts, errors) == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("name", ["stokes", "deck"])
def test_rayleigh_matrix_damps_the_first_two_modes_by_one_percent(name):
    plant = Plant(load_scenario(name))
    free = np.ix_(plant.structure.free, plant.structure.free)
    mass, stiffness = plant.mass[free], plant.structure.stiffness[free]
    damping = plant.modes.mass_damping * mass + plant.modes.stiffness_damping * stiffness
    rates = -np.linalg.solve(mass, np.hstack([stiffness, damping]))
    poles = scipy.linalg.eigvals(np.vstack([np.eye(30, 60, 30), rates]))
    slowest = np.array(sorted(poles[poles.imag > 0], key=abs)[:3])
    ratios = -slowest.real / np.abs(slowest)
    assert ratios[:2] == pytest.approx([0.01, 0.01], rel=1e-6)
    assert ratios[2] > 0.0101


@pytest.mark.parametrize("mode", [0, 1])
def test_free_vibration_decays_at_one_percent(mode):
    env = make("deck", NO_DEVICES | {"sea.hs": 0.0, "loads.drag_coefficient": 0.0, "episode.duration": 10.0})
    plant = env.interface.plant
    history = run(env, start={"velocity": np.eye(30)[mode]})
    omega, time = plant.modes.omega[mode], history["time"]
    damped = omega * np.sqrt(1 - 0.01**2)
    exact = plant.deck_shape[mode] / damped * np.exp(-0.01 * omega * time) * np.sin(damped * time)
    assert error(history["deck_displacement"], exact) < 1e-9
