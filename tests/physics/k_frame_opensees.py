"""tests/data/k-frame in OpenSeesPy, with its own waves and loads. It shares no code with the package.

Running this file writes the stored results again. They come from OpenSeesPy 3.7.1.
"""

import tomllib
from itertools import count, pairwise
from pathlib import Path

import numpy as np
import openseespy.opensees as ops
from scipy.optimize import brentq

FOLDER = Path(__file__).parents[1] / "data" / "k-frame"
KEYS = tomllib.loads((FOLDER / "k-frame.toml").read_text())
FRAME, SEA, LOADS = KEYS["structure"], KEYS["sea"], KEYS["loads"]
STEP, SAMPLING, VOLTAGE = 0.005, 0.2, 10.0


def build(refinement):
    """Make the frame with each element cut into more. Return each member's elements as tag and two nodes."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("Linear", 1)
    for node, position in enumerate(FRAME["nodes"], start=1):
        ops.node(node, *position)
    tags, members = count(100), []
    for member in FRAME["members"]:
        first, last = member["nodes"]
        parts = refinement * member.get("divisions", FRAME["divisions"])
        inner = [next(tags) for _ in range(parts - 1)]
        places = np.linspace(ops.nodeCoord(first), ops.nodeCoord(last), parts + 1)[1:-1]
        for node, position in zip(inner, places.tolist(), strict=True):
            ops.node(node, *position)
        outer, bore = member["diameter"], member["diameter"] - 2 * member["thickness"]
        area, second_moment = np.pi / 4 * (outer**2 - bore**2), np.pi / 64 * (outer**4 - bore**4)
        members.append([(next(tags), *ends) for ends in pairwise([first, *inner, last])])
        section = area, FRAME["youngs_modulus"], second_moment, 1, "-mass", FRAME["density"] * area, "-cMass"
        for element in members[-1]:
            ops.element("elasticBeamColumn", *element, *section)
    for node in FRAME["pinned"]:
        ops.fix(node, 1, 1, 0)
    for spring in FRAME["springs"]:
        ground, materials = next(tags), [next(tags) for _ in range(3)]
        ops.node(ground, *ops.nodeCoord(spring["node"]))
        ops.fix(ground, 1, 1, 1)
        for material, key in zip(materials, ("horizontal", "vertical", "rotational"), strict=True):
            ops.uniaxialMaterial("Elastic", material, spring[key])
        options = "-mat", *materials, "-dir", 1, 2, 3, "-doRayleigh", 1
        ops.element("zeroLength", next(tags), ground, spring["node"], *options)
    for point in FRAME["point_masses"]:
        ops.mass(point["node"], point["mass"], point["mass"], point.get("inertia", 0.0))
    for node in FRAME["deck_nodes"]:
        ops.mass(node, *[FRAME["deck_mass"] / len(FRAME["deck_nodes"])] * 2, 0.0)
    return members


def frequencies(number=12):
    """Return the lowest natural frequencies, on the scenario's own mesh, in rad/s."""
    build(1)
    return np.sqrt(ops.eigen(number))


def add_dampers():
    """Add Bouc-Wen trusses of unit area, whose material sees the stroke divided by the length."""
    for tag, ends in zip(count(1, 3), KEYS["devices"]["dampers"]["between"]):
        length = np.linalg.norm(np.subtract(*map(ops.nodeCoord, ends)))
        alpha, shape = (1.0872e7 + 4.9616e7 * VOLTAGE) * length, (300 * length, 300 * length, 1.2)
        ops.uniaxialMaterial("BoucWen", tag, 0.0, alpha, 1.0, *shape, 0.0, 0.0, 0.0)
        ops.uniaxialMaterial("Elastic", tag + 1, 0.0, (440 + 4400 * VOLTAGE) * length)
        ops.uniaxialMaterial("Parallel", tag + 2, tag, tag + 1)
        ops.element("Truss", tag, *ends, 1.0, tag + 2)


def morison(time, places, normals, diameters, velocities):
    """Return the normal load per metre in an Airy wave and a current, on members that move."""
    omega, depth = 2 * np.pi / SEA["period"], SEA["depth"]
    k = brentq(lambda k: 9.81 * k * np.tanh(k * depth) - omega**2, 1e-6, 10)
    x, y = places.T
    along, up = SEA["height"] / 2 * omega / np.sinh(k * depth) * np.array([np.cosh(k * y), np.sinh(k * y)])
    angle, ramp = k * x - omega * time, (1 - np.cos(np.pi * min(time / SEA["ramp"], 1))) / 2
    water = ramp * np.column_stack([along * np.cos(angle) + SEA["current"], up * np.sin(angle)])
    acceleration = ramp * omega * np.column_stack([along * np.sin(angle), -up * np.cos(angle)])
    u, a = (np.sum(vector * normals, axis=1) for vector in (water - velocities, acceleration))
    inertia = LOADS["inertia_coefficient"] * np.pi / 4 * diameters * a
    return SEA["density"] * diameters * (inertia + LOADS["drag_coefficient"] / 2 * np.abs(u) * u)


def member_end_forces(duration=KEYS["episode"]["duration"], refinement=8):
    """Return a row per sample: the time, and each member's N, V and M at its first and then its last node."""
    members = build(refinement)
    first, second = np.sqrt(ops.eigen(2))
    on_stiffness = 2 * FRAME["damping_ratio"] / (first + second)
    ops.rayleigh(on_stiffness * first * second, 0.0, on_stiffness, 0.0)
    add_dampers()
    wet = [
        (*element, member["diameter"])
        for member, elements in zip(FRAME["members"], members, strict=True)
        for element in elements
        if max(ops.nodeCoord(node, 2) for node in element[1:]) < SEA["depth"] + 1e-9
    ]
    tags, starts, ends, diameters = zip(*wet, strict=True)
    start, end = (np.array([ops.nodeCoord(node) for node in nodes]) for nodes in (starts, ends))
    normals = (end - start) @ [[0, 1], [-1, 0]] / np.linalg.norm(end - start, axis=1)[:, None]
    ops.timeSeries("Constant", 1)
    ops.wipeAnalysis()
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.algorithm("Linear")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    rows = []
    for step in range(1, round(duration / STEP) + 1):
        velocities = np.array([ops.nodeVel(node)[:2] for node in starts])
        loads = morison(step * STEP, (start + end) / 2, normals, np.array(diameters), velocities)
        ops.pattern("Plain", 1, 1)
        for tag, load in zip(tags, loads.tolist(), strict=True):
            ops.eleLoad("-ele", tag, "-type", "-beamUniform", load)
        assert ops.analyze(1, STEP) == 0
        if step % round(SAMPLING / STEP) == 0:
            forces = [
                ops.eleResponse(elements[0][0], "localForce")[:3]
                + ops.eleResponse(elements[-1][0], "localForce")[3:]
                for elements in members
            ]
            rows.append([step * STEP, *np.ravel(np.multiply(forces, [-1, 1, 1, 1, 1, 1]))])
        ops.remove("loadPattern", 1)
    return np.array(rows)


if __name__ == "__main__":
    np.savetxt(FOLDER / "frequencies.csv", frequencies(), "%.10g", header="rad/s")
    heading = "time, then for each member N (tension), V and M at its first node and at its last"
    np.savetxt(FOLDER / "member_end_forces.csv", member_end_forces(), "%.6g", ",", header=heading)
