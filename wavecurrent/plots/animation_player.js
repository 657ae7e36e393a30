// The controls of the animation: time, field and view.

const MOST_ZOOM = 5000;
const ZOOM_STEP = 1.6;
const element = (id) => document.getElementById(id);
const canvas = element("picture"), slider = element("frame"), choice = element("field");
const pen = canvas.getContext("2d");
const picture = dimension === 2 ? new MapPicture() : new TransectPicture();
const whole = data.views[0].box, frameCount = data.times.length;
const view = { middle: [], scale: 1, width: 0, height: 0 };
let timer = null, pointed = null, isViewNew = true, isDrawDue = false;

// Drawing

function draw() {
  const frame = slider.valueAsNumber, field = data.fields[choice.selectedIndex];
  if (isViewNew) picture.setView(view, pen);
  isViewNew = isDrawDue = false;
  const ratio = canvas.width / view.width;
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  picture.draw(pen, field, frame);
  element("time").textContent = data.times[frame];
  element("reading").textContent = pointed ? picture.describe(...pointed, field, frame) : "";
  slider.setAttribute("aria-valuetext", data.times[frame]);
  canvas.setAttribute("aria-label", `${field.title} at ${data.times[frame]}`);
}

function drawSoon() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function showScale() {
  const { title, units, colours, ticks, low, high, under, over } = data.fields[choice.selectedIndex];
  const text = (value) => written(value, (high - low) / 100);
  const beyond = [under && `under ${text(low)}`, over && `over ${text(high)}`].filter(Boolean);
  element("scale-title").textContent =
    title + (units && ` (${units})`) +
    (beyond.length ? `. Values ${beyond.join(" or ")} take the colour at the end.` : "");
  element("scale-bar").style.background = `linear-gradient(to right, ${colours})`;
  element("scale-ticks").replaceChildren(...ticks.map((tick) => {
    const mark = Object.assign(document.createElement("span"), { textContent: text(tick) });
    mark.style.left = `${(100 * (tick - low)) / (high - low)}%`;
    return mark;
  }));
}

// Time

function step(by) {
  slider.value = (slider.valueAsNumber + by + frameCount) % frameCount;
  drawSoon();
}

// A turn takes about 8 s, at 3 to 20 frames a second.
function setPlaying(playing) {
  clearInterval(timer);
  timer = playing ? setInterval(step, Math.max(50, Math.min(8000 / frameCount, 330)), 1) : null;
  element("play").textContent = playing ? "Pause" : "Play";
}

// The view

function scaleToFit([low, high]) {
  const room = [view.width - picture.margins[0] - picture.margins[1], view.height];
  return Math.min(...low.map((_, axis) => room[axis] / (high[axis] - low[axis])));
}

// Look at a place, as nearly as keeps the mesh in the picture.
function lookAt(middle, scale) {
  const least = scaleToFit(whole);
  const room = [view.width - picture.margins[0] - picture.margins[1], view.height];
  view.scale = Math.max(least, Math.min(scale, MOST_ZOOM * least));
  view.middle = middle.map((place, axis) => {
    const half = Math.min(room[axis] / view.scale, whole[1][axis]) / 2;
    return Math.max(half, Math.min(place, whole[1][axis] - half));
  });
  // A finger scrolls the page until there is something to move.
  canvas.style.touchAction = dimension === 2 && view.scale > 1.001 * least ? "none" : "pan-y";
  isViewNew = true;
  drawSoon();
}

function show(box) {
  lookAt(box[0].map((low, axis) => (low + box[1][axis]) / 2), scaleToFit(box));
}

// Drag the picture by CSS pixels.
function move(right, down) {
  lookAt(view.middle.map((place, axis) => place + [-right, down][axis] / view.scale), view.scale);
}

// Magnify the picture about a CSS pixel, or about its middle.
function zoom(factor, about) {
  const least = scaleToFit(whole);
  const scale = Math.max(least, Math.min(factor * view.scale, MOST_ZOOM * least));
  const across = (view.width + picture.margins[0] - picture.margins[1]) / 2;
  const arm = about ? [about[0] - across, view.height / 2 - about[1]] : [0, 0];
  lookAt(view.middle.map((place, axis) => place + arm[axis] * (1 / view.scale - 1 / scale)), scale);
}

function fitToPage() {
  const width = canvas.clientWidth, ratio = Math.min(devicePixelRatio, 2);
  if (!width || width === view.width) return;
  const magnified = view.width ? view.scale / scaleToFit(whole) : 1;
  const height = Math.round(Math.min(picture.heightFor(width), Math.max(0.62 * innerHeight, 300)));
  Object.assign(view, { width, height });
  Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
  lookAt(view.middle.length ? view.middle : whole[0], magnified * scaleToFit(whole));
}

// The mouse, fingers and keys

const pressed = new Map(); // the CSS pixel of each pointer that is down
const pixelOfEvent = (event) => [event.offsetX, event.offsetY];

canvas.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  canvas.setPointerCapture(event.pointerId);
  pressed.set(event.pointerId, (pointed = pixelOfEvent(event)));
  drawSoon();
});
canvas.addEventListener("pointermove", (event) => {
  const before = pressed.get(event.pointerId), now = (pointed = pixelOfEvent(event));
  if (!before) return drawSoon();
  const other = [...pressed.values()].find((pixel) => pixel !== before);
  const apart = (pixel) => Math.max(1, Math.hypot(pixel[0] - other[0], pixel[1] - other[1]));
  if (other) zoom(apart(now) / apart(before), other);
  else move(now[0] - before[0], now[1] - before[1]);
  pressed.set(event.pointerId, now);
});
for (const name of ["pointerup", "pointercancel"]) {
  canvas.addEventListener(name, (event) => pressed.delete(event.pointerId));
}
canvas.addEventListener("dblclick", (event) => zoom(2, pixelOfEvent(event)));
canvas.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return; // the wheel alone scrolls the page
  event.preventDefault();
  zoom(Math.exp(-Math.max(-40, Math.min(event.deltaY, 40)) / 100), pixelOfEvent(event));
}, { passive: false });

const KEYS = {
  " ": () => setPlaying(!timer),
  ",": () => (setPlaying(false), step(-1)),
  ".": () => (setPlaying(false), step(1)),
  "+": () => zoom(ZOOM_STEP),
  "=": () => zoom(ZOOM_STEP),
  "-": () => zoom(1 / ZOOM_STEP),
  0: () => show(whole),
  ArrowLeft: () => move(60, 0),
  ArrowRight: () => move(-60, 0),
  ArrowUp: () => move(0, 60),
  ArrowDown: () => move(0, -60),
};
canvas.addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});

element("play").addEventListener("click", KEYS[" "]);
element("zoom-in").addEventListener("click", KEYS["+"]);
element("zoom-out").addEventListener("click", KEYS["-"]);
slider.addEventListener("input", () => (setPlaying(false), drawSoon()));
choice.addEventListener("change", () => (showScale(), drawSoon()));

// The start

choice.append(...data.fields.map((field) => new Option(field.title)));
for (const { name, box } of data.views) {
  const button = Object.assign(document.createElement("button"), { textContent: name });
  button.addEventListener("click", () => show(box));
  element("views").append(button);
}
slider.max = frameCount - 1;
element("time").style.minWidth = `${data.times.at(-1).length}ch`;
element("animation").hidden = false;
showScale();
fitToPage();
draw();
addEventListener("resize", fitToPage);
