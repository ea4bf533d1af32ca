// The same, cracked along its front line. Make it with `gmsh plate_cracked.geo -`.
Include "plate.geo";
Physical Point("foot", 7) = {6};
Mesh 2;
Plugin(Crack).Dimension = 1;
Plugin(Crack).PhysicalGroup = 4;
Plugin(Crack).OpenBoundaryPhysicalGroup = 7;
Plugin(Crack).Run;
Save "plate_cracked.msh";
