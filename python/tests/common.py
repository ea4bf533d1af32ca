"""A case to start from, and ways to run it."""

import subprocess
import sys
from pathlib import Path

import meniscus

ROOT = Path(__file__).parents[2]
COMMAND = str(Path(sys.executable).with_name("meniscus"))

BUBBLE = """\
title = "A small bubble"
[mesh]
box = { max = [1, 2], cells = [24, 48] }
[fluids]
inner = { density = 100, viscosity = 1 }
outer = { density = 1000, viscosity = 10 }
surface_tension = 24.5
gravity = [0, -0.98]
[initial]
distance = "hypot(x - 0.5, y - 0.5) - 0.27"
[interface]
model = "acdi"
[time]
end = 0.05
step = 0.01
"""

ENDLESS = {"time.end": 100, "time.step": 1e-6}


def bubble(settings=None):
    case = meniscus.Case.parse(BUBBLE)
    for key, value in (settings or {}).items():
        case.set(key, value)
    return case


def command(*words):
    return subprocess.run([COMMAND, *words], capture_output=True, text=True, timeout=300)
