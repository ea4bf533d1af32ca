"""Draws the pictures of docs/images from the fields of the validation runs. Needs numpy and matplotlib.

    SNAPSHOTS=snapshots cargo run --release --example validate
    python3 scripts/gallery.py snapshots [PICTURE...]
"""

import itertools
import json
import pathlib
import sys
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.tri import Triangulation

ROOT = pathlib.Path(__file__).parent.parent
PALE, BLUE, INK = "#f5e8c7", "#3378bf", "#1b3a5c"
FLUIDS = LinearSegmentedColormap.from_list("fluids", [PALE, BLUE])


@dataclass
class Panel:
    case: str
    share: float = 1.0  # of the run's time
    setting: str = ""  # a part of the run's label; a $ marks its end
    title: str = ""
    field: str = "fraction"
    shows_start: bool = False  # as a dashed line
    shows_mesh: bool = False
    up: int = 1  # the axis, in 3D


def frames(case, *shares, **more):
    return [Panel(case, share, **more) for share in shares]


def angles(case, model, *degrees):
    return [Panel(case, 1, f"angle{angle}{model}", f"{angle}°") for angle in degrees]


def shown(case, field, title, setting=""):
    return Panel(case, 1, setting, title, field)


ACDI = "interfacemodelacdi"

# For each picture: its columns, and its panels.
PICTURES = {
    "rising-bubble": (4, frames("rising-bubble", 0, 0.4, 0.7, 1)),
    "rising-bubble-accurate": (4, frames("rising-bubble-accurate", 0, 0.4, 0.7, 1, shows_mesh=True)),
    "rising-bubble-skirted": (4, frames("rising-bubble-skirted", 0.25, 0.5, 0.75, 1)),
    "rising-bubble-3d": (4, frames("rising-bubble-3d", 0, 0.33, 0.67, 1)),
    "static-drop": (2, [shown(case, "pressure", f"pressure in {case}", "delaunay") for case in ["static-drop", "water-drop"]]),
    "capillary-wave": (3, frames("capillary-wave", 0, 0.125, 1, setting="density1v")),
    "oscillating-drop": (2, frames("oscillating-drop", 0, 0.16)),
    "sessile-drop": (3, angles("sessile-drop", ACDI, 30, 90, 150)),
    "sessile-drop-slope": (2, angles("sessile-drop-slope", ACDI, 30, 150)),
    "sessile-drop-3d": (2, [Panel("sessile-drop-3d", 1, f"angle{angle}init", f"{angle}°", up=2) for angle in (60, 120)]),
    "capillary-rise": (4, frames("capillary-rise", 0, 0.08, 0.2, 1)),
    "stop-valve": (4, frames("stop-valve", 0, 0.33, 0.67, 1, setting="parametersangle30")),
    "sliding-drop": (2, frames("sliding-drop", 0, 1, setting="acdiparameterstilt45")),
    "climbing-drop": (2, frames("climbing-drop", 0, 1, setting=ACDI)),
    "spreading-drop": (3, frames("spreading-drop", 0, 0.3, 1, setting="acdiparametersslip005meshadaptlevels2")),
    "t-junction": (2, frames("t-junction", 0.2, 0.4, 0.47, 0.85)),
    "nozzle": (5, frames("nozzle", 0.2, 0.4, 0.6, 0.8, 1)),
    "long-bubble": (2, frames("long-bubble", 0, 1)),
    "constriction-3d": (2, frames("constriction-3d", 0, 0.33, 0.67, 1)),
    "bubble-in-syrup": (2, [Panel("bubble-in-syrup", 0, "viscosity100$"), shown("bubble-in-syrup", "velocity", "speed", "viscosity100$")]),
    "taylor-drop": (2, [Panel("taylor-drop", 1, "ratio1$", shows_start=True), shown("taylor-drop", "pressure", "pressure", "ratio1$")]),
    "pore-throat": (2, frames("pore-throat", 0, 0.33, 0.67, 1, setting="Q000000006")),
    "meniscus-in-a-tube": (2, [Panel("meniscus-in-a-tube", 1, f"{shape}tubemshparametersangle60", shape) for shape in ["round", "square"]]),
    "pore-network": (2, angles("pore-network", "$", 45, 135)),
    "drainage": (2, frames("pore-network", 0.5, 1, setting="speed2e5")),
    "micromodel": (2, frames("micromodel", 0.3, 1)),
    "rock": (2, frames("rock", 0.3, 1)),
    "orifice": (1, [shown("orifice", "velocity", "speed")]),
    "sphere-pack": (3, frames("sphere-pack", 0, 0.5, 1)),
    "dam-break": (2, frames("dam-break", 0, 0.3, 0.6, 1)),
    "dam-break-and-box": (4, frames("dam-break-and-box", 0, 0.075, 0.13, 0.3, setting="probes", up=2)),
    "rebounding-drop": (4, frames("rebounding-drop", 0, 0.17, 0.42, 0.7, setting="We498")),
    "rayleigh-taylor": (4, frames("rayleigh-taylor", 0.25, 0.5, 0.75, 1)),
    "shaken-tank": (3, frames("shaken-tank", 0, 0.8, 0.93, setting=ACDI)),
    "weir": (2, frames("weir", 0, 0.07, 0.15, 1, setting="head01")),
    "spinning-drop": (4, frames("spinning-drop", 0, 0.005, 0.05, 1)),
    "spin-up": (3, frames("spin-up", 0, 0.15, 1)),
    "turning-disc": (2, [shown("turning-disc", "swirl", "swirl"), shown("turning-disc", "velocity", "speed in the plane")]),
    "heavy-drop-in-vortex": (2, frames("heavy-drop-in-vortex", 0, 1, setting="0001flowmomentumfluxconsistent")),
    "turbulence": (3, frames("turbulence", 0, 0.5, 1, setting="parametersn24")),
    "cylinder": (1, [shown("cylinder", "velocity", "speed")]),
    "couette": (2, [shown("couette", "velocity", "speed"), shown("couette", "velocity", "the cavity", "squaremsh")]),
    "two-layer-poiseuille": (1, [shown("two-layer-poiseuille", "velocity", "speed", ACDI + "$")]),
    "pipes": (2, [shown("power-law-pipe", "velocity", "power law: speed", "@parametersn05"), shown("bingham-pipe", "velocity", "Bingham: speed")]),
    "heated-cavity": (3, [shown("heated-cavity", "T", f"temperature at Ra = 1e{n}", f"Ra{10**n}$") for n in (3, 4, 5)]),
    "warm-layers": (2, [Panel("warm-layers", 0, ACDI), shown("warm-layers", "T", "temperature", ACDI)]),
    "solute-leaves-a-drop": (3, frames("solute-leaves-a-drop", 0, 0.1, 1, field="c")),
    "thermocapillary-drop": (2, [shown("thermocapillary-drop", field, title, "viscosity001") for field, title in [("T", "temperature"), ("velocity", "speed")]]),
    "marangoni-layers": (1, [shown("marangoni-layers", "velocity", "speed")]),
    "drop-in-shear": (3, frames("drop-in-shear", 0, 0.5, 1, setting="meshrefine1" + ACDI + "$", shows_start=True)),
    "zalesak-disk": (3, frames("zalesak-disk", 0, 0.4, 1, setting=ACDI, shows_start=True)),
    "periodic-drop": (3, frames("periodic-drop", 0, 0.1, 1, setting=ACDI, shows_start=True)),
    "deformation-3d": (3, frames("deformation-3d", 0, 0.25, 1)),
    "rotating-circle": (3, frames("rotating-circle", 0, 0.4, 1, setting="refine2interfaceadvectionconservative", shows_start=True)),
    "spinodal-tee": (3, frames("spinodal-tee", 0, 0.3, 1)),
    "spinodal": (3, frames("spinodal", 0, 0.3, 1)),
    "shock-tube": (1, [shown("shock-tube", "pressure", "pressure", "800")]),
    "collapsing-bubble": (3, frames("collapsing-bubble", 0, 0.4, 1, field="pressure")),
    "shock-and-bubble": (2, frames("shock-and-bubble", 0, 0.25, 0.6, 1)),
}


