// A T-junction of channels 100 wide, in micrometres.
h = 12.5;
Point(1) = {-150, 0, 0, h}; Point(2) = {0, 0, 0, h}; Point(3) = {0, -150, 0, h}; Point(4) = {100, -150, 0, h};
Point(5) = {100, 0, 0, h}; Point(6) = {900, 0, 0, h}; Point(7) = {900, 100, 0, h}; Point(8) = {-150, 100, 0, h};
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};
Physical Curve("oil") = {8};
Physical Curve("water") = {3};
Physical Curve("outlet") = {6};
Physical Curve("walls") = {1, 2, 4, 5, 7};
Physical Surface("fluid") = {1};
