// The walls of a 3D run, seen from within the fluid, with its interface or a section. It is drawn pixel by pixel, since not every browser has WebGL.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const minus = (a, b) => a.map((x, i) => x - b[i]);
const triples = (list) => Array.from({ length: list.length / 3 }, (_, n) => [...list.subarray(3 * n, 3 * n + 3)]);

/** The points and triangles of a surface, with the normal of each. */
function unpackSurface(packed) {
  const [points, triangles] = [unpackPlaces(packed.points), unpack(packed.triangles, Uint16Array)].map(triples);
  const faces = triangles.map(([a, b, c]) => cross(minus(points[b], points[a]), minus(points[c], points[a])));
  const normals = points.map(() => [0, 0, 0]);
  triangles.forEach((corners, n) => corners.forEach((it) => faces[n].forEach((part, i) => (normals[it][i] += part))));
  return { points, triangles, faces, normals };
}

/** The directions to the right, up, and to the eye. */
function camera(upward, { yaw, pitch }) {
  const about = (parts) => [0, 1, 2].map((axis) => parts[(axis + 5 - upward) % 3]);
  const right = about([Math.cos(yaw), Math.sin(yaw), 0]);
  const eye = about([Math.sin(yaw) * Math.cos(pitch), -Math.cos(yaw) * Math.cos(pitch), Math.sin(pitch)]);
  return { right, up: cross(eye, right), eye };
}

/** Corners are x, y and nearness. `colourAt(s, t)` gives the colour at a + s (b - a) + t (c - a), or none for a hole. */
function fillTriangle(image, nearest, [a, b, c], colourAt) {
  const area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  const from = (i) => Math.max(0, Math.ceil(Math.min(a[i], b[i], c[i])));
  const to = (i, size) => Math.min(size - 1, Math.max(a[i], b[i], c[i]));
  const [left, right, bottom] = [from(0), to(0, image.width), to(1, image.height)];
  for (let y = from(1); y <= bottom; y++) {
    for (let x = left; x <= right; x++) {
      const s = ((x - a[0]) * (c[1] - a[1]) - (y - a[1]) * (c[0] - a[0])) / area;
      const t = ((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0])) / area;
      const near = a[2] + s * (b[2] - a[2]) + t * (c[2] - a[2]);
      const at = y * image.width + x;
      if (!(s >= -1e-6 && t >= -1e-6 && s + t <= 1 + 1e-6 && near > nearest[at])) continue;
      const colour = colourAt(s, t);
      if (!colour) continue;
      nearest[at] = near;
      for (let i = 0; i < 4; i++) image.data[4 * at + i] = i < 3 ? colour[i] : 255;
    }
  }
}

/** A `colour` under the `light` at three corners. */
const shaded = (colour, light) => (s, t) =>
  colour.map((part) => part * (light[0] + s * (light[1] - light[0]) + t * (light[2] - light[0])));

/** Two triangles that hold the `image` of a section. Its caption says where it lies. */
function sectionTriangles(film, { picture, image }, longest) {
  const normal = 3 - picture.axes[0] - picture.axes[1];
  const height = (Number(picture.caption.split("=")[1]) - film.low[normal]) / longest;
  const unit = (film.high[picture.axes[0]] - film.low[picture.axes[0]]) / picture.size[0] / longest;
  const corner = (place) => [0, 1, 2].map((axis) => (axis === normal ? height : unit * place[picture.axes.indexOf(axis)]));
  const { data } = image.getContext("2d").getImageData(0, 0, image.width, image.height);
  const colourAt = (x, y) => {
    const at = 4 * (Math.floor(y * film.pixels) * image.width + Math.floor(x * film.pixels));
    return data[at + 3] === 255 && data.subarray(at, at + 3);
  };
  const [wide, tall] = picture.size;
  return [
    [[[0, 0], [wide, 0], [0, tall]].map(corner), (s, t) => colourAt(s * wide, t * tall)],
    [[[wide, tall], [0, tall], [wide, 0]].map(corner), (s, t) => colourAt((1 - s) * wide, (1 - t) * tall)],
  ];
}

