// The gap between cylinders of radius 1 and 2. Of second order, so that refinement follows the circles.
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 1};
Circle(2) = {0, 0, 0, 2};
Curve Loop(1) = {2};
Curve Loop(2) = {1};
Plane Surface(1) = {1, 2};
Mesh.MeshSizeMin = 0.25;
Mesh.MeshSizeMax = 0.25;
Mesh.ElementOrder = 2;
Physical Curve("rotor") = {1};
Physical Curve("stator") = {2};
Physical Surface("fluid") = {1};
