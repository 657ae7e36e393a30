// The data of the animation, as animation.py packs them, and what both kinds of picture share.

const DRY = 65535;
const LAND = "#cdbb8e", HATCH = "#7a6640", INK = "#222222";
const data = JSON.parse(document.getElementById("animation-data").textContent);

function unpack(text, Type) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Type(bytes.buffer);
}

const dimension = data.origin.length;
const nodes = unpack(data.nodes, Float32Array), cells = unpack(data.cells, Uint32Array);
const cellCount = cells.length / (dimension + 1);
for (const array of Object.values(data.arrays)) array.codes = unpack(array.codes, Uint16Array);

// One array's value in a cell, or NaN if that is dry.
function stored(name, frame, cell, layer = 0) {
  const { codes, layers, low, step } = data.arrays[name];
  const code = codes[(frame * layers + layer) * cellCount + cell];
  return code === DRY ? NaN : low + code * step;
}

// A field's value in a cell: that of its array, or the length of the vector of its two.
function valueOf(field, frame, cell, layer = 0) {
  const [first, second] = field.arrays, value = stored(first, frame, cell, layer);
  return second ? Math.hypot(value, stored(second, frame, cell, layer)) : value;
}

// Which of a field's colours a value gets.
function shadeOf(field, value) {
  const count = field.colours.length;
  const shade = Math.floor((count * (value - field.low)) / (field.high - field.low));
  return Math.max(0, Math.min(count - 1, shade));
}

// The nearest of 1, 2 or 5 times a power of ten that is no larger.
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((step) => step * power <= value) ?? 1);
}

// A number, rounded to about `precision`.
function written(value, precision) {
  const power = 10 ** Math.floor(Math.log10(precision));
  const rounded = Number((Math.round(value / power) * power).toPrecision(12));
  return rounded && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

function reading(field, value) {
  if (Number.isNaN(value)) return "dry";
  return `${written(value, (field.high - field.low) / 200)} ${field.units}`;
}

// Text with a white edge, which can be read on any colour.
function label(pen, text, x, y, align = "left") {
  Object.assign(pen, { font: "13px system-ui, sans-serif", textAlign: align, lineJoin: "round" });
  Object.assign(pen, { lineWidth: 3, strokeStyle: "white", fillStyle: INK });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

// A dot for each station, at the pixel that `place` gives, and a label wherever there is room.
function markStations(pen, width, place) {
  const marks = data.stations.map((station) => [station, ...place(station.at)]), taken = [];
  for (const [, x, y] of marks) {
    Object.assign(pen, { lineWidth: 1.5, strokeStyle: INK, fillStyle: "white" });
    pen.beginPath();
    pen.arc(x, y, 4, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
  for (const [{ number, name }, x, y] of marks) {
    if (x < 0 || x > width) continue;
    const text = `${number} ${name}`.slice(0, 30), length = 7 * text.length;
    const fits = x + 7 + length < width, left = fits ? x + 7 : x - 7 - length;
    const overlaps = ([from, to, at]) => left < to && left + length > from && Math.abs(y - at) < 15;
    if (taken.some(overlaps)) continue;
    taken.push([left, left + length, y]);
    label(pen, text, fits ? x + 7 : x - 7, y - 5, fits ? "left" : "right");
  }
}
