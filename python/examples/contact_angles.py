"""From Gmsh's Python API through a sweep to a plot: the height at which a drop settles, against its contact angle.

pip install gmsh matplotlib
python python/examples/contact_angles.py
"""

import gmsh
import matplotlib.pyplot as plt
import meniscus
import numpy as np
from numpy.typing import ArrayLike, NDArray

RADIUS = 0.5
ANGLES = [60, 75, 90, 105, 120]


def half_tank() -> meniscus.Mesh:
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    geo = gmsh.model.geo
    corners = [geo.addPoint(x, y, 0, 0.04) for x, y in [(0, 0), (1, 0), (1, 0.9), (0, 0.9)]]
    sides = [geo.addLine(corners[i], corners[(i + 1) % 4]) for i in range(4)]
    geo.addPlaneSurface([geo.addCurveLoop(sides)])
    geo.synchronize()
    gmsh.model.addPhysicalGroup(1, [sides[0]], name="floor")
    gmsh.model.addPhysicalGroup(1, [sides[3]], name="middle")
    gmsh.model.mesh.generate(2)
    mesh = meniscus.Mesh.from_gmsh(gmsh.model)
    gmsh.finalize()
    return mesh


def exact_height(degrees: ArrayLike) -> NDArray[np.float64]:
    """Of the centroid of the circular cap that has the area of the initial half disc."""
    angle = np.radians(np.asarray(degrees, float))
    share = angle - np.sin(angle) * np.cos(angle)
    radius = RADIUS * np.sqrt(np.pi / 2 / share)
    return np.asarray(radius * (2 * np.sin(angle) ** 3 / (3 * share) - np.cos(angle)))


def main() -> None:
    fluid = {"density": 1, "viscosity": 0.1}
    settings = {
        "fluids": {"inner": fluid, "outer": fluid, "surface_tension": 1},
        "initial": {"distance": f"hypot(x, y) - {RADIUS}"},
        "interface": {"model": "acdi"},
        "time": {"end": 4},
        "boundary": {"floor": {"type": "slip"}, "middle": {"type": "slip"}},
    }
    case = meniscus.Case(settings, mesh=half_tank())

    figure, (shapes, heights) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
    print("angle,centroid_y,exact")
    for number, angle in enumerate(ANGLES):
        case.set("boundary.floor.contact_angle", angle)
        result = meniscus.run(case, out=f"results/angle-{angle}", overwrite=True)
        height, fraction, colour = result.history["centroid_y"][-1], result.field("fraction"), f"C{number}"
        print(f"{angle},{height:.4f},{exact_height(angle):.4f}")
        x, y, _ = fraction.points.T
        shapes.tricontour(x, y, fraction.cells, fraction.values, [0.5], colors=colour)
        heights.plot(angle, height, "o", color=colour)

    angles = np.linspace(ANGLES[0], ANGLES[-1])
    heights.plot(angles, exact_height(angles), "k", linewidth=1, zorder=0, label="a circular cap")
    heights.set(xlabel="contact angle in degrees", ylabel="height of the centroid")
    heights.legend()
    shapes.set(xlabel="x", ylabel="y", aspect="equal")
    figure.savefig("results/contact-angles.png")


if __name__ == "__main__":
    main()