@dataclass
class Snapshot:
    time: float
    points: np.ndarray
    cells: np.ndarray  # by their corners
    fields: dict


def load(folder, panel, share=None):
    pattern = f"{panel.case}@*{panel.setting}*@*" if panel.setting else f"{panel.case}@@*"
    paths = sorted(folder.glob(pattern.replace("$*", "").replace("@*@p", "@p")))
    files = {float(path.name.split("@")[2]): path for path in paths if path.name.split("@")[1] == paths[0].name.split("@")[1]}
    time = min(files, key=lambda t: abs(t - (panel.share if share is None else share) * max(files)))
    with open(files[time], "rb") as file:
        sizes = json.loads(file.readline())
        points = np.fromfile(file, "<f4", 3 * sizes["points"]).reshape(-1, 3).astype(float)
        cells = np.fromfile(file, "<u4", sizes["cells"] * sizes["corners"]).reshape(sizes["cells"], -1).astype(int)
        fields = {name: np.fromfile(file, "<f4", sizes["points"]) for name in sizes["fields"]}
    if sizes["corners"] == 6:
        cells = cells[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, 3)
    return Snapshot(time, points, cells[:, :4], fields)


def triangles(state):
    return Triangulation(*state.points[:, :2].T, state.cells)


def draw_plane(axes, folder, panel, state):
    values, is_fraction = state.fields[panel.field], panel.field == "fraction"
    scale = {"cmap": FLUIDS, "vmin": 0, "vmax": 1} if is_fraction else {"cmap": "magma" if panel.field == "T" else "viridis"}
    axes.tripcolor(triangles(state), values, shading="gouraud", **scale)
    if np.ptp(state.fields.get("fraction", 0)) > 0.5:
        axes.tricontour(triangles(state), state.fields["fraction"], [0.5], colors=INK if is_fraction else "w", linewidths=0.7)
    if panel.shows_mesh:
        axes.triplot(triangles(state), color=INK, linewidth=0.15)
    if panel.shows_start:
        start = load(folder, panel, 0)
        axes.tricontour(triangles(start), start.fields["fraction"], [0.5], colors="#d93000", linewidths=1, linestyles="--")


