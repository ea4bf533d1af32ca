// The values of a plot's curves, under the pointer or by the arrow keys.

function makeReadable(figure) {
  const [svg, output, cursor] = ["svg", "output", ".cursor"].map((name) => figure.querySelector(name));
  const { abscissa, end, left, right } = figure.dataset;
  const curves = [...figure.querySelectorAll("[data-points]")].map((row) => {
    const numbers = unpack(row.dataset.points, Float64Array);
    const [xs, ys] = [0, 1].map((part) => numbers.filter((_, n) => n % 2 === part));
    return { name: row.cells[0].textContent, xs, ys, span: Math.max(...ys) - Math.min(...ys) };
  });
  const stops = [...new Set(curves.flatMap((curve) => [...curve.xs]))].sort((a, b) => a - b);
  const valueAt = ({ xs, ys }, x) => {
    const n = xs.findIndex((it, i) => it === x || (i > 0 && (xs[i - 1] - x) * (it - x) < 0));
    return n < 0 || xs[n] === x ? ys[n] : ys[n - 1] + ((ys[n] - ys[n - 1]) * (x - xs[n - 1])) / (xs[n] - xs[n - 1]);
  };
  let stop = stops.length - 1;
  const show = (wanted) => {
    stop = Math.min(Math.max(wanted, 0), stops.length - 1);
    const x = stops[stop];
    const read = curves.map((curve) => [curve, valueAt(curve, x)]).filter(([, y]) => y !== undefined);
    const values = read.map(([{ name, span }, y]) => `${name} = ${briefWithin(y, 0.01 * (span || y))}`);
    output.value = [`${abscissa} = ${brief(x)}`, ...values].join(", ");
    Object.assign(cursor.style, { display: "block", left: `${100 * (+left + ((right - left) * x) / end)}%` });
  };
  svg.addEventListener("pointermove", (event) => {
    const box = svg.getBoundingClientRect();
    const x = (((event.clientX - box.left) / box.width - left) / (right - left)) * end;
    show(stops.reduce((best, it, n) => (Math.abs(it - x) < Math.abs(stops[best] - x) ? n : best), 0));
  });
  figure.addEventListener("focus", () => show(stop));
  figure.addEventListener("keydown", (event) => {
    const leap = Math.ceil(stops.length / 10);
    const step = { ArrowLeft: -1, ArrowRight: 1, PageDown: -leap, PageUp: leap, Home: -Infinity, End: Infinity }[event.key];
    if (!step) return;
    event.preventDefault();
    show(stop + step);
  });
}

document.querySelectorAll(".plot[data-end]").forEach(makeReadable);
