// A channel with a thin plate of height 0.2 across it. Behind the plate the floor is open, so air reaches the nappe.
fine = 0.002;
coarse = 0.016;
Point(1) = {-0.6, 0, 0};
Point(2) = {0, 0, 0};
Point(3) = {0.3, 0, 0};
Point(4) = {0.3, 0.36, 0};
Point(5) = {-0.6, 0.36, 0};
Point(6) = {0, 0.2, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 5};
Line(5) = {5, 1};
Line(6) = {2, 6};
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};
Curve{6} In Surface{1};

// Fine at the crest.
Field[1] = MathEval;
Field[1].F = Sprintf("min(%g, %g + 0.04 * sqrt(x^2 + (y - 0.21)^2))", coarse, fine);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Curve("bed") = {1};
Physical Curve("downstream") = {2, 3};
Physical Curve("sky") = {4};
Physical Curve("upstream") = {5};
Physical Curve("plate") = {6};
Physical Surface("fluid") = {1};
