"""Writes the catalogue's simulated curves. Run it from anywhere; the same files come out every time."""

from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from pvpipe.base.files import write_text
from pvpipe.circuit.model import Circuit
from pvpipe.circuit.parameters import thermal_voltage

# Abd Elaziz and Oliva (2018), Table 14, single diode. W/m²: Iph (A), I0 (A), Rs (Ω), Rsh (Ω), n, RMSE (A).
S75 = {
    200: (0.9801, 0.0402e-6, 0.2090, 415.3398, 1.2499, 0.0017),
    400: (1.9013, 0.0066e-6, 0.2660, 349.1298, 1.1309, 0.0091),
    600: (2.7438, 0.0004e-6, 0.4114, 318.4056, 0.9981, 0.0205),
    800: (3.8048, 0.0019e-6, 0.3689, 373.7701, 1.0698, 0.0209),
    1000: (4.6897, 0.0351e-6, 0.2603, 373.1888, 1.2301, 0.0247),
}

# Xiong et al. (2018), IWOA's rows of Tables 15 and 17, which are for one cell.
# Cells in series, strings in parallel, °C, then the same six as above.
STATIONS = {
    "emz": (324, 4, 21, 1.5831, 0.4114e-6, 0.0211, 0.6986e6, 6.4559, 8.7102e-4),
    "yl": (220, 6, 23, 2.5425, 0.6790e-6, 0.0103, 0.0032e6, 5.0713, 2.6025e-4),
}

# Abbassi et al. (2022), IAOA's column of Table 4.
# W/m², rounded: °C, (n1, n2), Isc (A), Voc (V), Imp (A), Vmp (V).
TITAN = {
    366: (18.0, (1.0, 1.0), 1.258, 13.40, 1.068, 10.720),
    567: (20.43, (1.4, 1.3), 1.909, 16.415, 1.681, 12.730),
    745: (22.10, (1.45, 1.45), 2.520, 17.755, 2.188, 14.07),
    902: (23.87, (1.35, 1.23), 3.090, 20.10, 2.678, 16.08),
}
TITAN_NOISE = 0.001  # of Isc


def sampled(circuit: Circuit, points: int, noise: float, seed: int) -> str:
    """CSV text of even steps from 0 V to Voc, with Gaussian current noise of deviation `noise` A."""
    voltage = np.linspace(0, circuit.key_points().v_oc, points).round(6)
    current = circuit.current(voltage) + np.random.default_rng(seed).normal(0, noise, points)
    rows = (f"{v:.6f},{i:.6f}\n" for v, i in zip(voltage, current, strict=True))
    return "simulated voltage (V),simulated current (A)\n" + "".join(rows)


def through_key_points(
    thermal: tuple[float, float], i_sc: float, v_oc: float, i_mp: float, v_mp: float
) -> Circuit:
    """Two diodes with one saturation current, as in that paper's Eq. 15, and these key points."""
    voltage, current = np.array([0, v_oc, v_mp]), np.array([i_sc, 0, i_mp])

    def through_points(series: float) -> Circuit:
        junction = voltage + series * current
        diodes = np.expm1(junction[:, None] / thermal).sum(axis=1)
        photocurrent, saturation, conductance = np.linalg.solve(
            np.c_[np.ones(3), -diodes, -junction], current
        )
        return Circuit(photocurrent, (saturation, saturation), series, 1 / conductance, thermal)

    return through_points(brentq(lambda series: through_points(series).key_points().v_mp - v_mp, 0, 0.6))


def simulated_curves() -> dict[str, str]:
    curves = {}
    for irradiance, (photocurrent, saturation, series, shunt, n, rmse) in S75.items():
        circuit = Circuit(photocurrent, (saturation,), series, shunt, (n * thermal_voltage(25, 36),))
        curves[f"s75_{irradiance}"] = sampled(circuit, 30, rmse, seed=irradiance)
    for name, (cells, strings, celsius, photocurrent, saturation, series, shunt, n, rmse) in STATIONS.items():
        circuit = Circuit(  # that paper's Eq. 19
            photocurrent * strings,
            (saturation * strings,),
            series * cells / strings,
            shunt * cells / strings,
            (n * thermal_voltage(celsius, cells),),
        )
        curves[name] = sampled(circuit, 50, rmse, seed=cells)
    for irradiance, (celsius, (n_1, n_2), i_sc, *others) in TITAN.items():
        thermal = thermal_voltage(celsius, 36)
        circuit = through_key_points((n_1 * thermal, n_2 * thermal), i_sc, *others)
        curves[f"titan_{irradiance}"] = sampled(circuit, 50, TITAN_NOISE * i_sc, seed=irradiance)
    return curves


if __name__ == "__main__":
    for name, text in simulated_curves().items():
        write_text(Path(__file__).parent / "curves" / f"{name}.csv", text)
