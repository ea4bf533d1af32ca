// The mesh, or a section through it: filled, with its lines, its flow and its axes.

const OUTER = [238, 242, 245];
const INNER = [120, 180, 230];
const SCALE = [[253, 248, 214], [176, 222, 160], [84, 184, 180], [52, 124, 190], [84, 56, 150]];
/** The shorter side of a picture is stretched to this many pixels, unless it has half as many. */
const THINNEST = 80;
const MARGIN = { left: 66, right: 26, top: 8, bottom: 38 };

function scaleColour(share) {
  const place = Math.min(Math.max(share, 0), 1) * (SCALE.length - 1);
  const stop = Math.min(Math.floor(place), SCALE.length - 2);
  return SCALE[stop].map((from, c) => from + (SCALE[stop + 1][c] - from) * (place - stop));
}

/** The colour of a layer as a function of the pixel. Samples outside the mesh have no weight. */
function layerColours(layer, [low, high], pixels) {
  const { columns, range, density } = layer;
  const values = unpack(layer.values, Uint8Array);
  const colours = Array.from({ length: 256 }, (_, code) => {
    const value = range[0] + ((code - 1) / 254) * (range[1] - range[0]);
    return scaleColour(high > low ? (value - low) / (high - low) : 0);
  });
  return (column, row) => {
    const x = ((column + 0.5) * density) / pixels - 0.5;
    const y = ((row + 0.5) * density) / pixels - 0.5;
    let sum = 0;
    let weights = 0;
    for (let corner = 0; corner < 4; corner++) {
      const i = Math.floor(x) + (corner & 1);
      const j = Math.floor(y) + (corner >> 1);
      const code = i >= 0 && i < columns ? values[j * columns + i] : 0;
      const weight = code ? (1 - Math.abs(x - i)) * (1 - Math.abs(y - j)) + 1e-6 : 0;
      sum += weight * (code || 0);
      weights += weight;
    }
    return weights ? colours[Math.round(sum / weights)] : OUTER;
  };
}

/** The areas of a picture as an image, with its first row at the top. */
function filled(picture, pixels, layer, range) {
  const image = document.createElement("canvas");
  [image.width, image.height] = picture.size.map((side) => Math.ceil(side * pixels) + 1);
  const { width, height } = image;
  const paint = new ImageData(width, height);
  const spans = unpack(picture.spans, Uint16Array);
  const colourAt = layer && layerColours(layer, range, pixels);
  for (let n = 0; n < spans.length; n += 4) {
    const [row, from, to, fluid] = spans.subarray(n, n + 4);
    for (let column = from, at = 4 * (row * width + from); column < to; column++, at += 4) {
      const colour = colourAt ? colourAt(column, row) : fluid === 2 ? INNER : OUTER;
      for (let c = 0; c < 4; c++) paint.data[at + c] = c < 3 ? colour[c] : 255;
    }
  }
  image.getContext("2d").putImageData(paint, 0, 0);
  return image;
}

function strokeLines(pen, ends, place, strokeStyle, lineWidth) {
  pen.beginPath();
  for (let n = 0; n < ends.length; n += 4) {
    pen.moveTo(...place(ends[n], ends[n + 1]));
    pen.lineTo(...place(ends[n + 2], ends[n + 3]));
  }
  Object.assign(pen, { strokeStyle, lineWidth }).stroke();
}

/** The shafts and barbs of the arrows, on the page. One of the speed `fastest` is about as long as they are apart. */
function arrowLines(picture, fastest, place, scales) {
  const arrows = unpack(picture.arrows, Float32Array);
  const rows = [...new Set(arrows.filter((_, n) => n % 4 === 1))].sort((a, b) => a - b);
  const apart = rows.length > 1 ? Math.min(...rows.slice(1).map((y, i) => y - rows[i])) : 0.01;
  const spacing = apart * Math.min(...scales);
  const ends = [];
  for (let n = 0; n < arrows.length; n += 4) {
    const [x, y] = place(arrows[n], arrows[n + 1]);
    const [u, v] = [arrows[n + 2], -arrows[n + 3]].map((part) => (0.65 * spacing * part) / fastest);
    if (!(Math.hypot(u, v) > 0.02 * spacing)) continue;
    ends.push(x - u, y - v, x + u, y + v);
    for (const side of [-0.35, 0.35]) ends.push(x + u, y + v, x + 0.3 * u - side * v, y + 0.3 * v + side * u);
  }
  return ends;
}