/** The box around the mesh, with the range of each axis beside the edge that is farthest out. */
function drawBox(pen, film, sides, project, centre) {
  Object.assign(pen, { strokeStyle: "#5a667080", fillStyle: "#1c2630", textAlign: "center", textBaseline: "middle" });
  pen.beginPath();
  sides.forEach((_, axis) => {
    const corner = (edge, end) => sides.map((side, i) => side * (i === axis ? end : (edge >> ((i + 2 - axis) % 3)) & 1));
    const edges = [0, 1, 2, 3].map((edge) => [0, 1].map((end) => project(corner(edge, end))));
    for (const [from, to] of edges) {
      pen.moveTo(from[0], from[1]);
      pen.lineTo(to[0], to[1]);
    }
    const [[from, to]] = edges;
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
    if (length < 24) return;
    const angle = Math.atan((to[1] - from[1]) / (to[0] - from[0]));
    const outward = [-Math.sin(angle), Math.cos(angle)];
    const middles = edges.map(([a, b]) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]);
    const reach = ([x, y]) => (x - centre[0]) * outward[0] + (y - centre[1]) * outward[1];
    const [x, y] = middles.reduce((best, middle) => (reach(middle) > reach(best) ? middle : best));
    const [low, high] = [film.low, film.high].map((it) => briefWithin(it[axis], film.high[axis] - film.low[axis]));
    const text = `${"xyz"[axis]}: ${low} to ${high}`;
    pen.save();
    pen.translate(x + 11 * outward[0], y + 11 * outward[1]);
    pen.rotate(angle);
    pen.fillText(pen.measureText(text).width < length ? text : "xyz"[axis], 0, 0);
    pen.restore();
  });
  pen.stroke();
}

function drawSurface(canvas, film, walls, surface, section, turn) {
  const sharpness = 2;
  const width = Math.max(60, Math.min(canvas.parentElement.clientWidth, 500));
  const pen = penFor(canvas, width, width, sharpness);
  const extent = minus(film.high, film.low);
  const sides = extent.map((side) => side / Math.max(...extent));
  const { right, up, eye } = camera(film.upward, turn);
  const [scale, middle] = [(width - 36) / Math.hypot(...sides), sides.map((side) => side / 2)];
  const project = (point) => {
    const x = minus(point, middle);
    return [width / 2 + scale * dot(x, right), width / 2 - scale * dot(x, up), dot(x, eye)];
  };
  const lamp = eye.map((part, i) => 0.8 * part + 0.5 * up[i] - 0.33 * right[i]);
  const lit = (normal) => Math.abs(dot(normal, lamp)) / (Math.hypot(...normal) || 1);
  const image = new ImageData(canvas.width, canvas.height);
  const nearest = new Float32Array(image.width * image.height).fill(-Infinity);
  const onCanvas = (point) => project(point).map((x) => x * sharpness);
  const paint = ({ points, triangles, faces }, look) => {
    const seen = points.map(onCanvas);
    triangles.forEach((corners, n) => {
      const colourAt = look(corners, faces[n], dot(faces[n], eye) > 0);
      if (colourAt) fillTriangle(image, nearest, corners.map((it) => seen[it]), colourAt);
    });
  };
  const light = surface.normals.map((normal) => 0.45 + 0.65 * lit(normal));
  paint(surface, (corners, _, isOutside) => shaded(isOutside ? [90, 165, 230] : [60, 115, 175], corners.map((it) => light[it])));
  // A wall that has the fluid behind it is left out, so that the eye looks in.
  paint(walls, (corners, face, hasFluidBehind) => !hasFluidBehind && shaded(OUTER, corners.map(() => 0.72 + 0.28 * lit(face))));
  for (const [corners, colourAt] of section ? sectionTriangles(film, section, Math.max(...extent)) : []) {
    fillTriangle(image, nearest, corners.map(onCanvas), colourAt);
  }
  pen.putImageData(image, 0, 0);
  drawBox(pen, film, sides, project, [width / 2, width / 2]);
}

