// A box with pairs of nodes 1e-5 apart, and a spot graded 100:1 on its floor. With `clean = 1` it has neither.
DefineConstant[clean = 0];
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 0.6, 1, 0.6};
Physical Surface("mirrors") = {1, 5};
Physical Volume("fluid") = {1};
Field[1] = MathEval;
Field[1].F = "0.06";
If (!clean)
  For i In {1 : 4}
    Point(100 + i) = {0.1 * i, 0.2 * i, 0.1}; Point(200 + i) = {0.1 * i + 1e-5, 0.2 * i, 0.1};
    Point{100 + i, 200 + i} In Volume{1};
  EndFor
  Point(100) = {0.45, 0, 0.45};
  Point{100} In Surface{3};
  Field[1].F = "min(0.06, 0.0006 + 0.6 * sqrt((x - 0.45)^2 + y^2 + (z - 0.45)^2))";
EndIf
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
