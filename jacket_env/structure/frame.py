"""Assembly of a planar frame."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from jacket_env.arrays import Array
from jacket_env.errors import ScenarioError
from jacket_env.scenario.schema import Frame
from jacket_env.structure.elements import Element


class FrameModel:
    """The dry frame with its deck. Vectors and matrices span every freedom, the clamped ones too.

    Attributes:
        stiffness: Stiffness matrix.
        mass: Mass matrix of the steel and the deck.
        free: Indices of the freedoms that can move.
        free_nodes: Numbers of the nodes that can move.
        deck: Weights that give the deck's horizontal motion.
        sway: A rigid horizontal shift by 1 m.
    """

    def __init__(self, frame: Frame) -> None:
        _check_supported(frame)
        self.nodes = np.array(frame.nodes)
        self.size = 3 * len(self.nodes)
        self.elements = [
            Element(
                start=self.nodes[member.nodes[0] - 1],
                end=self.nodes[member.nodes[1] - 1],
                diameter=member.diameter,
                thickness=member.thickness,
                dofs=np.concatenate([_dofs(node) for node in member.nodes]),
            )
            for member in frame.members
        ]
        self.stiffness = np.zeros((self.size, self.size))
        self.mass = np.zeros((self.size, self.size))
        for element in self.elements:
            block = np.ix_(element.dofs, element.dofs)
            self.stiffness[block] += element.stiffness(frame.youngs_modulus)
            self.mass[block] += element.mass(frame.density)
        for node in frame.deck_nodes:
            translations = _dofs(node)[:2]
            self.mass[translations, translations] += frame.deck_mass / len(frame.deck_nodes)
        self.free_nodes = [node for node in range(1, len(self.nodes) + 1) if node not in frame.clamped]
        self.free = np.concatenate([_dofs(node) for node in self.free_nodes])
        self.deck = np.mean([self.horizontal(node) for node in frame.deck_nodes], axis=0)
        self.sway = np.tile([1.0, 0.0, 0.0], len(self.nodes))

    def horizontal(self, node: int) -> Array:
        """Return the weights that give a node's horizontal motion."""
        weights = np.zeros(self.size)
        weights[_dofs(node)[0]] = 1
        return weights

    def extension(self, start: int, end: int) -> Array:
        """Return the weights that give the growth of the distance between two nodes."""
        axis = self.nodes[end - 1] - self.nodes[start - 1]
        weights = np.zeros(self.size)
        weights[_dofs(end)[:2]] = axis / np.linalg.norm(axis)
        weights[_dofs(start)[:2]] = -axis / np.linalg.norm(axis)
        return weights


def _dofs(node: int) -> Array:
    return 3 * (node - 1) + np.arange(3)


def _check_supported(frame: Frame) -> None:
    """Joints are rigid, so the frame is a mechanism exactly when a node has no path to a support."""
    count = len(frame.nodes)
    starts, ends = np.array([member.nodes for member in frame.members]).T - 1
    links = coo_array((np.ones(len(starts)), (starts, ends)), shape=(count, count))
    _, part = connected_components(links, directed=False)
    loose = np.flatnonzero(~np.isin(part, part[np.array(frame.clamped) - 1])) + 1
    if loose.size:
        raise ScenarioError(f"structure.members: node {loose[0]} is loose: no members join it to a support.")
    if len(frame.clamped) == count:
        raise ScenarioError("structure.clamped: every node is clamped, so nothing can move.")
