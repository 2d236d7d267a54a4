"""Wave loads, reactions and process noise against closed forms and direct integration."""

import numpy as np
import pytest
import scipy.linalg
from physics_support import (
    DEPTH,
    HEIGHT,
    NO_DEVICES,
    PERIOD,
    WATER,
    dispersion,
    error,
    make,
    motion,
    ramp,
    random_switching,
    run,
    stokes,
    tube,
)
from scipy.integrate import cumulative_trapezoid, quad
from scipy.signal import cont2discrete, dlsim

from jacket_env import JacketVectorEnv

DRAG, INERTIA = 1.2, 2.0
DIAMETER, WALL, LENGTH = 0.8, 0.04, 50.0
FREE_NODES = range(3, 13)


def pile(overrides):
    """Return a vertical pile in Airy waves. Its sizes are the jacket's, so it shares the compiled stepper."""
    common = {
        "structure": tube(LENGTH, 10, DIAMETER, WALL),
        "devices.dampers": {"enabled": False, "between": [(1, 2)]},
        "sea": {"kind": "airy", "heading_deg": 0.0, "phase_deg": 0.0},
        "loads.gauss_points": 8,
        "sensors.channels": ["elevation"],
    }
    return make("stokes", common | overrides)


@pytest.mark.parametrize("drag", ["quadratic", "linearized"])
@pytest.mark.parametrize("inertia_coefficient", [0.0, INERTIA])
def test_base_shear_of_a_stiff_pile(drag, inertia_coefficient):
    overrides = {"loads.drag": drag, "loads.inertia_coefficient": inertia_coefficient}
    history = run(pile(overrides | {"structure.youngs_modulus": 1e15, "structure.density": 10.0}))
    time, omega = history["time"], 2 * np.pi / PERIOD
    k = dispersion(omega)
    speed = HEIGHT / 2 * omega / np.sinh(k * DEPTH)
    # Integrals of cosh k y and of its square over the depth.
    inertia = WATER * inertia_coefficient * np.pi / 4 * DIAMETER**2 * speed * omega * np.sinh(k * DEPTH) / k
    resistance = WATER / 2 * DRAG * DIAMETER * speed**2 * (DEPTH / 2 + np.sinh(2 * k * DEPTH) / (4 * k))
    flow = ramp(time) * np.cos(omega * time)
    running_rms = np.sqrt(cumulative_trapezoid(flow**2, time, initial=0) / time)
    factor = np.abs(flow) if drag == "quadratic" else np.sqrt(8 / np.pi) * running_rms
    exact = resistance * factor * flow - inertia * ramp(time) * np.sin(omega * time)
    assert error(history["base_shear"], exact) < 1e-3


def test_added_mass_lowers_a_submerged_piles_frequencies():
    overrides = {"sea.depth": 60.0, "loads.inertia_coefficient": 1.7}
    dry, wet = (pile(overrides | {"loads.added_mass": on}).interface.plant.modes for on in (False, True))
    steel, water = 7860 * np.pi * WALL * (DIAMETER - WALL), 0.7 * WATER * np.pi / 4 * DIAMETER**2
    assert wet.omega[:3] / dry.omega[:3] == pytest.approx(np.sqrt(steel / (steel + water)), rel=1e-6)
    # The water does not resist motion along the pile.
    axial = [modes.omega[np.abs(modes.shapes[-2]) > np.abs(modes.shapes[-3])] for modes in (dry, wet)]
    assert axial[1] == pytest.approx(axial[0], rel=1e-6)


def test_drag_damps_a_pile_that_sways_in_still_water():
    tip_mass, modulus, amplitude = 2e5, 1e13, 1.0
    structure = {"deck_mass": tip_mass, "youngs_modulus": modulus, "density": 1.0, "damping_ratio": 0.0}
    overrides = {f"structure.{key}": value for key, value in structure.items()}
    env = pile(overrides | {"sea.height": 0.0, "loads.drag": "quadratic"})
    second_moment = np.pi / 64 * (DIAMETER**4 - (DIAMETER - 2 * WALL) ** 4)
    omega = np.sqrt(3 * modulus * second_moment / (LENGTH**3 * tip_mass))
    shape = env.interface.plant.deck_shape
    history = run(env, fields=["velocity"], start={"velocity": [amplitude * omega / shape[0]]})
    envelope = np.hypot(history["deck_displacement"], history["velocity"][:, :30] @ shape / omega)
    # Averaging m ẍ + c |ẋ| ẋ + k x = 0 over a cycle makes the amplitude's inverse grow linearly.
    cubed_shape = quad(lambda y: (1.5 * (y / LENGTH) ** 2 - 0.5 * (y / LENGTH) ** 3) ** 3, 0, DEPTH)[0]
    growth = 4 / (3 * np.pi) * omega * WATER / 2 * DRAG * DIAMETER * cubed_shape / tip_mass
    assert envelope[-1] < 0.7 * amplitude
    assert np.polyfit(history["time"], 1 / envelope, 1) == pytest.approx([growth, 1 / amplitude], rel=2e-3)


