"""Writes the catalogue's simulated curves. Run it from anywhere; the same files come out every time."""

from pathlib import Path

import numpy as np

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


def sampled(circuit: Circuit, points: int, noise: float, seed: int) -> str:
    """CSV text of evenly spaced points from 0 V to Voc, with Gaussian current noise of deviation `noise` A."""
    voltage = np.linspace(0, circuit.key_points().v_oc, points).round(6)
    current = circuit.current(voltage) + np.random.default_rng(seed).normal(0, noise, points)
    rows = (f"{v:.6f},{i:.6f}\n" for v, i in zip(voltage, current, strict=True))
    return "simulated voltage (V),simulated current (A)\n" + "".join(rows)


def simulated_curves() -> dict[str, str]:
    curves = {}
    for irradiance, (photocurrent, saturation, series, shunt, n, rmse) in S75.items():
        circuit = Circuit(photocurrent, (saturation,), series, shunt, (n * thermal_voltage(25, 36),))
        curves[f"s75_{irradiance}"] = sampled(circuit, 30, rmse, seed=irradiance)
    return curves


if __name__ == "__main__":
    for name, text in simulated_curves().items():
        write_text(Path(__file__).parent / "curves" / f"{name}.csv", text)
