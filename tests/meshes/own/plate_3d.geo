// The channel of plate.geo, 0.4 deep.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 0.5, 0.4}; Box(2) = {1, 0, 0, 1, 0.5, 0.4};
Box(3) = {0, 0.5, 0, 1, 0.5, 0.4}; Box(4) = {1, 0.5, 0, 1, 0.5, 0.4};
Coherence;
Mesh.MeshSizeMax = 0.16;
e = 1e-3;
Physical Surface("sides") = {Surface In BoundingBox{-1, -e, -1, 3, e, 1}, Surface In BoundingBox{-1, 1 - e, -1, 3, 1 + e, 1}};
Physical Surface("faces") = {Surface In BoundingBox{-1, -1, -e, 3, 2, e}, Surface In BoundingBox{-1, -1, 0.4 - e, 3, 2, 1}};
Physical Surface("inlet") = Surface In BoundingBox{-e, -1, -1, e, 2, 1};
Physical Surface("outlet") = Surface In BoundingBox{2 - e, -1, -1, 3, 2, 1};
Physical Surface("front") = Surface In BoundingBox{-e, 0.5 - e, -1, 1 + e, 0.5 + e, 1};
Physical Surface("back") = Surface In BoundingBox{1 - e, 0.5 - e, -1, 3, 0.5 + e, 1};
Physical Volume("fluid") = {1:4};
