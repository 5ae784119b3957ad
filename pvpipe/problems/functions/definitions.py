"""Each test function's formula, box and optimum. The optima were refined in 40-digit arithmetic."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pvpipe.base.compiled import Floats
from pvpipe.problems.functions import fixed, scalable

Formula = Callable[[Floats, Floats, int], float]
Coordinates = float | tuple[float, ...]


class Definition(NamedTuple):
    """One number as the `minimiser` marks a scalable function, whose `minimum` is then per coordinate."""

    title: str
    formula: Formula
    lower: Coordinates
    upper: Coordinates
    minimum: float = 0.0
    minimiser: Coordinates = 0.0


# fmt: off
DEFINITIONS = {
    "f1": Definition("sphere", scalable.sphere, -100, 100),
    "f2": Definition("Schwefel 2.22", scalable.schwefel_2_22, -10, 10),
    "f3": Definition("Schwefel 1.2", scalable.schwefel_1_2, -100, 100),
    "f4": Definition("Schwefel 2.21", scalable.schwefel_2_21, -100, 100),
    "f5": Definition("Rosenbrock", scalable.rosenbrock, -30, 30, minimiser=1),
    "f6": Definition("step", scalable.staircase, -100, 100),
    "f7": Definition("noisy quartic", scalable.noisy_quartic, -1.28, 1.28),
    "f8": Definition("Schwefel 2.26", scalable.schwefel_2_26, -500, 500, -418.9828872724337, 420.96874636),
    "f9": Definition("Rastrigin", scalable.rastrigin, -5.12, 5.12),
    "f10": Definition("Ackley", scalable.ackley, -32, 32),
    "f11": Definition("Griewank", scalable.griewank, -600, 600),
    "f12": Definition("penalised 1", scalable.penalised_1, -50, 50, minimiser=-1),
    "f13": Definition("penalised 2", scalable.penalised_2, -50, 50, minimiser=1),
    "f14": Definition("Shekel's foxholes", fixed.foxholes, -65.536, 65.536, 0.9980038377944502,
                      (-31.9783348357, -31.9783348373)),
    "f15": Definition("Kowalik", fixed.kowalik, -5, 5, 3.0748598780560644e-4,
                      (0.192833453, 0.1908362388, 0.1231172963, 0.13576599)),
    "f16": Definition("six-hump camel", fixed.six_hump_camel, -5, 5, -1.0316284534898774,
                      (0.0898420131, -0.712656403)),
    "f17": Definition("Branin", fixed.branin, (-5, 0), (10, 15), 1.25 / math.pi, (math.pi, 2.275)),
    "f18": Definition("Goldstein-Price", fixed.goldstein_price, -2, 2, 3.0, (0, -1)),
    "f19": Definition("Hartmann 3", fixed.hartmann_3, 0, 1, -3.862782147820755,
                      (0.1146143386, 0.55564885, 0.8525469535)),
    "f20": Definition("Hartmann 6", fixed.hartmann_6, 0, 1, -3.3223680114155147,
                      (0.201689511, 0.1500106918, 0.4768739742, 0.2753324305, 0.3116516166, 0.6573005341)),
    "f21": Definition("Shekel 5", fixed.shekel_5, 0, 10, -10.153199679058227,
                      (4.0000371528, 4.0001332766, 4.0000371528, 4.0001332766)),
    "f22": Definition("Shekel 7", fixed.shekel_7, 0, 10, -10.40294056681866,
                      (4.0005729162, 4.0006893662, 3.9994897089, 3.9996061589)),
    "f23": Definition("Shekel 10", fixed.shekel_10, 0, 10, -10.536409816692043,
                      (4.0007465316, 4.0005929341, 3.999663398, 3.9995098006)),
}
# fmt: on
