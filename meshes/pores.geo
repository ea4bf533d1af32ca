// A staggered array of grains of uneven size, in millimetres.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 4, 2};
n = 1;
For i In {0:4}
  For j In {0:2 + i % 2}
    n += 1;
    Disk(n) = {0.8 + 0.6 * i, (j + 0.5 * (1 - i % 2)) * 2 / 3, 0, 0.215 + 0.035 * Sin(2.3 * i + 4.1 * j + 1)};
  EndFor
EndFor
BooleanDifference(100) = { Surface{1}; Delete; } { Surface{2:n}; Delete; };
Mesh.MeshSizeMin = 0.06;
Mesh.MeshSizeMax = 0.06;
Mesh.ElementOrder = 2;
inlet() = Curve In BoundingBox {-0.01, -1, -1, 0.01, 3, 1};
outlet() = Curve In BoundingBox {3.99, -1, -1, 4.01, 3, 1};
rock() = Abs(Boundary { Surface{100}; });
rock() -= {inlet(), outlet()};
Physical Curve("inlet") = {inlet()};
Physical Curve("outlet") = {outlet()};
Physical Curve("rock") = {rock()};
Physical Surface("pores") = {100};
