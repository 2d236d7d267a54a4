"""``[devices.NAME]``."""

from typing import Annotated, Literal

from pydantic import Field

from jacket_env.scenario.schema.base import NonNegative, Positive, Section, Whole

MAX_DEVICES = 64


class MRDampers(Section):
    """A group of equal Bouc-Wen MR dampers. The defaults are Table 2 of Sarrafan et al. (2012)."""

    kind: Literal["mr"] = "mr"
    enabled: bool = True
    between: tuple[tuple[Whole, Whole], ...] = Field(min_length=1, max_length=MAX_DEVICES)
    law: Literal["published", "passive"] = "passive"
    max_voltage: Annotated[Positive, Field(le=1000)] = 10.0
    alpha_a: Positive = 1.0872e7
    alpha_b: NonNegative = 4.9616e7
    viscous_a: NonNegative = 440.0
    viscous_b: NonNegative = 4400.0
    a: Positive = 1.2
    beta: NonNegative = 300.0
    gamma: Positive = 300.0
    lag_rate: Positive = 50.0

    @property
    def capacity(self) -> float:
        """Force at which a damper saturates at full voltage, N."""
        return (self.alpha_a + self.alpha_b * self.max_voltage) * self.a / (self.beta + self.gamma)
