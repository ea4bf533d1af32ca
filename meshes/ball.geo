// An eighth of a ball of radius 4, in tets of about 1/5 out to radius 1.4.
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 4, 0, Pi / 2, Pi / 2};
Field[1] = MathEval;
Field[1].F = "0.2 * max(1, sqrt(x^2 + y^2 + z^2) / 1.4)^1.2";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Physical Surface("surface") = {1};
Physical Surface("middle") = {2, 3, 4};
Physical Volume("fluid") = {1};
