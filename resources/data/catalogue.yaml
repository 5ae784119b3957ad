# Each entry has its points in curves/<name>.csv. Bounds are in SI units at the terminals, with n per cell.
# search_units gives the size of one unit of `space: paper` where the papers do not search in SI units.

rtc_france:
  source: >-
    RTC France silicon cell, 57 mm, measured by Easwarakhanthan et al. (1986). Points from Table 8 of
    Xiong et al. (2018); bounds from Table 1 of Abd Elaziz and Oliva (2018).
  cells_in_series: 1
  temperature: 33
  irradiance: 1000
  bounds:
    photocurrent: [0, 1]
    saturation_current: [0, 1.0e-6]
    resistance_series: [0, 0.5]
    resistance_shunt: [0, 100]
    n: [1, 2]

photowatt_pwp201:
  source: >-
    Photowatt-PWP201 polycrystalline module, measured by Easwarakhanthan et al. (1986). Points from
    Table 10 of Xiong et al. (2018), bounds from its Table 1.
  cells_in_series: 36
  temperature: 45
  irradiance: 1000
  bounds:
    photocurrent: [0, 2]
    saturation_current: [0, 5.0e-5]
    resistance_series: [0, 2]
    resistance_shunt: [0, 2000]
    n: [0.027777777777777776, 1.3888888888888888]  # 1 to 50 for the whole module
  search_units: {n: 0.027777777777777776}

stm6_40_36:
  source: >-
    Schutten STM6-40/36 monocrystalline module. The 18 points of Table 12 of Abd Elaziz and Oliva (2018),
    with the short-circuit and open-circuit points given in that paper's text. It prints no bounds
    for this module, so these are ours.
  cells_in_series: 36
  temperature: 51
  bounds: &stm6_bounds
    photocurrent: [0, 2]
    saturation_current: [0, 5.0e-5]
    resistance_series: [0, 0.36]
    resistance_shunt: [0, 1000]
    n: [1, 1.6666666666666667]

stm6_40_36_18:
  source: >-
    Schutten STM6-40/36: only the 18 points of Table 12 of Abd Elaziz and Oliva (2018), over which that
    paper takes its errors. The bounds are ours.
  cells_in_series: 36
  temperature: 51
  bounds: *stm6_bounds

s75_200:
  <<: &s75
    source: >-
      Simulated Shell S75 module: the single-diode parameters of Table 14 of Abd Elaziz and Oliva (2018),
      with Gaussian current noise whose deviation is the RMSE printed there. The paper prints no points.
      Bounds from its section 5.2.6.
    simulated: true
    device: s75
    cells_in_series: 36
    temperature: 25
  irradiance: 200
  bounds:
    <<: &s75_bounds
      saturation_current: [0, 1.0e-6]
      resistance_series: [0, 2]
      resistance_shunt: [0, 5000]
      n: [0, 4]
    photocurrent: [0, 1.88]  # twice the rated Isc at this irradiance

s75_400:
  <<: *s75
  irradiance: 400
  bounds: {<<: *s75_bounds, photocurrent: [0, 3.76]}

s75_600:
  <<: *s75
  irradiance: 600
  bounds: {<<: *s75_bounds, photocurrent: [0, 5.64]}

s75_800:
  <<: *s75
  irradiance: 800
  bounds: {<<: *s75_bounds, photocurrent: [0, 7.52]}

s75_1000:
  <<: *s75
  irradiance: 1000
  bounds: {<<: *s75_bounds, photocurrent: [0, 9.4]}

# Table 13's bounds are for one cell. Eq. 19 takes currents times Np, and resistances times Ns / Np.
emz:
  source: >-
    Simulated string of the EMZ power station: IWOA's parameters in Table 15 of Xiong et al. (2018), with
    Gaussian current noise whose deviation is the RMSE printed there. The paper prints no points.
    Bounds from its Table 13.
  simulated: true
  cells_in_series: 324
  strings_in_parallel: 4
  temperature: 21
  irradiance: 670
  bounds:
    photocurrent: [0, 40]
    saturation_current: [0, 2.0e-4]
    resistance_series: [0, 162]
    resistance_shunt: [0, 8.1e+7]
    n: [1, 50]
  search_units: {photocurrent: 4, saturation_current: 4.0e-6, resistance_series: 81, resistance_shunt: 8.1e+7}

yl:
  source: >-
    Simulated string of the YL power station: IWOA's parameters in Table 17 of Xiong et al. (2018), with
    Gaussian current noise whose deviation is the RMSE printed there. The paper prints no points.
    Bounds from its Table 13.
  simulated: true
  cells_in_series: 220
  strings_in_parallel: 6
  temperature: 23
  irradiance: 750
  bounds:
    photocurrent: [0, 60]
    saturation_current: [0, 3.0e-4]
    resistance_series: [0, 73.33333333333333]
    resistance_shunt: [0, 36666666.666666664]
    n: [1, 50]
  search_units:
    photocurrent: 6
    saturation_current: 6.0e-6
    resistance_series: 36.666666666666664
    resistance_shunt: 36666666.666666664

titan_366:
  <<: &titan
    source: >-
      Simulated TITAN-12-50 module: a double-diode curve through IAOA's key points in Table 4 of
      Abbassi et al. (2022), with Gaussian current noise of 0.1 % of Isc. The paper prints neither points
      nor bounds; these bounds hold every parameter in that table.
    simulated: true
    device: titan
    cells_in_series: 36
    bounds:
      photocurrent: [0, 4]
      saturation_current: [0, 2.5e-4]
      resistance_series: [0, 1]
      resistance_shunt: [0, 500]
      n: [1, 2]
  temperature: 18
  irradiance: 366

titan_567:
  <<: *titan
  temperature: 20.43
  irradiance: 566.7

titan_745:
  <<: *titan
  temperature: 22.10
  irradiance: 745.2

titan_902:
  <<: *titan
  temperature: 23.87
  irradiance: 902
