// A quarter of a disc of radius 6, which turns about the y axis into half a ball. Cells are 1/6 out to radius 1.5.
Point(1) = {0, 0, 0}; Point(2) = {6, 0, 0}; Point(3) = {0, 6, 0};
Line(1) = {1, 2}; Circle(2) = {2, 1, 3}; Line(3) = {3, 1};
Curve Loop(1) = {1:3};
Plane Surface(1) = {1};
Field[1] = MathEval;
Field[1].F = "1.0746 / 6 * max(1, sqrt(x^2 + y^2) / 1.5)^1.5";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Physical Curve("middle") = {1};
Physical Curve("surface") = {2};
Physical Curve("axis") = {3};
Physical Surface("fluid") = {1};
