"""Written by meniscus. It opens the run beside it in ParaView, with its interface and its walls:

paraview --script=solution.view.py
"""

import inspect
from pathlib import Path
from typing import Any

from paraview import simple

REVOLVE = False
"""Whether the run is turned about its axis."""

WATER, GREY = [0.35, 0.65, 0.9], [0.6, 0.62, 0.65]


def opened(name: str) -> Any:
    # ParaView gives a script no __file__.
    path = Path(inspect.getfile(opened)).resolve().with_name(name)
    return simple.PVDReader(registrationName=name, FileName=str(path))


def revolved(source: Any, name: str) -> Any:
    if not REVOLVE:
        return source
    lines = simple.ExtractSurface(registrationName=f"{name}, in the plane", Input=source)
    return simple.RotationalExtrusion(
        registrationName=name, Input=lines, RotationAxis=[0, 1, 0], Resolution=72, Capping=0
    )


def show(source: Any, colour: list[float], opacity: float) -> None:
    display = simple.Show(source)
    display.ColorArrayName = ["POINTS", ""]
    display.AmbientColor = display.DiffuseColor = colour
    display.Opacity, display.LineWidth = opacity, 3


def show_field(source: Any, name: str) -> None:
    display = simple.Show(source)
    simple.ColorBy(display, ("POINTS", name))
    display.RescaleTransferFunctionToDataRange(False, True)
    display.SetScalarBarVisibility(view, True)


view = simple.GetActiveViewOrCreate("RenderView")
solution, boundaries = opened("solution.pvd"), opened("boundaries.pvd")
scene = simple.GetAnimationScene()
scene.UpdateAnimationUsingDataTimeSteps()
scene.GoToLast()
for reader in (solution, boundaries):
    reader.UpdatePipeline(scene.AnimationTime)
bounds, fields = solution.GetDataInformation().GetBounds(), solution.PointData.keys()
is_plane = bounds[4] == bounds[5]

# One entry in the pipeline for each boundary, by its name.
numbers = boundaries.FieldData
for name in numbers.keys():  # noqa: SIM118
    if name != "TimeValue":
        number = numbers[name].GetRange()[0]
        part = simple.Threshold(registrationName=name, Input=boundaries, Scalars=["CELLS", "boundary"])
        part.LowerThreshold = part.UpperThreshold = number
        show(revolved(part, f"{name}, revolved"), GREY, 1 if is_plane and not REVOLVE else 0.2)

if "fraction" in fields:
    interface = simple.Contour(registrationName="interface", Input=solution, ContourBy=["POINTS", "fraction"])
    interface.Isosurfaces = [0.5]
    show(revolved(interface, "interface, revolved"), WATER if REVOLVE or not is_plane else [0, 0, 0], 1)
shown = next((name for name in ("fraction", "velocity") if name in fields), fields[0])
if is_plane and not (REVOLVE and "fraction" in fields):
    show_field(solution, shown)
elif "fraction" not in fields:
    section = simple.Slice(registrationName="section", Input=solution)
    sides = [bounds[2 * axis + 1] - bounds[2 * axis] for axis in range(3)]
    thinnest = min((2, 1, 0), key=sides.__getitem__)
    section.SliceType.Normal = [float(axis == thinnest) for axis in range(3)]
    show_field(section, shown)

simple.Render()
if REVOLVE or not is_plane:
    view.InteractionMode = "3D"
    view.GetActiveCamera().Azimuth(30)
    view.GetActiveCamera().Elevation(20)
simple.ResetCamera()
simple.Render()
