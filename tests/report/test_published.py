"""The report's files, read by the programs that users will open them with."""

import html
import json
import os
import re
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest

from pvpipe.report.building import write_section
from pvpipe.report.content import Section, Table
from pvpipe.report.iohanalyzer import export_traces
from pvpipe.report.publishing import publish

# Uses the page as a reader would, and leaves what it saw in the title.
READER = """
<script>
const errors = [];
addEventListener("error", (event) => errors.push(event.message));
addEventListener("load", () => {
  const figure = document.getElementById("table-summary");
  const rows = () => [...figure.querySelectorAll("tbody tr:not([hidden])")];
  const column = (index) => rows().map((row) => row.cells[index].textContent);
  const sorted = (index) => (figure.querySelectorAll("th button")[index].click(), column(index));
  const seen = { up: sorted(3), down: sorted(3), deviations: sorted(7), errors };
  const input = figure.querySelector("input");
  input.value = "RTC <b>";
  input.dispatchEvent(new Event("input"));
  seen.filtered = column(1);
  seen.heading = document.querySelector("h1").textContent;
  seen.opening = document.querySelector("main h2").textContent;
  seen.injected = document.querySelectorAll("h1 *, td b, li b, p b, pre *").length;
  seen.images = [...document.images].map((image) => image.naturalWidth > 0 && image.src.startsWith("data:"));
  seen.fetched = performance.getEntriesByType("resource").length;
  seen.overflow = document.documentElement.scrollWidth - innerWidth;
  const links = [...document.querySelectorAll("a[href^='#']")];
  seen.broken = links.filter((a) => !document.querySelector(a.hash)).length;
  document.title = JSON.stringify(seen);
});
</script>
"""
QUIET = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"


@pytest.mark.slow
@pytest.mark.parametrize("width", [500, 1400])
def test_the_page_in_chromium(report, program, tmp_path, label, width):
    page = tmp_path / "alone.html"  # away from tables/ and figures/
    page.write_text((report / "report.html").read_text().replace("<style>", f"{READER}<style>", 1))
    flags = [*QUIET.split(), "--disable-component-update", "--disable-sync", f"--window-size={width},900"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    document = program("chromium", *flags, "--dump-dom", page.as_uri())
    seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", document)[1]))
    values = [float(text.replace("∞", "inf")) for text in seen["up"]]
    assert values == sorted(values)
    assert values[0] < 0
    assert values[-1] == np.inf
    assert seen["down"] == seen["up"][::-1]
    assert seen["deviations"][-3:] == ["–"] * 3
    assert seen["filtered"] == [label]
    assert (seen["heading"], seen["opening"]) == (f"</title>{label}", "Findings")
    assert seen["images"] == [True] * len(list(report.glob("figures/*.png")))
    assert [seen[key] for key in ("errors", "injected", "fetched", "broken")] == [[], 0, 0, 0]
    assert seen["overflow"] <= 0


@pytest.mark.slow
def test_every_table_compiles_and_fits_the_page(report, program, tmp_path):
    (tmp_path / "all.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
        + "".join(file.read_text() + r"\clearpage" for file in report.glob("tables/*.tex"))
        + r"\end{document}"
    )
    log = program("pdflatex", "-halt-on-error", "-no-shell-escape", "all.tex", cwd=tmp_path)
    assert "too large" not in log
    assert "in alignment" not in log


@pytest.mark.slow
def test_labels_stay_text_in_vector_figures_and_csv(report, program, label):
    for stem in ("convergence_", "box_", "critical_difference", "success", "ranks", "run_times_curve"):
        file = min(report.glob(f"figures/{stem}*.pdf"))
        assert b"/Subtype /Type3" not in file.read_bytes()
        printed = " ".join(program("pdftotext", "-raw", file, "-").split())
        assert label in printed
        assert "_$\\bad{$" in printed
    assert pd.read_csv(report / "tables" / "summary.csv").algorithm[:2].tolist() == [label, "'=2*3"]


@pytest.mark.slow
def test_every_link_has_its_file_and_every_file_its_link(report):
    links = set(re.findall(r'href="((?:tables|figures)/[^"]+)"', (report / "report.html").read_text()))
    files = {
        file.relative_to(report).as_posix() for file in (*report.glob("tables/*"), *report.glob("figures/*"))
    }
    assert links == {file for file in files if not file.endswith(".parquet")}
    assert {f"tables/{name}.tex" for name in ("summary", "wilcoxon", "friedman", "irradiance_sweep")} <= links


def test_a_section_that_leaves_takes_its_files_and_no_others(results, tmp_path):
    tables = tmp_path / "tables"
    shutil.copytree(
        results.folder / "tables", tables, ignore=shutil.ignore_patterns("*.csv", "*.tex", "*.md")
    )
    (tables / "notes.csv").write_text("mine")
    for name in ("summary", "provenance"):
        write_section(tmp_path, name)
    publish(tmp_path, ["summary", "provenance"])
    assert (tables / "software.md").exists()
    publish(tmp_path, ["summary"])
    assert {file.stem for file in tables.glob("*.[cmt]*")} == {
        "summary",
        "best_fits",
        "best_parameters",
        "notes",
    }
    assert [folder.name for folder in (tmp_path / "sections").iterdir()] == ["summary"]


def test_the_iohanalyzer_archive_holds_every_run(results, tmp_path):
    export_traces(results.folder, tmp_path / "traces.zip")
    found = {}
    with zipfile.ZipFile(tmp_path / "traces.zip") as archive:
        for name in (name for name in archive.namelist() if name.endswith(".json")):
            index = json.loads(archive.read(name), parse_constant=pytest.fail)
            [scenario] = index["scenarios"]
            data = archive.read(f"{name.partition('/')[0]}/{scenario['path']}").decode()
            ends = [run.splitlines()[-1].split() for run in data.split("evaluations raw_y\n")[1:]]
            stated = [(run["evals"], run["best"]["y"]) for run in scenario["runs"]]
            assert [(int(count), float(value)) for count, value in ends] == stated
            found[index["function_name"], index["algorithm"]["name"]] = [value for _, value in stated]
    runs = results.runs.merge(results.problems[["problem", "title"]])
    assert (
        found
        == runs.groupby(["title", "algorithm"]).best.agg(lambda best: list(np.nan_to_num(best))).to_dict()
    )


def test_two_tables_of_one_name_both_survive(results, tmp_path, monkeypatch):
    shutil.copytree(results.folder / "tables", tmp_path / "tables")
    twins = [Table("twin", "", pd.DataFrame({"value": [value]})) for value in (1, 2)]
    monkeypatch.setattr("pvpipe.report.sections.summary.section", lambda _: Section("Twins", twins))
    write_section(tmp_path, "summary")
    assert {pd.read_csv(file).value.item() for file in tmp_path.rglob("twin*.csv")} == {1, 2}
