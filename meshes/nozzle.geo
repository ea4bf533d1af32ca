// A nozzle of inner radius 1 and outer radius 1.25 that points down into a vessel, in millimetres. x is the radius.
h = 0.25;
Point(1) = {0, 2, 0, h}; Point(2) = {0, -20, 0, h}; Point(3) = {6, -20, 0, 2 * h}; Point(4) = {6, 2, 0, 2 * h};
Point(5) = {1.25, 2, 0, h}; Point(6) = {1.25, 0, 0, h}; Point(7) = {1, 0, 0, h}; Point(8) = {1, 2, 0, h};
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};
Field[1] = Box;
Field[1].VIn = h; Field[1].VOut = 2 * h; Field[1].XMax = 3.5; Field[1].YMin = -20; Field[1].YMax = 2; Field[1].Thickness = 2;
Background Field = 1;
Physical Curve("axis") = {1};
Physical Curve("vessel") = {2, 3};
Physical Curve("outlet") = {4};
Physical Curve("outside") = {5};
Physical Curve("bore") = {6, 7};
Physical Curve("inlet") = {8};
Physical Surface("fluid") = {1};