def nodal_loads(structure, time, heading):
    """Return Morison's horizontal load on each node of a rigid frame, by the midpoint rule."""
    nodes = np.array(structure.nodes)
    loads = np.zeros((len(nodes) + 1, len(time)))
    s = (np.arange(400) + 0.5) / 400
    for member in structure.members:
        low, high = sorted(member.nodes, key=lambda node: nodes[node - 1, 1])
        start, span = nodes[low - 1], nodes[high - 1] - nodes[low - 1]
        if start[1] > DEPTH:
            continue
        wet = 1 if start[1] + span[1] <= DEPTH else (DEPTH - start[1]) / span[1]
        normal = np.array([span[1], -span[0]]) / np.hypot(*span)
        _, velocity, acceleration = stokes(*(start + np.outer(wet * s, span)).T, time[:, None], heading)
        u, a = (ramp(time)[:, None] * (flow @ normal) for flow in (velocity, acceleration))
        force = WATER * member.diameter * (INERTIA * np.pi / 4 * member.diameter * a + DRAG / 2 * abs(u) * u)
        force *= normal[0] * wet * np.hypot(*span) / len(s)
        far_share = 3 * (wet * s) ** 2 - 2 * (wet * s) ** 3
        loads[low] += force @ (1 - far_share)
        loads[high] += force @ far_share
    return loads


@pytest.mark.parametrize("degrees", [0, 135])
def test_wave_load_channels_of_a_stiff_jacket(degrees):
    overrides = {
        "structure.youngs_modulus": 1e15,
        "sea": {"heading_deg": degrees, "phase_deg": 0.0},
        "loads.drag": "quadratic",
        "sensors.channels": [f"wave_load_{node}" for node in FREE_NODES],
        "episode": {"duration": 11.0, "control_dt": 0.125},  # every other step ends between two load steps
    }
    env = make("stokes", NO_DEVICES | overrides)
    history = run(env)
    exact = nodal_loads(env.scenario.structure, history["time"], np.radians(degrees))
    for node in FREE_NODES:
        assert error(history[f"wave_load_{node}"], exact[node]) < 0.01, node
    assert error(history["base_shear"], exact.sum(axis=0)) < 2e-3


def test_base_shear_is_the_force_on_the_supports():
    env = make("deck", {"loads.process_noise": 300.0, "episode.duration": 10.0})
    fields = ["displacement", "velocity", "acceleration"]
    history = run(env, random_switching(500, hold=5), [*fields, "point_force"])
    plant = env.interface.plant
    u, v, a = (motion(env, history, field) for field in fields)
    elastic = (u + plant.modes.stiffness_damping * v) @ plant.structure.stiffness
    inertial = (a + plant.modes.mass_damping * v) @ plant.mass
    on_supports = (history["point_force"] @ plant.wet.shapes - elastic - inertial)[:, [0, 3]]
    assert error(history["base_shear"], on_supports.sum(axis=1)) < 1e-8


NOISE = 500.0
NOISE_ONLY = NO_DEVICES | {
    "sea.height": 0.0,
    "loads": {"drag_coefficient": 0.0, "process_noise": NOISE},
    "sensors": {"channels": [f"process_noise_{node}" for node in FREE_NODES], "noise": 0.0},
}


def held_force_model(env):
    """Return the discrete system from horizontal nodal forces to deck displacement, without using modes."""
    plant = env.interface.plant
    mass, stiffness = plant.mass[6:, 6:], plant.structure.stiffness[6:, 6:]
    damping = plant.modes.mass_damping * mass + plant.modes.stiffness_damping * stiffness
    a = np.vstack([np.eye(30, 60, 30), -np.linalg.solve(mass, np.hstack([stiffness, damping]))])
    b = np.vstack([np.zeros((30, 10)), np.linalg.inv(mass)[:, ::3]])
    c = (np.eye(1, 60, 24) + np.eye(1, 60, 27)) / 2
    return cont2discrete((a, b, c, np.zeros((1, 10))), env.scenario.episode.control_dt)


def test_process_noise_is_white_of_the_stated_size_and_held_over_a_step():
    env = make("stokes", NOISE_ONLY)
    history = run(env)
    forces = np.column_stack([history[f"process_noise_{node}"] for node in FREE_NODES])
    assert forces.std() == pytest.approx(NOISE, rel=0.015)
    now_and_before = np.hstack([forces[1:], forces[:-1]]) / NOISE
    np.testing.assert_allclose(now_and_before.T @ now_and_before / len(forces), np.eye(20), atol=0.1)
    _, replayed, _ = dlsim(held_force_model(env), forces)
    assert error(history["deck_displacement"][:-1], replayed[1:, 0]) < 1e-6


def test_response_to_process_noise_has_the_variance_of_linear_theory():
    envs = JacketVectorEnv(32, "stokes", NOISE_ONLY | {"structure.damping_ratio": 0.1}, num_threads=1)
    envs.reset(seed=0)
    deck = np.array([envs.step(np.zeros((32, 0)))[-1]["deck_displacement"] for _ in range(2000)])
    a, b, c, *_ = held_force_model(envs)
    covariance = scipy.linalg.solve_discrete_lyapunov(a, NOISE**2 * b @ b.T)
    assert deck[200:].std() == pytest.approx(np.sqrt(c @ covariance @ c.T).item(), rel=0.04)
