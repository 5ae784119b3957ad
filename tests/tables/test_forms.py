"""One curve, saved in many ways, is always the same curve."""

import re
from datetime import datetime, time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvpipe import read_curves
from tests.data.samples import I, V, assert_points, lines, text, with_line

CLEAN = text("Voltage (V),Current (A)")
NOTES = ["Isc,0.7605,A", "Voc,0.5727,V", "FF,0.71", "Operator,AB", "Vmp,0.459", "Imp,0.675", "Pmp,0.31"]


def beside(content, notes, left=False, blank=""):
    rows = content.strip().split("\n")
    notes = [*notes, *[blank] * (len(rows) - len(notes))]
    return "\n".join(
        f"{note},,{row}" if left else f"{row},,{note}" for row, note in zip(rows, notes, strict=True)
    )


def commas(content):
    return content.replace(".", ",")


HEADINGS = [
    "V,I", "v,i", "U,I", "VOLTAGE,CURRENT", "V,A", "Volts,Amps", "V [V],I [A]", "U/V,I/A", "U in V,I in A",
    "voltage_V,current_A", "Vmeas,Imeas", "Ewe/V,<I>/A", "Spannung [V],Strom [A]", "Tension (V),Courant (A)",
    "电压(V),电流(A)", "Напряжение В,Ток А", "Voltage（V）,Current（A）", "x,y", "Bias,Cell 1", "A,B",
    "PV voltage,PV current", "SMU1:V,SMU1:I", "ModuleVoltage,ModuleCurrent", '"Voltage\n(V)","Current\n(A)"',
    "Voltage,Current\nV,A", "Voltage,Current\n(V),(A)", "Voltage,Current\n-------,-------", "# V,I",
    "Measured,\nV,I", "Voltage,Current\nV,A\nfirst try,new probes", "V,I\n\n\n", "sep=,\nV,I",
    "Current-voltage curve", "Dark current of sample 3 was low\n", "26", "Source:,Voltage", "Bias (V),0.5",
    "Source mode,Voltage\nPoints,26\nDelay,0.1\nV,I", "Voltage range,Current range\n2,1\n\nV,I",
    "Isc,Voc\nA,V\n0.76,0.57\n\nV,I", "Start (V),-0.2\nStop (V),0.59\nV,I", "Date,12 June\nV,A",
]  # fmt: skip
MILLIAMPERES = [
    "V,I (mA)", "V,I[mA]", "V,I/mA", "V,I_mA", "V,I mA", "V,mA", "V,CURRENT (MA)", "V,CurrentmA", "V,ImA",
    "V,I (milliamps)", 'V,"Current, mA"', "V,I\nV,mA", "V,I\n[V],[mA]", "V,I\n,mA", "V,I_mA_forward",
    "V,I (mA) forward", "V,I (in mA)", "Current in mA\nV,I", "Current unit:,mA\nV,I", "# V (V)  I (mA)",
    "# columns: voltage [V]; current [mA]", "Voltage (V),Current (mA)\nV,I", "U В,I мА", "V,I (forward) (mA)",
    "V,I\n# V,mA", "Units: V, mA\nV,I", "V,I\nvolts,milliamperes", "V,I {mA}", "V,I(m A)",
    "All currents are given in milliamps\nV,I",
]  # fmt: skip
FORMS = {
    **{f"heading {head!r}": text(head) for head in HEADINGS},
    **{f"mA {head!r}": text(head, "{v},{ma}") for head in MILLIAMPERES},
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{
        f"µA in {name}": text("V,I (µA)", "{v},{i}e6").encode(name)
        for name in ("utf-8", "cp1252", "cp437", "mac_roman")
    },
    "µA garbled": text("V,I (ÂµA)", "{v},{i}e6"),
    "cp1251": text("Ток (мА),Напряжение (В)", "{ma},{v}").encode("cp1251"),
    "gbk": text("电流(mA),电压(V)", "{ma},{v}").encode("gbk"),
    "shift-jis": text("電流(mA),電圧(V)", "{ma},{v}").encode("cp932"),
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n")},
    "padded with NUL": CLEAN + "\0" * 300,
    "no heading": text(""),
    "no heading, counter": text("", "{k},{v},{i}"),
    "no heading, power": text("", "{v} {i} {p}"),
    "no heading, source-meter": text("", "{v:+.6E},{n:+.6E},+9.910000E+37,+1.95E+04"),
    "no heading, decimal commas": commas(text("", "{v} {i}")),
    "no heading, text first": text("", "OK,{v},{i}"),
    "swapped": text("I,V", "{i},{v}"),
    "load convention": text("V,I", "{v},{n}"),
    "swapped leads": text("V,I", voltage=-V, current=-I),
    "swapped voltage leads": text("V,I", voltage=-V),
    "magnitudes": text("V,|I|", current=abs(I)),
    "mV": text("V (mV),I (mA)", "{mv},{ma}"),
    "all quoted": text('"V","I"', '"{v}","{i}"'),
    "title with numbers": text("Run 12, cell 3\nV, I, n", "{v}, {i}, {k}"),
    "unit noted below": text("V,I", "{v},{ma}", "Current in mA"),
    "control voltage": text("mode\tcontrol/V\tEwe/V\t<I>/mA", "2\t{k}\t{v}\t{ma}"),
    "semicolons": commas(text("U;I", "{v};{i}")),
    "tabs and commas": commas(text("U\tI", "{v}\t{i}")),
    "quoted commas": commas(text('"U";"I"', '"{v}";"{i}"')).replace(";", ","),
    "thousands": text("V;I (uA)", "{v};{i:,.1f}", current=I * 1e6),
    "thousands with spaces": commas(text("V;I (uA)", "{v};{i:_.1f}", current=I * 1e6)).replace("_", "\u202f"),
    "Fortran": text("V I", "{v:.4E} {i:.4E}").replace("E", "D"),
    "typographic minus": CLEAN.replace("-", "−"),
    "units in cells": text("", "{v} V,{ma} mA"),
    "units in spaced cells": text("", "{v} V {ma} mA"),
    "prefix by cell": with_line(text("V,I", "{v}V,{i}A"), 3, "-129.1mV,762mA", replace=True),
    "markdown": text("| V | I (mA) |\n|---|---:|", "| {v} | {ma} |"),
    "padded": text("   Voltage (V)   Current (mA)", "{v:14.4f}{ma:14.1f}"),
    "single spaces": text("Current (mA) Voltage (V)", "{ma} {v}"),
    "phrases": text("Cell current Cell voltage", "{i} {v}"),
    "spaced units row": text("I V\n(mA) (V)", "{ma} {v}"),
    "spaced title": text("Current voltage curve of my cell", "{v} {i}"),
    "spaced comment": text("# a long comment of many words\n# I (mA), V", "{ma} {v}"),
    "spaced timestamps": text("Timestamp V I", "2024-05-01 12:00:{k:02} {v} {i}"),
    "spaced index": text("   V   I", "{k} {v} {i}"),
    "spaced notes": with_line(
        text("V I", "{v} {i}"), 3, "-0.1291 0.762  lamp flickered 2 times", replace=True
    ),
    "tab padding": with_line(text("V\t\tI", "{v}\t\t{i}"), 2, "-0.2057\t0.764", replace=True),
    "tabbed comment": text("#\tI\tV", "{i}\t{v}"),
    "row names": text('"V","I"', '"{k}",{v},{i}'),
    "index": text(",V,I", "{k},{v},{i}"),
    "numbered": text("#,V,I", "{k},{v},{i}"),
    "sample counter": text("Sample,V,I", "{k},{v},{i}"),
    "among others": text("Time,Step,I (A),P (W),U (V),Status", "12:00:{k:02},{k},{i},{p},{v},OK"),
    "set and measured": text("V set,V meas,I", "{k},{v},{i}"),
    "fit and error": text("V,I,I fit,I std,dI/dV", "{v},{i},{j},{p},{k}"),
    "two units": text("V (V),V (mV),I (A),I (mA)", "{v},{mv},{i},{ma}"),
    "density too": text("V,J (mA/cm2),I (A)", "{v},{j},{i}"),
    "density": text("Area: 2 cm²\nV,J (A/cm²)", "{v},{j}"),
    "density, typeset": text("Cell area (mm2),200\nV,J / A cm⁻²", "{v},{j}"),
    "density per m²": text("area = 2 m^2\nV,J (A/m^2)", "{v},{j}"),
    "area in a column": text("V,J (A/cm2),Area (cm2)", "{v},{j},2"),
    "area below": text("V,J (A/cm2)", "{v},{j}", "\nArea [cm2]:,2"),
    "area beside": beside(text("V,J (A/cm2)", "{v},{j}"), ["Notes", "Area (cm2),2"]),
    "notes right": beside(CLEAN, NOTES),
    "notes right, no heading": beside(text(""), NOTES),
    "notes left": beside(CLEAN, [",", "Isc,0.76", "Voc,0.57"], left=True, blank=","),
    "comments amid": with_line(CLEAN, 9, "# 0.25,0.1\n% moved the probe"),
    "comment after a point": with_line(CLEAN, 3, "-0.1291,0.762 # checked", replace=True),
    "page break": with_line(CLEAN, 15, "\fVoltage (V),Current (A)"),
    "footer": CLEAN + "Isc,0.76\nVoc,0.57\nEnd of data",
    "footer table": CLEAN + "\nIsc,Voc,FF\n0.76,0.57,0.71\n",
    "footer with numbers": text("n,V,I", "{k},{v},{i}", "Mean,0.33,0.55\nMax,0.59,0.76"),
    "fence": f"```csv\n{CLEAN}```",
    "whole lines quoted": re.sub("(.+)", r'"\1"', CLEAN),
    "in rows": "My cell\nI (mA)," + ",".join(lines("{ma}")) + "\nV (V)," + ",".join(lines("{v}")),
    "in bare rows": " ".join(lines("{v}")) + "\n" + " ".join(lines("{i}")),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_curve(read, form):
    (curve,) = read(FORMS[form])
    assert_points(curve)
    assert not curve.dark
    assert len(curve.warnings) == (form == "magnitudes" or curve.area == 2)  # no cell gives 380 mA/cm²


def test_a_clean_file_needs_no_assumption(read):
    (curve,) = read(CLEAN)
    assert (curve.name, curve.assumptions, curve.temperature, curve.cells_in_series) == (
        "cell",
        (),
        None,
        None,
    )


def test_a_current_without_a_unit_is_said_to_be_amperes(read):
    assert any("amperes (--current-unit)" in sentence for sentence in read(text("V,I"))[0].assumptions)
    assert "--current-unit mA" in read(text("V,I", "{v},{ma}"))[0].warnings[0]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (text("V,I (A)", "{v},{ma}"), {"current_unit": "mA"}),
        (text("V,I", "{mv},{j}"), {"voltage_unit": "mV", "current_unit": "A/cm2", "area": 2}),
        (text("Area: 9 cm2\nV,J (A/cm2)", "{v},{j}"), {"area": 2}),
        (text("a,b,c", "{i},{p},{v}"), {"voltage_column": "C", "current_column": 1}),
        (text("V,I,P (W)", "{v},{p},{i}"), {"current_column": "p"}),
        (text("", "{i},{v}"), {"voltage_column": "2"}),
        (
            text("Reading,Unit,a,b,c,Value,Unit", "{i},Amp,1,2,3,{v},Volt"),
            {"voltage_column": 6, "current_column": 1},
        ),
        (text("V:I", "{v}:{i}"), {"delimiter": ":"}),
        (text("V;I (uA)", "{v};{i:,.0f}", current=I * 1e6), {"decimal": "."}),
        (with_line(CLEAN, 9, "lamp off\nlamp on"), {"skip_lines": "9-10"}),
        (CLEAN.encode("cp500"), {"encoding": "cp500"}),
        (text("V,I", "{v},{n}"), {"sign": "negative"}),
    ],
)
def test_an_option_overrides_a_guess(read, content, options):
    (curve,) = read(content, **options)
    assert_points(curve)


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        ("Temperature: 33 °C", {"temperature": 33}),
        ("Cell temperature (K),306.15", {"temperature": 33}),
        ("# T = 33 C; G = 800 W/m2; Ns = 36", {"temperature": 33, "irradiance": 800, "cells_in_series": 36}),
        ("Intensity [mW/cm2]:,80\nCells in series,60", {"irradiance": 800, "cells_in_series": 60}),
        ("Irradiance,0.5,sun\nTemp,77,F", {"irradiance": 500, "temperature": 25}),
        ("Ambient temperature: 20 C\nTemperature coefficient: 0.05\nIntensity: 100\nArea: 3", {}),
        ("Temperature: 20 C\nTemperature: 50 C", {}),
    ],
)
def test_stated_conditions(read, head, expected):
    for form, heading in (("{v},{i}", "V,I"), ("{v} {i}", "V I")):
        (curve,) = read(text(f"{head.replace(',', heading[1])}\n{heading}", form))
        names = ("temperature", "irradiance", "cells_in_series", "area")
        assert {name: getattr(curve, name) for name in names if getattr(curve, name) is not None} == expected