def boundary(state):
    """Its facets, with outward normals by the right-hand rule."""
    sides = np.concatenate([np.roll(state.cells, k, axis=1) for k in range(4)])
    _, first, counts = np.unique(np.sort(sides[:, :3]), axis=0, return_index=True, return_counts=True)
    sides = sides[first[counts == 1]]
    a, b, c, d = state.points[sides].transpose(1, 0, 2)
    is_inward = np.sum(np.cross(b - a, c - a) * (d - a), axis=1) > 0
    return np.where(is_inward[:, None], sides[:, 2::-1], sides[:, :3])


def contour(state):
    """The corners and the normals of the triangles of fraction = 1/2, by marching tetrahedra."""
    level = state.fields["fraction"] - 0.5
    cells = np.take_along_axis(state.cells, np.argsort(-level[state.cells]), axis=1)
    count = np.sum(level[cells] > 0, axis=1)
    cut = cells[(count > 0) & (count < 4)]
    edges = state.points[cut[:, 1:]] - state.points[cut[:, :1]]
    gradients, slopes = np.zeros_like(state.points), np.linalg.solve(edges, (level[cut[:, 1:]] - level[cut[:, :1]])[..., None])
    np.add.at(gradients, cut, slopes.transpose(0, 2, 1) * abs(np.linalg.det(edges))[:, None, None])
    cuts = [(1, [[0, 1], [0, 2], [0, 3]]), (2, [[0, 2], [0, 3], [1, 3]]), (2, [[0, 2], [1, 3], [1, 2]]), (3, [[0, 3], [1, 3], [2, 3]])]
    i, j = np.concatenate([cells[count == inside][:, pairs] for inside, pairs in cuts]).transpose(2, 0, 1)
    share = (level[i] / (level[i] - level[j]))[..., None]
    return [at[i] + share * (at[j] - at[i]) for at in (state.points, -gradients)]


def quartered(values):
    """From the corners of triangles to those of their quarters."""
    six = np.concatenate([values, (values + np.roll(values, -1, axis=1)) / 2], axis=1)
    return six[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, *values.shape[1:])


