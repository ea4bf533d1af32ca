"""Draws docs/images/speed.svg from the runs in docs/speed.csv. Needs matplotlib."""

import csv
import pathlib

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, StrMethodFormatter

DOCS = pathlib.Path(__file__).parent.parent / "docs"

# The peak velocity and the final height of Hysing et al. (2009) and of Adelsberger et al. (2014).
REFERENCES = {"2": (0.2417, 1.0817), "3": (0.3570, 1.4710)}

COLOURS = {"Gerris": "#d9822b", "interFoam": "#777777"}
OUR_COLOUR = "#3378bf"


def error_in_percent(run: dict[str, str]) -> float:
    velocity, height = REFERENCES[run["dimension"]]
    return 100 * max(
        abs(float(run["peak_velocity"]) / velocity - 1),
        abs(float(run["final_height"]) / height - 1),
    )


def draw(axes: Axes, runs: list[dict[str, str]]) -> None:
    for solver, marker in zip(dict.fromkeys(run["solver"] for run in runs), "os^D"):
        own = [run for run in runs if run["solver"] == solver]
        seconds = [float(run["cpu_seconds"]) for run in own]
        errors = [error_in_percent(run) for run in own]
        colour = COLOURS.get(solver, OUR_COLOUR)
        axes.loglog(seconds, errors, marker=marker, color=colour, label=solver)
    axes.set_xlabel("CPU seconds")
    axes.set_ylim(0.05, 6)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.grid(which="both", alpha=0.2)
    axes.legend(loc="lower left")


def main() -> None:
    with (DOCS / "speed.csv").open() as file:
        runs = list(csv.DictReader(file))
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "speed"})
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    for axes, dimension in zip(panels, REFERENCES):
        draw(axes, [run for run in runs if run["dimension"] == dimension])
        axes.set_title(f"The rising bubble in {dimension}D")
    panels[0].set_ylabel("The larger error, %")
    figure.savefig(DOCS / "images" / "speed.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
