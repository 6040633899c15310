"""Clark and McCracken (2011): procedures for models that may collapse onto what they share."""

from dataclasses import dataclass

import numpy as np

from rtdsm.inference.longrun import Kernel
from rtdsm.inference.losses import Errors
from rtdsm.inference.result import Floats, both_tails, tail_probability, upper_tail
from rtdsm.inference.wild import Simulated


@dataclass(frozen=True)
class OverlapPValues:
    """A procedure that needs two tests to reject has the larger of their p-values."""

    variance: Floats
    bootstrap: Floats
    normal: Floats

    @classmethod
    def of(cls, errors: Errors, kernel: Kernel, simulated: Simulated) -> "OverlapPValues":
        mse_t = errors.mse_t(kernel)
        return cls(
            upper_tail(kernel.variance(errors.loss_differential), simulated.variance),
            both_tails(mse_t, simulated.mse_t),
            tail_probability(mse_t, "two_sided"),
        )

    @property
    def two_step(self) -> Floats:
        """Section 3.1: reject overlap by the variance, then equal accuracy by the normal test."""
        return np.maximum(self.variance, self.normal)

    @property
    def one_step(self) -> Floats:
        """Section 3.2: lie beyond both the bootstrap's and the normal critical values."""
        return np.maximum(self.bootstrap, self.normal)
