// The controls of the film.

const element = (id) => document.getElementById(id);
const film = JSON.parse(element("film-data").textContent);
const [slider, shown, flow, play] = ["slider", "shown", "flow", "play"].map(element);
const walls = film.low.length === 3 ? unpackSurface(film.walls) : null;
const turn = { yaw: 0.6, pitch: 0.4 };
const present = () => film.pictures[slider.valueAsNumber];

// Colours and arrows have one scale through the whole film.
const ranges = new Map();
let fastest = 0;
for (const picture of film.pictures) {
  for (const { name, range } of picture.layers) {
    const [low, high] = ranges.get(name) ?? range;
    ranges.set(name, [Math.min(low, range[0]), Math.max(high, range[1])]);
  }
  const arrows = unpack(picture.arrows, Float32Array);
  for (let n = 0; n < arrows.length; n += 4) fastest = Math.max(fastest, Math.hypot(arrows[n + 2], arrows[n + 3]) || 0);
}
if (fastest <= film.faintest.speed) fastest = 0;
ranges.forEach(([low, high], name) => {
  const floor = Object.hasOwn(film.faintest, name) ? film.faintest[name] : 0;
  const level = Math.abs(low) <= floor ? 0 : low;
  if (high - low <= Math.max(floor, 1e-12 * Math.abs(high))) ranges.set(name, [level, level]);
});

/** The colours of a layer, with round values beneath them. */
function colourBar([low, high]) {
  const bar = Object.assign(document.createElement("div"), { className: "scale" });
  bar.style.background = `linear-gradient(to right, ${SCALE.map((colour) => `rgb(${colour})`)})`;
  for (const { value, text } of ticks(low, high, 5)) {
    const mark = bar.appendChild(Object.assign(document.createElement("b"), { textContent: text }));
    mark.style.left = `${(100 * (value - low)) / (high - low)}%`;
  }
  return bar;
}

function showKey({ layer, range, fastest }) {
  const entry = (...parts) => {
    const span = document.createElement("span");
    span.append(...parts);
    return span;
  };
  const swatch = (colour) => {
    const patch = document.createElement("i");
    patch.style.background = `rgb(${colour})`;
    return patch;
  };
  const entries = [];
  if (layer) {
    const [low, high] = range.map((value) => briefWithin(value, range[1] - range[0] || value));
    if (range[0] === range[1]) entries.push(entry(`${layer}: ${low} everywhere`));
    else entries.push(colourBar(range), entry(`${layer}: ${low} to ${high}`));
  } else if (film.twoFluids) {
    entries.push(entry(swatch(INNER), "inner fluid"), entry(swatch(OUTER), "outer fluid"));
  }
  if (fastest > 0) entries.push(entry(`longest arrow of the film: ${brief(fastest, 3)}`));
  element("key").replaceChildren(...entries);
}

let unpacked = {};
let section = null;
function showSurface() {
  if (!walls) return;
  if (unpacked.picture !== present()) unpacked = { picture: present(), surface: unpackSurface(present().surface) };
  drawSurface(element("surface"), film, walls, unpacked.surface, film.twoFluids ? null : section, turn);
}

function show() {
  const picture = present();
  const style = { layer: shown.value, range: ranges.get(shown.value), fastest: flow.checked ? fastest : 0 };
  element("time").value = `t = ${brief(picture.time)}`;
  slider.setAttribute("aria-valuetext", element("time").value);
  const image = filled(picture, film.pixels, picture.layers.find((it) => it.name === style.layer), style.range);
  const stretch = drawSection(element("section"), film, picture, image, style);
  element("plane").textContent = [picture.caption && `The section ${picture.caption}`, stretch].filter(Boolean).join(". ");
  section = { picture, image };
  showKey(style);
  showSurface();
}

let timer = null;
function pause() {
  clearTimeout(timer);
  timer = null;
  play.textContent = "Play";
}

function advance() {
  slider.value = (slider.valueAsNumber + 1) % film.pictures.length;
  show();
  play.textContent = "Pause";
  if (slider.value === slider.max) pause();
  else timer = setTimeout(advance, Math.min(300, 4000 / film.pictures.length));
}

function turnBy(yaw, pitch) {
  turn.yaw += yaw;
  turn.pitch = Math.min(Math.max(turn.pitch + pitch, -Math.PI / 2), Math.PI / 2);
  showSurface();
}

function makeTurnable(canvas) {
  let last = null;
  canvas.parentElement.hidden = false;
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    last = event;
  });
  canvas.addEventListener("lostpointercapture", () => (last = null));
  canvas.addEventListener("pointermove", (event) => {
    if (!last) return;
    turnBy(0.01 * (last.clientX - event.clientX), 0.01 * (event.clientY - last.clientY));
    last = event;
  });
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [0.15, 0], ArrowRight: [-0.15, 0], ArrowUp: [0, -0.15], ArrowDown: [0, 0.15] }[event.key];
    if (!step) return;
    event.preventDefault();
    turnBy(...step);
  });
}

shown.append(new Option(film.twoFluids ? "the fluids" : "the domain", ""));
ranges.forEach((_, name) => shown.append(new Option(name, name)));
if (!film.twoFluids && fastest > 0) shown.value = "speed";
flow.parentElement.hidden = !(fastest > 0);
slider.max = film.pictures.length - 1;
slider.value = slider.max;
slider.addEventListener("input", () => {
  pause();
  show();
});
play.addEventListener("click", () => (timer === null ? advance() : pause()));
[shown, flow].forEach((control) => control.addEventListener("change", show));
// A frame in a notebook gets its size late, and a browser that goes back may restore the controls.
for (const event of ["resize", "pageshow"]) addEventListener(event, show);
if (walls) makeTurnable(element("surface"));
element("film").hidden = false;
show();
