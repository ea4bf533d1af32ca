// The unit cube.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Mesh.MeshSizeMin = 1 / 8;
Mesh.MeshSizeMax = 1 / 8;
Mesh.OptimizeNetgen = 1;
Physical Surface("walls") = {1:6};
Physical Volume("fluid") = {1};
