"""Ranges, blocks and initial values. The numbers are XPPAUT 6.11's, unless a warning says not."""

import re
import warnings

import numpy as np
import pytest
from test_xppaut_probes import values

import modelc

PAIR = "x[1..2]'=0\n"


@pytest.fixture
def check(tmp_path):
    def check(text, expected, warning):
        """`expected` is the initial state plus the slope there."""
        (tmp_path / "m.ode").write_text(text + "\ndone\n")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model = modelc.load(tmp_path / "m.ode")
        slopes = values(model, model._spec.field.rhs, 0, model.initial)
        assert model.initial + slopes == pytest.approx(expected)
        assert len(caught) == bool(warning)
        assert not warning or re.search(warning, str(caught[0].message))

    return check


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("x[0..7]'=0\nx[0..7](0)=sin(2*pi*[j]/8)", np.sin(np.pi * np.arange(8) / 4), None),
        (PAIR + "x[1...2](0) = -1 - [j]", [-2, -3], None),
        (PAIR + "x[1..2](0)=b*f([j])\nf(u)=u^2\n!b=2*a\npar a=3", [6, 24], None),
        (PAIR + "x[1..2](0)=y+[j]+t\ny'=0\ninit y=4\n@ t0=3", [5, 6, 4], None),
        (PAIR + "x[1..2](0)=x[j]+sum(1,[j])of(i')\ninit x1=0", [1, 3], "overrides"),
        (PAIR + "init x[1..2]=5\nx[1..2](0)=x[j]+1", [6, 6], None),
        (PAIR + "x[1..2](0)=4\nx1(0)=7", [4, 4], "line 3: .*line 2 overrides"),
        ("x[0..2]'=0\nx0(0)=1\nx[1..2](0)=x[j-1]+1", [1, 2, 1], "before any array's formula"),
        (PAIR + "init x1=3\nx[1..2](0)=nope", [3, 0], "line 3: .*ignored: unknown name 'nope'"),
        (PAIR + "x[1..3](0)=1+[j]", [2, 3], "x3 is no state"),
        (PAIR + "x[1..2](0)=-60+10*ran([j])", [-55, -50], "its mean"),
        (PAIR + "b=6\nx[1..2](0)=b", [6, 6], "takes b for 0"),
        (PAIR + "x[1..2](0)=2;", [2, 2], "cannot read this formula"),
        (PAIR + "x[2](0)=5", [0, 5], "without a rising range"),
        (PAIR + "init x[1..2]=1+[j]", [1, 1], "leading number"),
        ("%[1..2]\nx[j]'=0\nx[j](0)=1+[j]\n%", [1, 1], "leading number"),
    ],
)
def test_an_array_starts_from_a_formula(check, text, expected, warning):
    check(text, expected, warning)


@pytest.mark.parametrize(
    ("line", "value", "theirs"),
    [
        ("x(0) = -5", -5, 0),
        ("x(0)=+5", 5, 0),
        ("x(0)=5;", 5, 0),
        ("x(0)=5 # mV", 5, 0),
        ("x(0)=1 2", 1, 12),
        ("x(0) =-5 # mV", -5, None),
        ("x(0) = 5,", 5, None),
        ("x(0) = -0", 0, None),
    ],
)
def test_what_stands_around_an_initial_number(check, line, value, theirs):
    check(f"x'=0\n{line}", [value], None if theirs is None else f"line 2: .*starts x at {theirs},")


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("x[1..2]'=a[j]\npar a[1...2]=3\ninit x[1...2]=1", [4, 4], None),
        ("x[3..1]'=[j]", [3, 2, 1], None),
        ("dx[1 .. 2]/dt=[j]", [1, 2], None),
        ("%[1...2] cells\nx[j]'=[j]\n% end\ny'=7", [1, 2, 7], None),
        ("%[1..2]\nx[j]'=[j]", [1, 2], None),
        ("%[1..2]\nx[j]'=[j]\n% a note\ny[j]'=7\n%", [1, 7, 2, 7], None),
        ("% as in [1..3]\nx'=1", [1], None),
        ("u[1..2]'=0\nv[1..2]'=0\ninit u[1..2]=1,v[j]=2", [1, 1, 2, 2], None),
        ("u[1..2]'=0\nv[1..2]'=0\ninit u[1..2]=1,v[1..2]=2", [1, 1, 2, 2], "line 3: .*last range"),
        ("x[j=1..2]'=[j]", [1, 2], "with j= at 0"),
        ("x[1..2]'=[J]", [1, 2], "J as 0"),
        ("x[1..2]'=[j-3]^2", [-4, -1], "no brackets"),
        ("v'=a\ninit v=2\nparam v(0)=-70,a=1", [3], r"line 3: 'v\(0\)' is not a name"),
        ("x'=k-2\nnumber k-1=3,k=10", [8], "'k-1' is not a name"),
        ("x'=1\n@ total=2 # total=3", [1], "obeys total=3"),
    ],
)
def test_ranges_blocks_and_stray_names(check, text, expected, warning):
    check(text, expected, warning)


def test_a_range_in_a_set_adds_to_it(tmp_path):
    (tmp_path / "m.ode").write_text("x'=a1+a2\npar a[1..2]=0\nset s {a[1..2]=[j]}")
    assert modelc.load(tmp_path / "m.ode").with_preset("s").parameters == {"a1": 1, "a2": 2}
