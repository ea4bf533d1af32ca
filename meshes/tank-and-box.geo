// Half of MARIN's tank (Kleefsman et al. 2005), in metres. The water starts at the far end, and y = 0 is the mirror.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 3.22, 0.5, 1};
Box(2) = {0.6635, 0, 0, 0.161, 0.2015, 0.161};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

// Cells of 2.5 cm at the box, 5 cm in the water and 10 cm in the air above.
Field[1] = MathEval;
Field[1].F = "min(0.025 + 0.06 * sqrt((x - 0.85)^2 + y^2 + z^2), min(0.1, 0.05 + 0.15 * max(z - 0.45, 0)))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Surface("sky") = Surface In BoundingBox{-1, -1, 0.99, 4, 1, 2};
Physical Surface("mirror") = Surface In BoundingBox{-1, -1, -1, 4, 0.01, 2};
Physical Surface("box") = Surface In BoundingBox{0.6, -1, -1, 0.9, 0.3, 0.2};
Physical Volume("fluid") = {3};
