"""Draws the figures of docs/theory. Needs matplotlib."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, ORANGE, GREY = "#0062aa", "#d96e00", "#999999"


def canvas(width: float, height: float) -> tuple[Figure, Axes]:
    figure = plt.figure(figsize=(width, height), layout="constrained")
    return figure, figure.add_subplot()


def arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float], colour: str) -> None:
    axes.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": colour, "linewidth": 2})


def profile() -> Figure:
    figure, axes = canvas(6, 2.6)
    psi, nodes = np.linspace(-4, 4, 400), np.arange(-3.7, 4)
    axes.plot(psi, 1 / (1 + np.exp(-2 * psi)), color=BLUE, label="phase φ, with ε = h/2")
    axes.plot(nodes, 1 / (1 + np.exp(-2 * nodes)), "o", color=BLUE, label="its values at the nodes")
    axes.plot(psi, np.clip(0.5 + psi, 0, 1), color=ORANGE, label="H, the step of the pressure")
    axes.text(2.5, 0.8, "inner fluid")
    axes.text(-3.8, 0.12, "outer fluid")
    axes.set(xlabel="distance ψ from the interface, in cells")
    axes.legend(loc="upper left", frameon=False)
    return figure


def edge_fluxes() -> Figure:
    figure, axes = canvas(5, 3.2)
    ring = np.array([[1.1, 0], [0.5, 0.9], [-0.5, 0.8], [-1, -0.1], [-0.4, -0.9], [0.6, -0.8]])
    after = np.roll(ring, -1, axis=0)
    for here, there in zip(ring, after):
        axes.plot([0, here[0], there[0]], [0, here[1], there[1]], color=GREY, linewidth=1)
    dual = np.stack([ring / 2, (ring + after) / 3], axis=1).reshape(-1, 2)
    axes.fill(*dual.T, color=BLUE, alpha=0.15)
    axes.plot(*np.vstack([ring, [0, 0]]).T, "ko")
    for x, y in ring:
        arrow(axes, (0.35 * x, 0.35 * y), (0.7 * x, 0.7 * y), ORANGE)
    labels = [(0.03, 0.12, "i"), (1.15, 0.05, "j"), (0.5, 0.07, "v"), (0.82, -0.12, "t"), (-0.35, 0.08, "$m_i$")]
    for x, y, text in labels:
        axes.text(x, y, text, fontsize=13)
    axes.set(aspect="equal")
    axes.set_axis_off()
    return figure


def step() -> Figure:
    figure, axes = canvas(6.5, 2.3)
    for height, name, times in [(1, "phase", [0.0, 1, 2]), (0, "velocity", [0.5, 1.5])]:
        axes.plot([-0.1, 2.2], [height, height], color=GREY, linewidth=1)
        axes.plot(times, [height] * len(times), "ko")
        axes.text(-0.15, height, name, ha="right", va="center")
    for time, height, name in [(0, 1, "n − 1"), (1, 1, "n"), (2, 1, "n + 1"), (0.5, 0, "n − ½"), (1.5, 0, "n + ½")]:
        axes.text(time, 1.6 * height - 0.35, name, ha="center")
    arrow(axes, (0.5, 0.1), (1.5, 0.1), ORANGE)
    axes.text(1, 0.2, "1. forces, viscosity and projection", color=ORANGE, ha="center")
    arrow(axes, (1, 0.9), (2, 0.9), BLUE)
    axes.text(1.5, 0.65, "2. transport of phase and momentum", color=BLUE, ha="center")
    axes.set(ylim=(-0.45, 1.45))
    axes.set_axis_off()
    return figure


if __name__ == "__main__":
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "meniscus"})
    for name, draw in [("profile", profile), ("edge-fluxes", edge_fluxes), ("step", step)]:
        draw().savefig(Path(__file__).parent.parent / f"docs/images/{name}.svg", metadata={"Date": None})
