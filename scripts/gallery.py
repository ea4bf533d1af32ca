"""Draws the pictures of docs/images from the fields of the validation runs. Needs numpy, scipy, matplotlib and meshio.

    SNAPSHOTS=snapshots cargo run --release --example validate
    python3 scripts/gallery.py snapshots [PICTURE...]
"""

import pathlib
import sys
import tomllib
from dataclasses import dataclass

import matplotlib.pyplot as plt
import meshio
import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.tri import Triangulation
from scipy.interpolate import griddata
from scipy.spatial import KDTree

ROOT = pathlib.Path(__file__).parent.parent
COLOURS = LinearSegmentedColormap.from_list("fluids", ["#f5e8c7", "#3378bf"])


@dataclass
class Panel:
    case: str
    share: float = 1.0  # of the run's time
    setting: str = ""  # a part of the run's label; a $ marks its end
    title: str = ""


def frames(case, *shares):
    return [Panel(case, share) for share in shares]


def angles(case, model, *degrees):
    return [Panel(case, 1, f"angle{angle}{model}", f"{angle}°") for angle in degrees]


# For each picture: its columns, and its panels.
PICTURES = {
    "rising-bubble": (4, frames("rising-bubble", 0, 0.4, 0.7, 1)),
    "rising-bubble-skirted": (4, frames("rising-bubble-skirted", 0.25, 0.5, 0.75, 1)),
    "rising-bubble-3d": (4, frames("rising-bubble-3d", 0, 0.33, 0.67, 1)),
    "t-junction": (2, frames("t-junction", 0.2, 0.4, 0.47, 0.85)),
    "pore-network": (2, angles("pore-network", "$", 45, 135)),
    "constriction-3d": (2, frames("constriction-3d", 0, 0.33, 0.67, 1)),
    "nozzle": (5, frames("nozzle", 0.2, 0.4, 0.6, 0.8, 1)),
    "sessile-drop": (3, angles("sessile-drop", "interfacemodelacdi", 30, 90, 150)),
    "sessile-drop-slope": (2, angles("sessile-drop-slope", "interfacemodelacdi", 30, 150)),
    "stop-valve": (4, [Panel("stop-valve", share, "parametersangle30") for share in (0, 0.33, 0.67, 1)]),
    "pore-throat": (2, [Panel("pore-throat", share, "Q000000006") for share in (0, 0.33, 0.67, 1)]),
    "long-bubble": (2, frames("long-bubble", 0, 1)),
    "sphere-pack": (3, frames("sphere-pack", 0, 0.5, 1)),
    "drainage": (2, [Panel("pore-network", share, "speed2e5") for share in (0.5, 1)]),
    "capillary-rise": (4, frames("capillary-rise", 0, 0.08, 0.2, 1)),
    "oscillating-drop": (2, frames("oscillating-drop", 0, 0.16)),
    "dam-break": (2, frames("dam-break", 0, 0.3, 0.6, 1)),
    "rayleigh-taylor": (4, frames("rayleigh-taylor", 0.25, 0.5, 0.75, 1)),
    "weir": (2, [Panel("weir", share, "head01") for share in (0, 0.07, 0.15, 1)]),
    "spinning-drop": (4, frames("spinning-drop", 0, 0.005, 0.05, 1)),
    "shock-and-bubble": (2, frames("shock-and-bubble", 0, 0.25, 0.6, 1)),
    "cylinder": (1, [Panel("cylinder", title="speed")]),
    "couette": (2, [Panel("couette", title="speed"), Panel("two-layer-poiseuille", 1, "interfacemodelacdi", "two layers")]),
    "spinodal-tee": (3, frames("spinodal-tee", 0, 0.3, 1)),
    "zalesak-disk": (3, [Panel("zalesak-disk", share, "interfacemodelacdi") for share in (0, 0.4, 1)]),
    "drop-in-shear": (3, [Panel("drop-in-shear", share, "meshrefine2interfacemodelacdi") for share in (0, 0.5, 1)]),
}


