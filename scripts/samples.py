"""Writes the images and the surface of the gallery into meshes/. Needs numpy and matplotlib."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.image import imsave
from numpy.typing import NDArray

MESHES = Path(__file__).parent.parent / "meshes"


def pores(shape: tuple[int, ...], spacing: float, radii: tuple[float, float], seed: int) -> NDArray[np.bool_]:
    """Round grains on a shaken grid. The first voxels along x stay open, for the inlet."""
    random, voxels = np.random.default_rng(seed), np.moveaxis(np.indices(shape), 0, -1) + 0.5
    is_pore = np.ones(shape, dtype=bool)
    for place in np.ndindex(*(round(count / spacing) + 1 for count in shape)):
        centre = spacing * (np.array(place) + 0.5 * (place[-1] % 2) + random.uniform(-0.08, 0.08, len(shape)))
        centre[-1] = spacing * (place[-1] + 1)
        is_pore &= np.linalg.norm(voxels - centre, axis=-1) > random.uniform(*radii)
    return is_pore


def orifice() -> str:
    """A pipe along x with a plate across it, in millimetres."""
    outlines = {
        "inlet": [(0, 0), (0, 4)],
        "wall": [(0, 4), (5, 4), (5, 1), (7, 1), (7, 4), (12, 4)],
        "outlet": [(12, 4), (12, 0)],
    }
    lines = []
    for name, outline in outlines.items():
        lines.append(f"solid {name}")
        for ends in pairwise(outline):
            for turns in pairwise(np.linspace(0, 2 * np.pi, 49)):
                a, b, c, d = (np.round([x, r * np.cos(t), r * np.sin(t)], 4) + 0 for x, r in ends for t in turns)
                for triangle in ((a, b, d), (a, d, c)):
                    if len({tuple(corner) for corner in triangle}) == 3:
                        corners = [f"vertex {x:g} {y:g} {z:g}" for x, y, z in triangle]
                        lines += ["facet normal 0 0 0", "outer loop", *corners, "endloop", "endfacet"]
        lines.append(f"endsolid {name}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    imsave(MESHES / "micromodel.png", pores((240, 400), 48, (12, 19), 1), cmap="gray", metadata={"Software": ""})
    np.save(MESHES / "rock.npy", pores((36, 36, 54), 18, (8.5, 10.5), 2).astype(np.uint8))
    (MESHES / "orifice.stl").write_text(orifice())
