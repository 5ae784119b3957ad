"""One device at any irradiance and temperature: a reference circuit and the rules that carry it there."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvpipe.base.compiled import Floats, Integers, kernel
from pvpipe.base.errors import InputError
from pvpipe.circuit.equations import diode_current, key_points, solve_current
from pvpipe.circuit.model import Circuit
from pvpipe.circuit.parameters import ZERO_CELSIUS, thermal_voltage
from pvpipe.circuit.translation_constants import (
    SILICON_BAND_GAP,
    SILICON_BAND_GAP_SLOPE,
    STC_IRRADIANCE,
    STC_TEMPERATURE,
)

_HALF_STEP = 0.05  # K, of the central difference that gives a temperature coefficient


class Circuits(NamedTuple):
    """A circuit for each condition. The diodes' arrays have a row a condition and a column a diode."""

    photocurrent: Floats  # A
    saturation: Floats  # A
    thermal: Floats  # V
    series: Floats  # Ω
    conductance: Floats  # S

    def circuit(self, index: int) -> Circuit:
        conductance = float(self.conductance[index])
        return Circuit(
            float(self.photocurrent[index]),
            tuple(self.saturation[index].tolist()),
            float(self.series[index]),
            1.0 / conductance if conductance else math.inf,
            tuple(self.thermal[index].tolist()),
        )

    def key_points(self) -> Floats:
        """Rows of Isc (A), Voc (V), Imp (A), Vmp (V) and Pmp (W), with a column a condition."""
        return _key_points(*self)

    def currents(self, voltage: Floats, condition: Integers, near: Floats | None = None) -> Floats:
        """The current (A) at each voltage (V), in the circuit whose index `condition` gives.

        `near`, the currents of all but equal circuits, makes one Newton step enough.
        """
        return _currents(voltage, condition, np.empty(0) if near is None else near, *self)


