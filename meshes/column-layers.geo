// The 1 x 2 x 1 tank of the 3D rising bubble, in layers of tets. They are higher than wide, for the flow is upright.
Point(1) = {0, 0, 0};
edge[] = Extrude {1, 0, 0} { Point{1}; Layers{12}; };
floor[] = Extrude {0, 0, 1} { Curve{edge[1]}; Layers{12}; };
tank[] = Extrude {0, 2, 0} { Surface{floor[1]}; Layers{16}; };
Physical Surface("walls") = Surface{:};
Physical Volume("fluid") = {tank[1]};
