import itertools

import pytest

from pvpipe.base.fingerprint import code_fingerprint

MAIN = '''"""A module."""
from math import sin as wave
from helper import shift
import whole

LOW, HIGH = 1, 2
TABLE = {}
TABLE["key"] = 3

def unused():
    return 4

def entry(x: Shape):
    """Adds things."""
    from late import extra
    return shift(x) + wave(LOW) + whole.anything + extra  # a comment

class Shape:
    def area(self):
        return self.side() ** 2
    def side(self):
        return 5
    def colour(self):
        return "red"
'''
FILES = {
    "main.py": MAIN,
    "helper.py": "STEP = 6\ndef shift(x):\n    return x + STEP\ndef neighbour():\n    return 7\n",
    "whole.py": "anything = 8\n",
    "late.py": "extra = 9\n",
}


@pytest.fixture
def fingerprint(tmp_path):
    folders = (tmp_path / str(number) for number in itertools.count())

    def after(name, old="", new=""):
        assert any(old in text for text in FILES.values())
        (folder := next(folders)).mkdir()
        for file, text in FILES.items():
            (folder / file).write_text(text.replace(old, new))
        return code_fingerprint(folder / "main.py", name)

    return after


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("entry", "shift(x) +", "shift(x) -"),
        ("entry", "x + STEP", "x * STEP"),
        ("entry", "STEP = 6", "STEP = 6.0"),
        ("entry", "= 1, 2", "= 0, 2"),
        ("entry", "sin as", "cos as"),
        ("entry", "anything = 8", "anything = 0"),
        ("entry", "extra = 9", "extra = 0"),
        ("entry", '"] = 3', '"] = 0'),
        ("Shape.area", "return 5", "return 0"),
    ],
)
def test_code_that_is_reached_counts(fingerprint, name, old, new):
    assert fingerprint(name, old, new) != fingerprint(name)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("entry", "a comment", "another"),
        ("entry", '    """Adds things."""\n', ""),
        ("entry", "A module.", "Other words."),
        ("entry", "return x + STEP", "return (\n\n        x+STEP\n    )"),
        ("entry", "return 4", "return 0"),
        ("entry", "return 5", "return 0"),
        ("entry", "return 7", "return 0"),
        ("entry", "import shift", "import neighbour, shift"),
        ("Shape.area", '"red"', '"blue"'),
    ],
)
def test_nothing_else_counts(fingerprint, name, old, new):
    assert fingerprint(name, old, new) == fingerprint(name)
