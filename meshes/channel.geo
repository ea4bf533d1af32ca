// A periodic channel.
h = 1 / 48;
Point(1) = {0, 0, 0, h}; Point(2) = {0.25, 0, 0, h}; Point(3) = {0.25, 1, 0, h}; Point(4) = {0, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Periodic Curve {2} = {-4} Translate {0.25, 0, 0};
Physical Curve("walls") = {1, 3};
Physical Curve("left") = {4};
Physical Curve("right") = {2};
Physical Surface("fluid") = {1};
