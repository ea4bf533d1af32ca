// A box whose floor slopes by 20 degrees.
SetFactory("OpenCASCADE");
Rectangle(1) = {-1, 0, 0, 2, 0.8};
Rotate {{0, 0, 1}, {0, 0, 0}, 20 * Pi / 180} { Surface{1}; }
Mesh.MeshSizeMin = 0.05;
Mesh.MeshSizeMax = 0.05;
Physical Curve("floor") = {1};
Physical Curve("walls") = {2, 3, 4};
Physical Surface("fluid") = {1};
