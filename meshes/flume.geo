// The tank of the dam break, in column widths.
h = 1 / 6;
Point(1) = {0, 0, 0, h}; Point(2) = {8, 0, 0, h}; Point(3) = {8, 3, 0, h}; Point(4) = {0, 3, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Physical Curve("walls") = {1, 2, 4};
Physical Curve("top") = {3};
Physical Surface("fluid") = {1};
