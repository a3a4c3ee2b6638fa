"""The examples in the manual run, top to bottom."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=[page.name for page in PAGES])
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(), {}
    for language, code in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text):
        if language in ("toml", "ode", "xml"):
            Path(code.split()[1]).write_text(code)  # a comment names the file
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "console":
            for line in code.splitlines():
                subprocess.run([sys.executable, "-m", *shlex.split(line)], check=True)
    pyplot.close("all")
    for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", text):
        assert (page.parent / target).exists()


def test_the_demo(tmp_path):
    output = subprocess.check_output([sys.executable, ROOT / "examples/demo.py"], cwd=tmp_path)
    assert re.search(rb"l1 +-17\.209", output)
    assert (tmp_path / "build/limit_cycle.png").exists()
