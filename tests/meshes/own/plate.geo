// A channel of 2 by 1, with a line along its middle in two groups. Cells grow away from where those meet.
Point(1) = {0, 0, 0, 0.08}; Point(2) = {2, 0, 0, 0.08}; Point(3) = {2, 0.5, 0, 0.08}; Point(4) = {2, 1, 0, 0.08};
Point(5) = {0, 1, 0, 0.08}; Point(6) = {0, 0.5, 0, 0.08}; Point(7) = {1, 0.5, 0, 0.03};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {6, 7};
Line(8) = {7, 3};
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};
Curve{7, 8} In Surface{1};
Physical Curve("sides", 1) = {1, 4};
Physical Curve("outlet", 2) = {2, 3};
Physical Curve("inlet", 3) = {5, 6};
Physical Curve("front", 4) = {7};
Physical Curve("back", 5) = {8};
Physical Surface("fluid", 6) = {1};
