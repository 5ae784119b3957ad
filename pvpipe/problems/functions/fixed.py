"""F14 to F23, whose dimensions are fixed. They take the same arguments as the scalable formulas."""

import math

import numpy as np

from pvpipe.base.compiled import Floats, step

_KOWALIK_A = np.array([0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246])
_KOWALIK_B = 1 / np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16])

_HARTMANN_DEPTHS = np.array([1, 1.2, 3, 3.2])
_HARTMANN_3_RATES = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
_HARTMANN_3_CENTRES = np.array(
    [[0.3689, 0.117, 0.2673], [0.4699, 0.4387, 0.747], [0.1091, 0.8732, 0.5547], [0.03815, 0.5743, 0.8828]]
)
_HARTMANN_6_RATES = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
)
_HARTMANN_6_CENTRES = np.array(
    [
        [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
        [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
        [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.665],  # copies with 0.1415 have a minimum of -3.3220
        [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
    ]
)

_SHEKEL_WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])
_SHEKEL_CENTRES = np.array(  # a column a well
    [
        [4, 1, 8, 6, 3, 2, 5, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
        [4, 1, 8, 6, 3, 2, 3, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
    ]
)


@step
def foxholes(z: Floats, table: Floats, n: int) -> float:
    holes = 1 / 500
    for row in range(5):
        across = (z[1] - 16.0 * (row - 2)) ** 6
        for column in range(5):
            holes += 1.0 / (5 * row + column + 1 + (z[0] - 16.0 * (column - 2)) ** 6 + across)
    return 1.0 / holes


@step
def kowalik(z: Floats, table: Floats, n: int) -> float:
    squares = 0.0
    for i in range(len(_KOWALIK_A)):
        b = _KOWALIK_B[i]
        squares += (_KOWALIK_A[i] - z[0] * (b * b + b * z[1]) / (b * b + b * z[2] + z[3])) ** 2
    return squares


@step
def six_hump_camel(z: Floats, table: Floats, n: int) -> float:
    x, y = z[0], z[1]
    return 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4


@step
def branin(z: Floats, table: Floats, n: int) -> float:
    x, y = z[0], z[1]
    valley = y - 5.1 / (4 * math.pi**2) * x**2 + 5 / math.pi * x - 6
    return valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(x) + 10


@step
def goldstein_price(z: Floats, table: Floats, n: int) -> float:
    x, y = z[0], z[1]
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    return first * (30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2))


@step
def _hartmann(z: Floats, rates: Floats, centres: Floats) -> float:
    value = 0.0
    for i in range(len(_HARTMANN_DEPTHS)):
        exponent = 0.0
        for j in range(rates.shape[1]):
            exponent += rates[i, j] * (z[j] - centres[i, j]) ** 2
        value -= _HARTMANN_DEPTHS[i] * math.exp(-exponent)
    return value


@step
def hartmann_3(z: Floats, table: Floats, n: int) -> float:
    return _hartmann(z, _HARTMANN_3_RATES, _HARTMANN_3_CENTRES)


@step
def hartmann_6(z: Floats, table: Floats, n: int) -> float:
    return _hartmann(z, _HARTMANN_6_RATES, _HARTMANN_6_CENTRES)


@step
def _shekel(z: Floats, wells: int) -> float:
    value = 0.0
    for i in range(wells):
        squares = _SHEKEL_WIDTHS[i]
        for j in range(4):
            squares += (z[j] - _SHEKEL_CENTRES[j, i]) ** 2
        value -= 1.0 / squares
    return value


@step
def shekel_5(z: Floats, table: Floats, n: int) -> float:
    return _shekel(z, 5)


@step
def shekel_7(z: Floats, table: Floats, n: int) -> float:
    return _shekel(z, 7)


@step
def shekel_10(z: Floats, table: Floats, n: int) -> float:
    return _shekel(z, 10)
