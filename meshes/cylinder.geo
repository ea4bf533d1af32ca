// The channel and cylinder of Schaefer and Turek (1996). Of second order, so that refinement follows the circle.
h = 0.05;
fine = 0.008;
Point(1) = {0, 0, 0, 0.6 * h}; Point(2) = {2.2, 0, 0, 1.5 * h}; Point(3) = {2.2, 0.41, 0, 1.5 * h}; Point(4) = {0, 0.41, 0, 0.6 * h};
Point(5) = {0.2, 0.2, 0, fine};
For i In {0:3}
  Point(6 + i) = {0.2 + 0.05 * Cos(i * Pi / 2), 0.2 + 0.05 * Sin(i * Pi / 2), 0, fine};
EndFor
For i In {0:3}
  Line(1 + i) = {1 + i, 1 + (i + 1) % 4};
  Circle(5 + i) = {6 + i, 5, 6 + (i + 1) % 4};
EndFor
Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};
Mesh.ElementOrder = 2;
Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("walls") = {1, 3};
Physical Curve("cylinder") = {5:8};
Physical Surface("fluid") = {1};
