import pytest
import yaml

from pvpipe.base.files import bundled


@pytest.fixture(scope="session")
def study_config():
    return lambda name: yaml.safe_load(
        bundled("config", "studies", f"{name}.yaml").read_text(encoding="utf-8")
    )


@pytest.fixture(scope="session")
def paper_lines(shared):
    """The lines of a paper's text copy, with dashes made plain and markup and spaces dropped."""
    order = ["obwoa2018", "ieo2021", "iwoa2018", "iaoa2022", "gbo2021"]
    files = dict(zip(order, sorted((shared / "papers").glob("*.txt")), strict=True))

    def lines(paper):
        text = files[paper].read_text(encoding="utf-8").replace(" \\times 10^", "E")
        for mark in ("<sup>", "</sup>", " ", ",", "^", "{", "}"):
            text = text.replace(mark, "")
        return text.replace("–", "-").replace("−", "-").splitlines()

    return lines
