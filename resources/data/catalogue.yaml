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
    Table 10 of Xiong et al. (2018), and that paper's bounds.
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
    with the short-circuit and open-circuit points given in that paper's text.
  cells_in_series: 36
  temperature: 51
  bounds:
    photocurrent: [0, 2]
    saturation_current: [0, 5.0e-5]
    resistance_series: [0, 0.36]
    resistance_shunt: [0, 1000]
    n: [1, 1.6666666666666667]

s75_200:
  <<: &s75
    source: >-
      Simulated Shell S75 module: the single-diode parameters of Table 14 of Abd Elaziz and Oliva (2018),
      with Gaussian current noise whose deviation is the RMSE printed there. The paper prints no points.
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
