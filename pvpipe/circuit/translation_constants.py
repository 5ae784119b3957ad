"""The translations' names and defaults. Free of NumPy and Numba, so that it is quick to import."""

TRANSLATIONS = ("desoto", "pvsyst", "iaoa")
JOINT_TRANSLATIONS = ("desoto", "pvsyst")
HOLD_OUTS = ("auto", "irradiance", "temperature", "condition", "none")

STC_IRRADIANCE = 1000.0  # W/m²
STC_TEMPERATURE = 25.0  # °C

# De Soto, Klein and Beckman (2006); pvlib's defaults
SILICON_BAND_GAP = 1.121  # eV
SILICON_BAND_GAP_SLOPE = -0.0002677  # 1/K
