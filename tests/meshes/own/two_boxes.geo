// Two squares that do not touch.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Rectangle(2) = {1.5, 0, 0, 1, 1};
Mesh.MeshSizeMax = 0.07;
