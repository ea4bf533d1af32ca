"""Draws one frame of a run with ParaView.

    pvbatch scripts/render.py results/drop/solution.pvd drop.png [--time T]

In 2D it shows the fraction and the line where that is 1/2; in 3D, that surface inside the edges of the domain. A run
with one fluid shows its speed. Without a display, put `xvfb-run -a -s -noreset` before the command.
"""

import argparse
import os

from paraview import simple as pv

INK, PALE, BLUE = [0.1, 0.1, 0.1], [0.96, 0.91, 0.78], [0.2, 0.47, 0.75]
PIXELS, LEGEND_PIXELS = 1000, 110

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("solution", help="a run's solution.pvd")
parser.add_argument("picture", help="the PNG file to write")
parser.add_argument("--time", type=float, help="draw the frame nearest to this time (default: the last)")
arguments = parser.parse_args()
if not (os.path.isfile(arguments.solution) and arguments.solution.endswith(".pvd")):
    parser.error(f"{arguments.solution} is not a .pvd file. Give the solution.pvd in a run's folder.")

run = pv.PVDReader(FileName=arguments.solution)
times = list(run.TimestepValues) or [0.0]
time = times[-1] if arguments.time is None else min(times, key=lambda t: abs(t - arguments.time))
run.UpdatePipeline(time)
bounds = run.GetDataInformation().GetBounds()
width, height, depth = (bounds[i + 1] - bounds[i] for i in (0, 2, 4))
x, y, z = ((bounds[i + 1] + bounds[i]) / 2 for i in (0, 2, 4))
has_interface = "fraction" in run.PointData.keys()

view = pv.CreateRenderView(OrientationAxesVisibility=depth > 0, OrientationAxesLabelColor=INK)
view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]
pv._DisableFirstRenderCameraReset()
scene = pv.GetAnimationScene()
scene.UpdateAnimationUsingDataTimeSteps()
scene.AnimationTime = time


def show_plain(source, colour, **style):
    pv.Show(source, view, ColorArrayName=["POINTS", ""], AmbientColor=colour, DiffuseColor=colour, **style)


def show_field(source):
    name = "fraction" if has_interface else "velocity"
    low, high = (0, 1) if has_interface else (0, run.PointData[name].GetRange(-1)[1] or 1)
    colours = pv.GetColorTransferFunction(name, AutomaticRescaleRangeMode="Never")
    colours.RGBPoints, colours.ColorSpace = [low, *PALE, high, *BLUE], "RGB"
    shown = pv.Show(source, view, ColorArrayName=["POINTS", name], LookupTable=colours, Ambient=1, Diffuse=0)
    shown.SetScalarBarVisibility(view, True)
    bar = pv.GetScalarBar(colours, view)
    bar.Title, bar.ComponentTitle = "fraction" if has_interface else "speed", ""
    bar.AutoOrient, bar.Orientation, bar.WindowLocation = 0, "Horizontal", "Lower Center"
    bar.TitleColor, bar.LabelColor, bar.RangeLabelFormat = INK, INK, "%.3g"


if has_interface:
    interface = pv.Contour(Input=run, ContourBy=["POINTS", "fraction"], Isosurfaces=[0.5])
    show_plain(interface, BLUE if depth else INK, LineWidth=2)
if depth:
    if not has_interface:
        show_field(pv.Slice(Input=run))
    walls = pv.ExtractSurface(Input=run, NonlinearSubdivisionLevel=0)
    show_plain(walls, PALE, Opacity=0.15)
    show_plain(pv.FeatureEdges(Input=walls), INK, LineWidth=2)
    view.ViewSize = [PIXELS, PIXELS]
    view.CameraFocalPoint, view.CameraViewUp = [x, y, z], [0, 0, 1]
    view.CameraPosition = [x + width, y - 2 * width, z + 0.7 * width]
    view.ResetCamera()
else:
    show_field(run)
    pixel = max(width, height) / PIXELS
    view.ViewSize = [max(round(width / pixel) + 40, 500), round(height / pixel) + 50 + LEGEND_PIXELS]
    y -= (LEGEND_PIXELS - 50) * pixel / 2
    view.CameraParallelProjection, view.CameraParallelScale = 1, view.ViewSize[1] * pixel / 2
    view.CameraFocalPoint, view.CameraPosition = [x, y, z], [x, y, z + PIXELS * pixel]
pv.Show(pv.Text(Text=f"t = {time:.4g}"), view, Color=INK, FontSize=18, WindowLocation="Upper Center")
pv.SaveScreenshot(arguments.picture, view, ImageResolution=view.ViewSize, CompressionLevel=9)
print(f"wrote {arguments.picture}, at t = {time:.4g}")