@dataclass(frozen=True)
class DeviceModel:
    reference: Circuit
    irradiance: float = STC_IRRADIANCE  # W/m², of the reference
    temperature: float = STC_TEMPERATURE  # °C, of the reference
    cells_in_series: int | None = None  # pvsyst needs it
    translation: str = "desoto"
    alpha_sc: float = 0.0  # A/K, at 1000 W/m²
    band_gap: float = SILICON_BAND_GAP  # eV; desoto and pvsyst
    band_gap_slope: float = SILICON_BAND_GAP_SLOPE  # 1/K; desoto
    beta_voc: float = 0.0  # V/K; iaoa. For the others it follows from the band gap
    dark_shunt_ratio: float = 4.0  # Rsh without light over Rsh at the reference; pvsyst
    shunt_exponent: float = 5.5  # pvsyst
    ideality_slope: float = 0.0  # 1/K, the relative change of n; pvsyst

    def circuits(self, irradiance: ArrayLike, temperature: ArrayLike) -> Circuits:
        """The circuits at irradiances (W/m²) and cell temperatures (°C) that broadcast together."""
        light, celsius = (
            np.array(each, dtype=float).ravel() for each in np.broadcast_arrays(irradiance, temperature)
        )
        share = light / self.irradiance
        warming = celsius - self.temperature
        photocurrent = share * self.reference.photocurrent + light / STC_IRRADIANCE * self.alpha_sc * warming
        heat = ((celsius + ZERO_CELSIUS) / (self.temperature + ZERO_CELSIUS))[:, None]
        rules = {"desoto": self._desoto, "pvsyst": self._pvsyst, "iaoa": self._iaoa}[self.translation]
        with np.errstate(all="ignore"):
            growth, thermal, shunt_share = rules(share, warming[:, None], heat)
            saturation = growth * np.array(self.reference.saturation_currents)
        series = np.full(len(light), float(self.reference.resistance_series))
        return Circuits(
            photocurrent, saturation, thermal, series, shunt_share / self.reference.resistance_shunt
        )

    def circuit(self, irradiance: float, temperature: float) -> Circuit:
        return self.circuits(irradiance, temperature).circuit(0)

    def voc_coefficient(self) -> float:
        """dVoc/dT in V/K, at 1000 W/m² and the reference temperature."""
        around = self.temperature + np.array([-_HALF_STEP, _HALF_STEP])
        cooler, warmer = self.circuits(STC_IRRADIANCE, around).key_points()[1]
        return float(warmer - cooler) / (2 * _HALF_STEP)

    def with_voc_coefficient(self, beta_voc: float) -> "DeviceModel":
        """The model whose Voc changes by `beta_voc` V/K. The band gap becomes an effective one."""
        if self.translation == "iaoa":
            return replace(self, beta_voc=beta_voc)
        # The coefficient is linear in the band gap, so one secant step lands on it.
        now = self.voc_coefficient()
        per_electronvolt = (replace(self, band_gap=self.band_gap + 0.1).voc_coefficient() - now) / 0.1
        if not per_electronvolt < 0:
            raise InputError("no diode of this circuit carries current, so it cannot meet a Voc coefficient")
        return replace(self, band_gap=self.band_gap + (beta_voc - now) / per_electronvolt)

    # Each set of rules gives the factor on I0, the thermal voltages, and the factor on 1 / Rsh.

    def _desoto(self, share: Floats, warming: Floats, heat: Floats) -> tuple[Floats, Floats, Floats]:
        """De Soto, Klein and Beckman (2006), as in pvlib's `calcparams_desoto`."""
        thermal = np.array(self.reference.thermal_voltages)
        band_gap = self.band_gap * (1 + self.band_gap_slope * warming)
        exponent = 3 * np.log(heat) + (self.band_gap - band_gap / heat) / thermal_voltage(self.temperature)
        # A diode with twice the lowest n follows the square root, as recombination follows diffusion.
        return np.exp(exponent * thermal.min() / thermal), thermal * heat, share

    def _pvsyst(self, share: Floats, warming: Floats, heat: Floats) -> tuple[Floats, Floats, Floats]:
        """PVsyst 6, as in pvlib's `calcparams_pvsyst`."""
        assert self.cells_in_series is not None
        thermal = np.array(self.reference.thermal_voltages) * (1 + self.ideality_slope * warming)
        growth = heat**3 * np.exp(self.band_gap * self.cells_in_series / thermal * (1 - 1 / heat))
        dark, left = self.dark_shunt_ratio, math.exp(-self.shunt_exponent)
        bright = max(0.0, (1 - dark * left) / (1 - left))
        return growth, thermal * heat, 1 / (bright + (dark - bright) * np.exp(-self.shunt_exponent * share))

    def _iaoa(self, share: Floats, warming: Floats, heat: Floats) -> tuple[Floats, Floats, Floats]:
        """Abbassi et al. (2022), Eqs. 13 and 15: Rs and Rsh stay, and I0 makes Voc linear in temperature.

        Eq. 15 is solved with the shunt, and each diode keeps its share of the current at open circuit.
        So the reference circuit comes back unchanged.
        """
        rated = self.reference.photocurrent * STC_IRRADIANCE / self.irradiance
        v_oc = replace(self.reference, photocurrent=rated).key_points().v_oc
        moved, shunt = v_oc + self.beta_voc * warming, self.reference.resistance_shunt
        thermal = np.array(self.reference.thermal_voltages)
        before, after = v_oc / thermal, moved / (thermal * heat)
        growth = (rated + self.alpha_sc * warming - moved / shunt) / (rated - v_oc / shunt)
        growth = growth * np.exp(before - after) * np.expm1(-before) / np.expm1(-after)
        return growth, thermal * heat, np.ones(len(share))


@kernel
def _key_points(
    photocurrent: Floats, saturation: Floats, thermal: Floats, series: Floats, conductance: Floats
) -> Floats:
    result = np.zeros((5, len(photocurrent)))
    for i in range(len(photocurrent)):
        if photocurrent[i] != 0.0:
            i_sc, v_oc, i_mp, v_mp = key_points(
                photocurrent[i], saturation[i], thermal[i], series[i], conductance[i]
            )
            result[0, i], result[1, i], result[2, i], result[3, i] = i_sc, v_oc, i_mp, v_mp
            result[4, i] = i_mp * v_mp
    return result


@kernel
def _currents(
    voltage: Floats,
    condition: Integers,
    near: Floats,
    photocurrent: Floats,
    saturation: Floats,
    thermal: Floats,
    series: Floats,
    conductance: Floats,
) -> Floats:
    result = np.empty(len(voltage))
    for point in range(len(voltage)):
        i = condition[point]
        if len(near):
            junction = voltage[point] + near[point] * series[i]
            through_diodes, slope = diode_current(junction, saturation[i], thermal[i])
            excess = photocurrent[i] - through_diodes - conductance[i] * junction - near[point]
            result[point] = near[point] + excess / (1.0 + series[i] * (slope + conductance[i]))
        else:
            result[point] = solve_current(
                voltage[point], photocurrent[i], saturation[i], thermal[i], series[i], conductance[i]
            )
    return result