def test_workbook_forms(read, workbook):
    points = list(zip(V, I, strict=True))
    for rows in (
        [["V", "I"], *points],
        [
            [],
            [None, "Run 4"],
            [None, "I (mA)", "V", None, "Voc", 0.57],
            *([None, i * 1e3, v] for v, i in points),
        ],
        [["V", "I"], *([commas(str(v)), commas(str(i))] for v, i in points)],
        [[line] for line in CLEAN.split("\n")],
        [["V", *V], ["I", *I]],
    ):
        (curve,) = read(workbook(notes=[["Operator", "AB"], ["Runs", 3]], data=rows), "cell.xlsx")
        assert_points(curve)
        assert (curve.name, curve.warnings) == ("cell", ())


def test_a_lab_notebook(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Measured", datetime(2024, 5, 1), None, "Temperature (°C)", 33])
    sheet.append([None, "new", None, "aged"])
    sheet.merge_cells("B2:C2")
    sheet.append(["Time", "Voltage\n(V)", "Current\n(mA)", "Voltage\n(V)", "Current\n(mA)", "Good"])
    for second, (v, i) in enumerate(zip(V.tolist(), I.tolist(), strict=True)):
        sheet.append([time(12, 0, second), v, i * 1e3, v, i * 500, True])
    sheet.append(["Average", 0.33, 550, 0.33, 275])
    sheet["Z900"].number_format = "0.00"
    book.copy_worksheet(sheet).sheet_state = "hidden"
    book.create_chartsheet("plot").add_chart(openpyxl.chart.ScatterChart())
    book.save(tmp_path / "lab.xlsx")
    new, aged = read_curves(tmp_path / "lab.xlsx")
    assert (new.name, aged.name, new.temperature, new.warnings) == ("lab:new", "lab:aged", 33, ())
    assert_points(new)
    assert_points(aged, V, I / 2)


def test_parquet_forms(tmp_path):
    import pyarrow as pa
    import pyarrow.parquet as pq

    tables = {
        ("cell",): {"ok": [True] * 26, "I (mA)": I * 1e3, "V": V},
        ("cell:a", "cell:b"): {"id": ["a"] * 26 + ["b"] * 26, "V": [*V, *V], "I": [*I, *I]},
        ("cell:x", "cell:y"): {"name": ["x", "y"], "voltage": [V, V], "current": [I, I]},
    }
    for names, columns in tables.items():
        pq.write_table(pa.table(columns), tmp_path / "cell.parquet")
        curves = read_curves(tmp_path / "cell.parquet")
        assert tuple(curve.name for curve in curves) == names
        assert_points(curves[-1])


@settings(max_examples=40)
@given(
    delimiter=st.sampled_from([",", ";", "\t", " ", ", ", "   ", " | "]),
    decimal=st.sampled_from(".,"),
    order=st.permutations([("V (V)", "{v}"), ("I (mA)", "{ma}"), ("P (W)", "{p}"), ("Point", "{k}")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Étude 12, cell 3\n\n", "# made 2024-01-02\n"]),
    sign=st.sampled_from([1, -1]),
    seed=st.integers(0, 1000),
)
def test_changes_combine(tmp_path_factory, delimiter, decimal, order, encoding, end, title, sign, seed):
    shuffle = np.random.default_rng(seed).permutation(len(V))
    head, form = (delimiter.join(part) for part in zip(*order, strict=True))
    table = text(head, form, voltage=V[shuffle], current=sign * I[shuffle])
    content = title + table.replace(".", "." if "," in delimiter else decimal)
    path = tmp_path_factory.getbasetemp() / "combined.txt"
    path.write_bytes(content.replace("\n", end).encode(encoding))
    (curve,) = read_curves(path)
    assert_points(curve, V[shuffle], I[shuffle])


@pytest.mark.parametrize("form", ["{v},{i}", "{v};{i};", "{v} {i}", "{v},{i},ok"])
def test_a_long_file_is_read_to_the_last_digit(read, form):
    voltage = np.linspace(-0.2, 0.59, 5000)
    current = np.interp(voltage, V, I)
    content = text("", form, voltage=voltage, current=current)
    (curve,) = read(with_line(commas(content) if ";" in form else content, 3000, ""))
    assert np.array_equal(curve.voltage, voltage)
    assert np.array_equal(curve.current, current)


@pytest.mark.long
@pytest.mark.parametrize("layout", ["columns", "rows"])
def test_a_million_points(tmp_path, layout):
    voltage = np.linspace(-0.2, 0.59, 1_000_000).round(8)
    current = (np.interp(voltage, V, I) + np.random.default_rng(0).normal(0, 1e-3, len(voltage))).round(6)
    columns = [["V", *map(str, voltage.tolist())], ["I", *map(str, current.tolist())]]
    rows = columns if layout == "rows" else zip(*columns, strict=True)
    (tmp_path / "long.csv").write_text("\n".join(map(",".join, rows)))
    (curve,) = read_curves(tmp_path / "long.csv")
    assert_points(curve, voltage, current)
    assert curve.warnings == ()
