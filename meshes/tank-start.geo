// The 1 x 2 tank, as coarse as the start of two levels of adaptation can be.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 2};
Mesh.MeshSizeMin = 1 / 11;
Mesh.MeshSizeMax = 1 / 11;
Physical Curve("bottom") = {1};
Physical Curve("top") = {3};
Physical Curve("sides") = {2, 4};
Physical Surface("fluid") = {1};