def draw_space(axes, panel, state):
    """The interface before the far walls, from back to front. Walls are coloured by the fluid on them."""
    a, b = np.radians([-28, 20])
    turn = np.array([[np.cos(a), 0, np.sin(a)], [0, 1, 0], [-np.sin(a), 0, np.cos(a)]])
    tilt = np.array([[1, 0, 0], [0, np.cos(b), -np.sin(b)], [0, np.sin(b), np.cos(b)]])
    view = (tilt @ turn @ np.roll(np.eye(3), 1 - panel.up, axis=0)).T
    facets = boundary(state)
    corners = state.points[facets]
    flat = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    flat /= np.linalg.norm(flat, axis=1, keepdims=True)
    is_plane = abs(flat).max(axis=1) > 1 - 1e-6
    is_box = is_plane.mean() > 0.3
    smooth = np.zeros_like(state.points)
    np.add.at(smooth, facets[~is_plane], flat[~is_plane, None])
    normals = np.where(is_plane[:, None, None], flat[:, None], smooth[facets])
    wet = state.fields["fraction"][facets][..., None]
    for _ in range(3):
        is_cut = (wet.min(axis=(1, 2)) < 0.5) & (wet.max(axis=(1, 2)) > 0.5)
        corners, normals, wet = (np.concatenate([it[~is_cut], quartered(it[is_cut])]) for it in (corners, normals, wet))
        flat, is_plane = (np.concatenate([it[~is_cut], np.repeat(it[is_cut], 4, axis=0)]) for it in (flat, is_plane))
    wet = np.broadcast_to(wet.mean(axis=1, keepdims=True) > 0.5, wet.shape)
    colours = wet * to_rgb(BLUE) + (1 - wet) * np.where(is_plane[:, None, None], to_rgb("#fbf6e9"), to_rgb("#e9d5a5"))
    is_seen = ((flat @ view)[:, 2] < 0) | (wet.min(axis=(1, 2)) > 0.5)
    surface, surface_normals = contour(state)
    corners, normals = np.concatenate([corners[is_seen], surface]) @ view, np.concatenate([normals[is_seen], surface_normals]) @ view
    colours = np.concatenate([colours[is_seen], np.broadcast_to(to_rgb(BLUE), surface.shape)])
    normals *= np.sign(normals[..., 2:]) / np.linalg.norm(normals, axis=2, keepdims=True)
    lit, gloss = np.clip(normals @ [-0.4, 0.6, 0.69], 0, 1)[..., None], np.clip(normals @ [-0.22, 0.33, 0.92], 0, 1)[..., None]
    colours = np.clip(colours * (0.6 + 0.45 * lit) + 0.35 * gloss**40, 0, 1)
    order = np.argsort(corners[:, :, 2].mean(axis=1))
    x, y, _ = corners[order].reshape(-1, 3).T
    mesh = axes.tripcolor(Triangulation(x, y, np.arange(len(x)).reshape(-1, 3)), x, shading="gouraud")
    mesh.set_array(None)
    mesh.set_facecolor(colours[order].reshape(-1, 3))
    if is_box:
        box = np.array(list(itertools.product(*zip(state.points.min(0), state.points.max(0))))) @ view
        edges = [box[[i, i | bit], :2] for i in range(8) for bit in (1, 2, 4) if not i & bit]
        axes.add_collection(LineCollection(edges, colors="#888888", linewidths=0.5))


def draw_section(axes, state):
    """The speed in the cells that the plane z = 0 cuts."""
    heights = state.points[state.cells][..., 2]
    cut = state.cells[(heights.min(axis=1) <= 0) & (heights.max(axis=1) > 0)]
    sides = np.concatenate([np.roll(cut, k, axis=1)[:, :3] for k in range(4)])
    axes.tripcolor(Triangulation(*state.points[:, :2].T, sides), state.fields["velocity"], shading="gouraud")


def draw_panel(axes, folder, panel):
    state = load(folder, panel)
    if state.cells.shape[1] == 4 and panel.field == "velocity":
        draw_section(axes, state)
    elif state.cells.shape[1] == 4:
        draw_space(axes, panel, state)
    else:
        draw_plane(axes, folder, panel, state)
    axes.set_title(panel.title or f"t = {float(f'{state.time:.2g}'):g}", fontsize=10)
    axes.set_aspect(20 if panel.case == "shock-tube" else 1)
    if panel.case == "taylor-drop":
        axes.set(xlim=(-2.5, 2.5), ylim=(-2, 2))
    axes.axis("off")


def save(figure, name, dpi):
    figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=dpi, bbox_inches="tight", pad_inches=0.05)
    plt.close(figure)


def draw(folder, name):
    columns, panels = PICTURES[name]
    points = load(folder, panels[0]).points
    width, height = np.ptp(points[:, :2], axis=0) + np.ptp(points[:, 2]) * np.array([0.45, 0.4])
    rows, tall = len(panels) // columns, min(2.8, max(8 / columns * height / width, 0.5))
    size = (min(8.3, columns * max(tall * width / height, 1.1) + 0.3), rows * (tall + 0.3))
    figure, grid = plt.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained")
    for axes, panel in zip(grid.flat, panels):
        draw_panel(axes, folder, panel)
    save(figure, name, 90)


def draw_overview(folder):
    panels = {
        "a": Panel("sphere-pack", 0.8, title="Drainage of a pack of spheres"),
        "b": Panel("constriction-3d", 0.33, title="A drop in a constriction"),
        "c": Panel("t-junction", 0.85, title="A T-junction"),
    }
    figure, grid = plt.subplot_mosaic("ab;ac", figsize=(9, 3.4), layout="constrained", height_ratios=[1.7, 1])
    for key, panel in panels.items():
        draw_panel(grid[key], folder, panel)
    save(figure, "overview", 130)


for name in sys.argv[2:] or [*PICTURES, "overview"]:
    folder = pathlib.Path(sys.argv[1])
    draw_overview(folder) if name == "overview" else draw(folder, name)
