// Unpacking lists of numbers, and printing numbers.

const unpack = (text, List) => new List(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);

/** Coordinates from 0 to 1. */
const unpackPlaces = (text) => Float32Array.from(unpack(text, Uint16Array), (whole) => whole / 65535);

/** A number for people, with an exponent only where that is shorter. */
function brief(x, digits = 4) {
  const rounded = Number(x.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return isPlain ? String(rounded) : rounded.toExponential().replace("+", "");
}

/** A number with enough digits to tell it from one that is `step` away. */
function briefWithin(x, step) {
  if (Math.abs(x) < 1e-9 * Math.abs(step)) return "0";
  return brief(x, Math.min(15, Math.max(3, 2 + Math.ceil(Math.log10(Math.abs(x / step)) || 0))));
}

/** Round numbers from `low` to `high`, at most about `count`, each with its text. */
function ticks(low, high, count) {
  const least = (high - low) / Math.max(1, count);
  const step = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(least))).find((it) => it >= least);
  const first = Math.ceil(low / step - 1e-6);
  const values = Array.from({ length: Math.floor(high / step + 1e-6) - first + 1 }, (_, i) => (first + i) * step);
  return values.map((value) => ({ value, text: briefWithin(value, step) }));
}

/** Gives a canvas its size on the page, and returns a cleared pen that draws in those units. */
function penFor(canvas, width, height, sharpness) {
  [canvas.width, canvas.height] = [Math.round(width * sharpness), Math.round(height * sharpness)];
  canvas.style.width = `${width}px`;
  const pen = canvas.getContext("2d");
  pen.scale(sharpness, sharpness);
  return Object.assign(pen, { font: "12px system-ui, sans-serif", lineCap: "round", lineJoin: "round" });
}