def snapshot(folder, panel):
    pattern = f"{panel.case}@*{panel.setting}*@*" if panel.setting else f"{panel.case}@@*"
    pattern = pattern.replace("$*", "")
    files = {float(path.name.split("@")[2]): path for path in folder.glob(pattern)}
    time = min(files, key=lambda t: abs(t - panel.share * max(files)))
    return time, np.fromfile(files[time]).reshape(-1, 4)


def outline(case, extent):
    """The triangles of the case's mesh file, at the size of the run; None for a box."""
    name = tomllib.loads((ROOT / "cases" / f"{case}.toml").read_text())["mesh"].get("file")
    if name is None:
        return None
    mesh = meshio.read(ROOT / "cases" / name, file_format="gmsh")
    x, y = mesh.points[:, :2].T * extent / np.ptp(mesh.points[:, 0])
    return Triangulation(x, y, np.vstack([block.data[:, :3] for block in mesh.cells if block.dim == 2]))


def draw_plane(axes, case, nodes, is_speed):
    x, y, _, value = nodes.T
    triangles, domain = Triangulation(x, y), outline(case, np.ptp(x))
    if domain is not None:
        triangles.set_mask(domain.get_trifinder()(*(c[triangles.triangles].mean(1) for c in (x, y))) < 0)
    axes.tripcolor(triangles, value, shading="gouraud", cmap=COLOURS, vmin=0, vmax=max(value.max(), 1e-9) if is_speed else 1)


def draw_middle_slice(axes, nodes):
    low, high = nodes.min(0), nodes.max(0)
    near = nodes[abs(nodes[:, 2] - (low[2] + high[2]) / 2) < 0.15 * (high[2] - low[2])]
    x, y = np.meshgrid(*(np.linspace(low[i], high[i], 200) for i in (0, 1)))
    value = griddata(near[:, :3], near[:, 3], (x, y, np.full_like(x, (low[2] + high[2]) / 2)))
    if not np.isclose(np.ptp(nodes[abs(nodes[:, 0] - x.mean()) < 0.02 * np.ptp(x), 1]), np.ptp(y), rtol=0.1):
        # A pipe whose radius changes along x.
        radius = [abs(nodes[abs(nodes[:, 0] - at) < 0.015 * np.ptp(x), 1]).max() for at in x[0]]
        value[abs(y) > np.array(radius)] = np.nan
    axes.pcolormesh(x, y, value, cmap=COLOURS, vmin=0, vmax=1)


def draw_pack(axes, nodes):
    """A slice through the first layer of spheres, which are left blank."""
    low, high = nodes.min(0), nodes.max(0)
    x, y = np.meshgrid(*(np.linspace(low[i], high[i], 200) for i in (0, 1)))
    plane = np.stack([x, y, np.full_like(x, low[2] + (high[2] - low[2]) / 4)], axis=-1)
    value, tree = griddata(nodes[:, :3], nodes[:, 3], plane), KDTree(nodes[:, :3])
    spacing = np.median(tree.query(nodes[:, :3], 2)[0][:, 1])
    value[tree.query(plane)[0] > 1.1 * spacing] = np.nan
    axes.pcolormesh(x, y, value, cmap=COLOURS, vmin=0, vmax=1)


def draw(folder, name):
    columns, panels = PICTURES[name]
    states = [snapshot(folder, panel) for panel in panels]
    width, height = np.ptp(states[0][1][:, :2], axis=0)
    rows = len(panels) // columns
    tall = min(3.6, 8 / columns * height / width)
    size = (columns * max(tall * width / height, 0.9) + 0.3, rows * (tall + 0.3))
    figure, grid = plt.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained")
    for axes, panel, (time, nodes) in zip(grid.flat, panels, states):
        if name == "sphere-pack":
            draw_pack(axes, nodes)
        elif np.ptp(nodes[:, 2]):
            draw_middle_slice(axes, nodes)
        else:
            draw_plane(axes, panel.case, nodes, panel.title == "speed")
        axes.set_title(panel.title or f"t = {time:.2g}", fontsize=10)
        axes.set_aspect(1)
        axes.axis("off")
    figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=90)


for name in sys.argv[2:] or PICTURES:
    draw(pathlib.Path(sys.argv[1]), name)
