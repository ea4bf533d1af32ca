#!/bin/sh
# Writes the meshes of the map. Needs Gmsh.
set -eu
cd "$(dirname "$0")"
s=0
for shape in tank mouth column throat; do
    g=0
    for grid in frontal delaunay graded stretched tets slivers layers spot; do
        # A graded duct would have one cell.
        [ $shape-$grid = throat-graded ] ||
            gmsh -3 -v 2 -bin -setnumber shape $s -setnumber grid $g shapes.geo -o $shape-$grid.msh
        # The series for the error bars.
        if [ $shape != throat ] && [ $g -lt 5 ]; then
            gmsh -3 -v 2 -bin -clscale 1.414 -setnumber shape $s -setnumber grid $g shapes.geo -o $shape-$grid-medium.msh
            gmsh -3 -v 2 -bin -clscale 2 -setnumber shape $s -setnumber grid $g shapes.geo -o $shape-$grid-coarse.msh
        fi
        g=$((g + 1))
    done
    s=$((s + 1))
done