function drawAxes(pen, film, picture, place, scales) {
  const names = film.axisymmetric ? ["x (the radius)", "y"] : ["x", "y", "z"];
  Object.assign(pen, { fillStyle: "#1c2630", strokeStyle: "#5a6670", lineWidth: 1 }).beginPath();
  picture.axes.forEach((axis, isUp) => {
    const [low, high, side] = [film.low[axis], film.high[axis], picture.size[isUp]];
    Object.assign(pen, { textAlign: isUp ? "right" : "center", textBaseline: "middle" });
    for (const { value, text } of ticks(low, high, (side * scales[isUp]) / (isUp ? 45 : 65))) {
      const along = (side * (value - low)) / (high - low);
      const [x, y] = isUp ? place(0, along) : place(along, 0);
      pen.moveTo(x, y);
      pen.lineTo(isUp ? x - 4 : x, isUp ? y : y + 4);
      pen.fillText(text, isUp ? x - 7 : x, isUp ? y : y + 13, MARGIN.left - 20);
    }
    const [x, y] = isUp ? place(0, side / 2) : place(side / 2, 0);
    pen.fillText(names[axis], isUp ? x - MARGIN.left + 10 : x, isUp ? y : y + 29);
  });
  pen.stroke();
}

/** `style` names the `layer` that the `image` shows, and has the speed of the longest arrow, `fastest`. Returns a remark. */
function drawSection(canvas, film, picture, image, style) {
  const [wide, tall] = picture.size;
  const room = canvas.parentElement.clientWidth - MARGIN.left - MARGIN.right;
  const scale = Math.max(20, Math.min(room / wide, Math.min(480, Math.max(260, 0.6 * innerHeight)) / tall));
  const scales = picture.size.map((side) => (side < 0.2 && side * scale < THINNEST / 2 ? THINNEST / side : scale));
  const [width, height] = [wide * scales[0] + MARGIN.left + MARGIN.right, tall * scales[1] + MARGIN.top + MARGIN.bottom];
  const pen = penFor(canvas, Math.floor(width), Math.ceil(height), Math.max(2, devicePixelRatio));
  const place = (x, y) => [MARGIN.left + x * scales[0], MARGIN.top + (tall - y) * scales[1]];

  pen.save();
  // A thin side has only a few pixels, and not a whole number of them.
  const [across, up] = picture.size.map((side, i) => (side * scales[i]) / Math.max(1, Math.round(side * film.pixels)));
  pen.transform(across, 0, 0, -up, ...place(0, 0));
  pen.imageSmoothingEnabled = scales[0] === scales[1];
  pen.drawImage(image, 0, 0);
  pen.restore();
  strokeLines(pen, unpackPlaces(picture.director), place, "#b3541e", 1.2);
  strokeLines(pen, unpackPlaces(picture.boundary), place, "#5a6670", 1.5);
  strokeLines(pen, unpackPlaces(picture.interface), place, style.layer ? "#c2185b" : "#0062aa", 1.8);
  if (style.fastest > 0) {
    const arrows = arrowLines(picture, style.fastest, place, scales);
    if (style.layer) strokeLines(pen, arrows, Array.of, "#ffffff80", 2.4);
    strokeLines(pen, arrows, Array.of, "#1c2630", 0.9);
  }
  drawAxes(pen, film, picture, place, scales);
  const stretched = scales.findIndex((it) => it > scale);
  return stretched < 0 ? "" : `Stretched ${brief(scales[stretched] / scale, 2)} times in ${"xyz"[picture.axes[stretched]]}`;
}

