"""The example scripts and the Python in the docs run, and print what they should."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def costs(script, capsys):
    runpy.run_path(str(ROOT / "scripts" / script), run_name="__main__")
    return [float(cost) for cost in re.findall(r"cost ([\d.]+)", capsys.readouterr().out)]


def test_random_voltages(capsys):
    (cost,) = costs("random_voltages.py", capsys)
    assert 0.1 < cost < 3


@pytest.mark.parametrize("script", ["own_controller.py", "batched_baselines.py"])
def test_control_beats_constant_voltage(script, capsys):
    constant, controlled = costs(script, capsys)
    assert controlled < 0.8 * constant


def test_reward_scales(capsys):
    runpy.run_path(str(ROOT / "scripts/reward_scales.py"))["main"]("stokes", "8")
    assert float(re.search(r"RMS ([\d.]+)", capsys.readouterr().out)[1]) == pytest.approx(1.07e-3, rel=0.02)


PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if "```python" in page.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_python_in_the_docs_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for block in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        exec(block, namespace)
