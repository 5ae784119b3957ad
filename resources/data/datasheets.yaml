# Ratings at 1000 W/m² and 25 °C, in V and A. A coefficient without a unit is in A/K or V/K.

kc200gt:
  source: >-
    Kyocera KC200GT, polycrystalline. Table 3 of Houssein et al. (2021), whose Isc coefficient of
    3.18e-10 is taken to be a misprint of 3.18e-3 A/K.
  cells_in_series: 54
  v_oc: 32.9
  i_sc: 8.21
  v_mp: 26.3
  i_mp: 7.61
  alpha_sc: 3.18e-3
  beta_voc: -0.123

sq85:
  source: >-
    Shell SQ85, monocrystalline. Table 3 of Houssein et al. (2021), which swaps this module's Vmp with the
    ST40's: its Table 6 needs 17.2 V. Its Isc coefficient of 0.8e-10 is taken to be 0.8e-3 A/K.
  cells_in_series: 36
  v_oc: 22.2
  i_sc: 5.45
  v_mp: 17.2
  i_mp: 4.95
  alpha_sc: 0.8e-3
  beta_voc: -0.0725

st40:
  source: >-
    Shell ST40, thin film. Table 3 of Houssein et al. (2021), which swaps this module's Vmp with the
    SQ85's: its Table 7 needs 16.6 V. Its Isc coefficient of 0.35e-10 is taken to be 0.35e-3 A/K.
  cells_in_series: 36
  v_oc: 23.3
  i_sc: 2.68
  v_mp: 16.6
  i_mp: 2.41
  alpha_sc: 0.35e-3
  beta_voc: -0.1

titan_12_50:
  source: TITAN-12-50. Table 2 of Abbassi et al. (2022).
  cells_in_series: 36
  v_oc: 21
  i_sc: 3.2
  v_mp: 17.2
  i_mp: 2.9
  alpha_sc: 0.1 %/K
  beta_voc: -0.38 %/K

s75:
  source: Shell S75, polycrystalline. The Sandia module database of 2015-06-30, as shipped with pvlib.
  cells_in_series: 36
  v_oc: 21.6
  i_sc: 4.7
  v_mp: 17.6
  i_mp: 4.26
  alpha_sc: 0.045 %/K
  beta_voc: -76 mV/K
