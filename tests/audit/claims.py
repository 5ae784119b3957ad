"""RTC France's optimum as a paper would print it, and a study to judge claims by."""

RTC = {"dataset": "rtc_france", "model": "sdm"}
NAMES = ("photocurrent", "saturation_current", "resistance_series", "resistance_shunt", "n")
OPTIMUM = (0.76077553, 3.23020825e-07, 0.0363770925, 53.7185255, 1.48118515)
FIT = dict(zip(NAMES, map(str, OPTIMUM), strict=True))
STUDY = {
    "problems": [{"datasets": ["rtc_france"]}],
    "algorithms": ["woa", {"name": "woa", "label": "woa_greedy", "selection": "greedy"}, "de"],
    "population": 20,
    "iterations": 300,
    "seeds": 30,
}
