// Half of a gap between two plates, in millimetres.
h = 5 / 16;
Point(1) = {0, 0, 0, h}; Point(2) = {5, 0, 0, h}; Point(3) = {5, 40, 0, h}; Point(4) = {0, 40, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Physical Curve("bottom") = {1};
Physical Curve("plate") = {2};
Physical Curve("top") = {3};
Physical Curve("middle") = {4};
Physical Surface("fluid") = {1};
