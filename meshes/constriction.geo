// A pipe of radius 1 that narrows to 0.6.
SetFactory("OpenCASCADE");
Cylinder(1) = {-3, 0, 0, 6, 0, 0, 1};
Torus(2) = {0, 0, 0, 1.8, 1.2};
Rotate {{0, 1, 0}, {0, 0, 0}, Pi / 2} { Volume{2}; }
BooleanDifference(3) = { Volume{1}; Delete; } { Volume{2}; Delete; };
Mesh.MeshSizeMin = 0.35;
Mesh.MeshSizeMax = 0.35;
Mesh.ElementOrder = 2;
inlet() = Surface In BoundingBox {-3.01, -2, -2, -2.99, 2, 2};
outlet() = Surface In BoundingBox {2.99, -2, -2, 3.01, 2, 2};
wall() = Abs(Boundary { Volume{3}; });
wall() -= {inlet(), outlet()};
Physical Surface("inlet") = {inlet()};
Physical Surface("outlet") = {outlet()};
Physical Surface("wall") = {wall()};
Physical Volume("fluid") = {3};
