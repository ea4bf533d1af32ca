// The T-shaped domain of PFHub's benchmark 1c.
h = 2.5;
Point(1) = {0, 0, 0, h}; Point(2) = {20, 0, 0, h}; Point(3) = {20, 100, 0, h}; Point(4) = {60, 100, 0, h};
Point(5) = {60, 120, 0, h}; Point(6) = {-40, 120, 0, h}; Point(7) = {-40, 100, 0, h}; Point(8) = {0, 100, 0, h};
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};
Physical Curve("walls") = {1:8};
Physical Surface("alloy") = {1};
