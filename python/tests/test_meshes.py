"""Meshes as arrays, and files as Gmsh itself writes them."""

import json
from pathlib import Path

import gmsh
import meniscus
import numpy as np
import pytest
from common import bubble, command

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
HALVES = [[0, 1, 2], [0, 2, 3]]


@pytest.fixture
def model():
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh.model
    gmsh.finalize()


def tank(model, dimension, size):
    model.occ.addRectangle(0, 0, 0, 1, 2) if dimension == 2 else model.occ.addBox(0, 0, 0, 1, 2, 1)
    model.occ.synchronize()
    # The two share a number, as the seams between partitions do with the fluid.
    model.addPhysicalGroup(dimension - 1, [tag for _, tag in model.getEntities(dimension - 1)], 1, "walls")
    model.addPhysicalGroup(dimension, [1], 1, "fluid")
    model.mesh.setSize(model.getEntities(0), size)
    model.mesh.generate(dimension)


def described(path):
    done = command("mesh", "--json", str(path))
    assert (done.returncode, done.stderr) == (0, "")
    return {key: json.loads(done.stdout)[key] for key in ["cells", "vertices", "boundaries", "interior", "min", "max"]}


@pytest.mark.parametrize("dimension", [2, 3])
def test_arrays_are_the_mesh_that_gmsh_would_write(model, dimension):
    tank(model, dimension, 0.3)
    gmsh.write("theirs.msh")
    meniscus.Mesh.from_gmsh(model).save("ours.msh")
    assert described("ours.msh") == described("theirs.msh")
    gmsh.open("ours.msh")
    assert len(meniscus.Mesh.from_gmsh(model).cells) == described("theirs.msh")["cells"]


def test_a_run_on_arrays_leaves_a_folder_that_the_command_can_repeat():
    grid = meniscus.Simulation(bubble()).field("fraction")
    sides = np.concatenate([grid.cells[:, pair] for pair in ([0, 1], [1, 2], [2, 0])])
    floor = sides[(grid.points[sides, 1] == 0).all(axis=1)]
    case = bubble({"boundary.floor.type": "slip"}).set_mesh(meniscus.Mesh(grid.points, grid.cells, {"floor": floor}))
    found, box = meniscus.run(case, "arrays"), meniscus.run(bubble({"boundary.ymin.type": "slip"}), "box")
    assert found.history["velocity_y"] == pytest.approx(box.history["velocity_y"], rel=1e-6)
    assert command("run", "arrays/case.toml", "--out", "again").returncode == 0
    assert Path("again/history.csv").read_text() == Path("arrays/history.csv").read_text()


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        ((SQUARE, np.array(HALVES) + 1), "cells: there is no point 4"),
        ((SQUARE, [[0, 1, 2.5]]), "no point 2.5"),
        ((SQUARE, [[0, 1, 2, 3]]), "Cut quadrangles"),
        ((np.transpose(SQUARE), HALVES), "points: the shape is"),
        (([[0, 0], [1, np.nan], [1, 1]], HALVES[:1]), "finite"),
        ((SQUARE, HALVES, {"side": [[1, 3]]}), "not a side of any cell"),
        ((SQUARE, [[0, 1, 1]]), "the mesh in memory: degenerate cells"),
    ],
)
def test_wrong_arrays_are_named(arrays, words):
    with pytest.raises(meniscus.InputError, match=words):
        meniscus.Simulation(bubble().set_mesh(meniscus.Mesh(*arrays)))


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("is_old_style", [0, 1])
@pytest.mark.parametrize(("version", "is_binary"), [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)])
def test_a_partitioned_mesh_is_whole_and_a_split_one_never_passes(model, dimension, is_old_style, version, is_binary):
    tank(model, dimension, 0.3)
    options = {"MshFileVersion": version, "Binary": is_binary, "PartitionOldStyleMsh2": is_old_style}
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.write("plain.msh")
    model.mesh.partition(3)
    gmsh.write("parted.msh")
    assert described("parted.msh") == described("plain.msh")
    gmsh.option.setNumber("Mesh.PartitionSplitMeshFiles", 1)
    gmsh.write("split.msh")
    files = [command("mesh", str(path)) for path in sorted(Path().glob("split*"))]
    assert len(files) == 3 and all("split mesh" in done.stderr for done in files)
    # The first file of the old format can only be warned of.
    assert all(done.returncode == 2 for done in files[version == 2.2 :])


@pytest.mark.parametrize(("order", "is_incomplete"), [(2, 0), (2, 1), (3, 0), (4, 1)])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_prisms_and_hexahedra_of_any_order_load(model, order, is_incomplete, version):
    for x in (0, 2):
        model.occ.extrude([(2, model.occ.addRectangle(x, 0, 0, 1, 1))], 0, 0, 1, [2], recombine=True)
    model.occ.synchronize()
    model.mesh.setRecombine(2, 1)
    model.mesh.setSize(model.getEntities(0), 0.6)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", is_incomplete)
    gmsh.option.setNumber("Mesh.MshFileVersion", version)
    model.mesh.generate(3)
    gmsh.write("linear.msh")
    model.mesh.setOrder(order)
    gmsh.write("higher.msh")
    assert len(model.mesh.getElementTypes(3)) == 2
    assert described("higher.msh") == described("linear.msh")
