// The meshes of the map, as SHAPE-GRID.msh. `make.sh` writes them all.
DefineConstant[shape = 0, grid = 0];
tank = 0; mouth = 1; column = 2; throat = 3;
frontal = 0; delaunay = 1; graded = 2; stretched = 3; tets = 4; slivers = 5; layers = 6; spot = 7;

h = 0.04;
If (shape == tank)
  xs[] = {0, 1, 1, 0}; ys[] = {0, 0, 1, 1};
  focus[] = {0.62, 0.55};
ElseIf (shape == mouth)
  xs[] = {0, 0.3, 0.3, 0.7, 0.7, 0}; ys[] = {0, 0, 0.4, 0.4, 1, 1};
  focus[] = {0.3, 0.4};
ElseIf (shape == throat)
  // A chamber, and a duct that is two cells wide.
  xs[] = {0, 1.6, 1.6, 0.6, 0.6, 0}; ys[] = {0, 0, 0.08, 0.08, 0.6, 0.6};
Else
  xs[] = {0, 1, 1, 0}; ys[] = {0, 0, 3, 3};
  focus[] = {0.2, 1.6};
  h = 0.06;
EndIf
n = #xs[];

If (shape == column && grid == tets)
  // A quarter of the tube, fine around the drop.
  SetFactory("OpenCASCADE");
  Cylinder(1) = {0, 0, 0, 0, 3, 0, 1};
  Box(2) = {0, 0, 0, 2, 3, 2};
  BooleanIntersection(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
  e = 1e-3;
  Physical Surface("mirrors") = {Surface In BoundingBox{-e, -e, -e, e, 4, 2}, Surface In BoundingBox{-e, -e, -e, 2, 4, e}};
  Physical Volume("fluid") = {3};
  Field[1] = MathEval;
  Field[1].F = "min(0.25, max(0.1, 0.1 + 0.3 * (sqrt(x^2 + (y - 1.5)^2 + z^2) - 0.55)))";
Else
  For i In {0 : n - 1}
    Point(i + 1) = {xs[i], ys[i], 0};
  EndFor
  For i In {1 : n}
    Line(i) = {i, i % n + 1};
  EndFor
  Curve Loop(1) = {1 : n};
  Plane Surface(1) = {1};
  If (grid == tets)
    // A slab, so that the plane answers hold.
    h = shape == throat ? h : 0.075;
    slab[] = Extrude {0, 0, shape == throat ? 0.08 : 0.15} {Surface{1};};
    Physical Surface("bottom") = {slab[2]};
    Physical Surface("right") = {slab[shape == throat ? 3 : n - 1]};
    Physical Surface("top") = {slab[n]};
    Physical Surface("left") = {slab[n + 1]};
    Physical Surface("mirrors") = {1, slab[0]};
    Physical Volume("fluid") = {slab[1]};
    If (shape == tank)
      Periodic Surface {slab[3]} = {slab[5]} Translate {1, 0, 0};
    EndIf
  Else
    Physical Curve("bottom") = {1};
    Physical Curve("right") = {shape == throat ? 2 : n - 2};
    Physical Curve("top") = {n - 1};
    Physical Curve("left") = {n};
    Physical Surface("fluid") = {1};
    If (shape == tank)
      Periodic Curve {2} = {-4} Translate {1, 0, 0};
    EndIf
  EndIf
  If (grid == slivers)
    // Pairs of nodes 1e-5 apart, as CAD leaves them, all over the domain.
    For i In {1 : 12}
      x = 0.04 + (shape == tank || shape == column ? 0.9 : 0.22) * Fmod(0.618034 * i, 1);
      y = ys[n - 1] * (0.04 + 0.9 * Fmod(0.754878 * i, 1));
      Point(100 + i) = {x, y, 0}; Point(200 + i) = {x + 1e-5 * Cos(i), y + 1e-5 * Sin(i), 0};
      Point{100 + i, 200 + i} In Surface{1};
    EndFor
  ElseIf (grid == layers)
    // On the floor, from a hundredth of the cells' length.
    Field[2] = BoundaryLayer;
    Field[2].CurvesList = {1}; Field[2].PointsList = {1, 2};
    Field[2].Size = h / 100; Field[2].Ratio = 1.5; Field[2].Thickness = shape == throat ? h / 2 : 2 * h;
    BoundaryLayer Field = 2;
  EndIf
  If (grid == stretched)
    // Cells four times as wide as they are high.
    Field[1] = MathEvalAniso;
    Field[1].M11 = Sprintf("%g", 1 / (1.5 * h)^2);
    Field[1].M22 = Sprintf("%g", 1 / (0.375 * h)^2);
    Field[1].M33 = "1"; Field[1].M12 = "0"; Field[1].M13 = "0"; Field[1].M23 = "0";
  Else
    Field[1] = MathEval;
    Field[1].F = Sprintf("%g", h);
    If (grid == graded)
      Field[1].F = Sprintf("%g * min(1, 0.1 + 1.5 * sqrt((x - %g)^2 + (y - %g)^2))", 1.75 * h, focus[0], focus[1]);
    ElseIf (grid == spot)
      // Graded 1000:1 towards a point near the lid.
      Point(100) = {0.1, 0.93 * ys[n - 1], 0};
      Point{100} In Surface{1};
      Field[1].F = Sprintf("min(%g, %g + 0.4 * sqrt((x - 0.1)^2 + (y - %g)^2))", h, h / 1000, 0.93 * ys[n - 1]);
    EndIf
  EndIf
EndIf
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.Algorithm = grid == delaunay ? 5 : grid == stretched ? 7 : 6;
