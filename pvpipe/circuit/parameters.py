"""Names, units and constants of the diode model. Free of NumPy and Numba, so that it is quick to import."""

from pvpipe.base.errors import unknown_name

BOLTZMANN = 1.380649e-23  # J/K, exact in the SI
ELEMENTARY_CHARGE = 1.602176634e-19  # C, exact in the SI
ZERO_CELSIUS = 273.15  # K

DIODES = {"sdm": 1, "ddm": 2, "tdm": 3}
OBJECTIVES = ("residual", "current")

# In the order of every parameter vector. All are at the device's terminals, but n is per cell.
UNITS = {
    "photocurrent": "A",
    "saturation_current": "A",
    "resistance_series": "Ω",
    "resistance_shunt": "Ω",
    "n": "",
    "saturation_current_2": "A",
    "n_2": "",
    "saturation_current_3": "A",
    "n_3": "",
}
SATURATION_NAMES = ("saturation_current", "saturation_current_2", "saturation_current_3")
IDEALITY_NAMES = ("n", "n_2", "n_3")


def diode_count(model: str) -> int:
    if model not in DIODES:
        raise unknown_name("model", model, DIODES)
    return DIODES[model]


def parameter_names(diodes: int) -> tuple[str, ...]:
    return tuple(UNITS)[: 3 + 2 * diodes]


def first_diode_name(name: str) -> str:
    """`n` for `n_2`, and so on: the first diode's bounds hold for those that have none."""
    return name.removesuffix("_2").removesuffix("_3")


def thermal_voltage(temperature_celsius: float, cells_in_series: int = 1) -> float:
    """Ns k T / q in volts."""
    return cells_in_series * BOLTZMANN * (temperature_celsius + ZERO_CELSIUS) / ELEMENTARY_CHARGE
