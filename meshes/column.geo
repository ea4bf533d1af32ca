// The 1 x 2 x 1 tank of the 3D rising bubble.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 2, 1};
Mesh.MeshSizeMin = 1 / 8.3;
Mesh.MeshSizeMax = 1 / 8.3;
Mesh.OptimizeNetgen = 1;
Physical Surface("walls") = {1:6};
Physical Volume("fluid") = {1};
