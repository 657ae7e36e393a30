// The picture of a mesh of triangles, from above and true to scale.
// Each new view finds the cell under every pixel, so that a frame has only to look up colours.

const ARROW_SPACING = 30; // CSS pixels

class MapPicture {
  margins = [0, 0]; // CSS pixels at the left and right that the view does not use

  heightFor(width) {
    const [wide, high] = data.views[0].box[1];
    return width * Math.max(width < 600 ? 1 : 0.45, Math.min(high / wide, 1.3));
  }

  // `view` has the place in the middle, CSS pixels per metre, and the size of the picture.
  setView(view, pen) {
    const { width, height } = pen.canvas;
    if (this.image?.width !== width || this.image.height !== height) {
      this.image = pen.createImageData(width, height);
      this.cellAt = new Int32Array(width * height);
    }
    this.view = view;
    this.ratio = width / view.width;
    this.cellAt.fill(-1);
    for (let cell = 0; cell < cellCount; cell++) this.coverPixels(cell, width, height);
  }

  pixelOf(x, y) {
    const { middle, scale, width, height } = this.view;
    return [width / 2 + (x - middle[0]) * scale, height / 2 - (y - middle[1]) * scale];
  }

  // Give a cell the pixels whose centres it holds, a row at a time.
  coverPixels(cell, width, height) {
    const [a, b, c] = [0, 1, 2]
      .map((corner) => 2 * cells[3 * cell + corner])
      .map((node) => this.pixelOf(nodes[node], nodes[node + 1]).map((p) => p * this.ratio - 0.5))
      .sort((p, q) => p[1] - q[1]);
    const crossing = (p, q, row) => p[0] + ((q[0] - p[0]) * (row - p[1])) / (q[1] - p[1]);
    for (let row = Math.max(0, Math.ceil(a[1])); row < Math.min(height, c[1]); row++) {
      const long = crossing(a, c, row);
      const short = row < b[1] ? crossing(a, b, row) : crossing(b, c, row);
      const from = Math.max(0, Math.ceil(Math.min(long, short)));
      const to = Math.min(width, Math.ceil(Math.max(long, short)));
      if (from < to) this.cellAt.fill(cell, row * width + from, row * width + to);
    }
  }

  // The cell at a CSS pixel, or -1.
  cellUnder(x, y) {
    const column = Math.floor(x * this.ratio), row = Math.floor(y * this.ratio);
    const { width, height } = this.image;
    const inside = column >= 0 && column < width && row >= 0 && row < height;
    return inside ? this.cellAt[row * width + column] : -1;
  }

  draw(pen, field, frame) {
    this.fillCells(pen, field, frame);
    if (field.arrays.length === 2) this.drawArrows(pen, field, frame);
    markStations(pen, this.view.width, (at) => this.pixelOf(...at));
    this.drawScaleBar(pen);
  }

  fillCells(pen, field, frame) {
    const asPixel = (colour) => {
      const parts = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
      return new Uint32Array(Uint8Array.of(...parts, 255).buffer)[0];
    };
    const shades = field.colours.map(asPixel);
    const [land, hatch, outside] = [LAND, HATCH, "#dddddd"].map(asPixel);
    const colours = new Uint32Array(cellCount); // 0 where dry
    for (let cell = 0; cell < cellCount; cell++) {
      const value = valueOf(field, frame, cell);
      if (!Number.isNaN(value)) colours[cell] = shades[shadeOf(field, value)];
    }
    const { width, height } = this.image, pixels = new Uint32Array(this.image.data.buffer);
    const cellAt = this.cellAt, gap = Math.round(7 * this.ratio), thickness = this.ratio;
    for (let row = 0, at = 0; row < height; row++) {
      for (let column = 0; column < width; column++, at++) {
        const cell = cellAt[at];
        pixels[at] =
          cell < 0 ? outside : colours[cell] || ((row + column) % gap < thickness ? hatch : land);
      }
    }
    pen.putImageData(this.image, 0, 0);
  }

  // An arrow in each box of a lattice: in its middle, unless that would miss a narrow jet.
  drawArrows(pen, field, frame) {
    const { width, height } = this.view, perSpeed = (1.6 * ARROW_SPACING) / field.high;
    const speedAt = (x, y) => {
      const cell = this.cellUnder(x, y);
      return { x, y, cell, speed: (cell >= 0 && valueOf(field, frame, cell)) || 0 };
    };
    const path = new Path2D(), offsets = [-0.4, -0.2, 0, 0.2, 0.4].map((n) => n * ARROW_SPACING);
    for (let y = ARROW_SPACING / 2; y < height; y += ARROW_SPACING) {
      for (let x = ARROW_SPACING / 2; x < width; x += ARROW_SPACING) {
        const middle = speedAt(x, y);
        const best = offsets
          .flatMap((dx) => offsets.map((dy) => speedAt(x + dx, y + dy)))
          .reduce((one, other) => (other.speed > one.speed ? other : one));
        const chosen = best.speed > Math.max(2 * middle.speed, 0.25 * field.high) ? best : middle;
        if (chosen.speed * perSpeed < 1.5) continue;
        const [u, v] = field.arrays.map((name) => stored(name, frame, chosen.cell));
        const scale = perSpeed * Math.min(1, field.high / chosen.speed);
        addArrow(path, chosen.x, chosen.y, u * scale, -v * scale);
      }
    }
    const key = roundDown(field.high), length = key * perSpeed;
    pen.fillStyle = "white";
    pen.fillRect(width - length - 90, height - 26, length + 90, 26);
    addArrow(path, width - 8 - length / 2, height - 13, length, 0);
    label(pen, `${written(key, key)} m/s`, width - length - 14, height - 9, "right");
    Object.assign(pen, { lineWidth: 1.2, strokeStyle: INK });
    pen.stroke(path);
  }

  drawScaleBar(pen) {
    const { scale, height } = this.view, metres = roundDown(110 / scale);
    const text = metres < 1000 ? `${written(metres, metres)} m` : `${metres / 1000} km`;
    pen.fillStyle = "white";
    pen.fillRect(9, height - 13, metres * scale + 2, 5);
    pen.fillStyle = INK;
    pen.fillRect(10, height - 12, metres * scale, 3);
    label(pen, text, 10, height - 18);
  }

  // Words for what lies at a CSS pixel.
  describe(x, y, field, frame) {
    const cell = this.cellUnder(x, y), { middle, scale, width, height } = this.view;
    if (cell < 0) return "";
    const [east, north] = [x - width / 2, height / 2 - y].map((pixels, axis) =>
      written(data.origin[axis] + middle[axis] + pixels / scale, 1 / scale));
    return `x = ${east} m, y = ${north} m: ${reading(field, valueOf(field, frame, cell))}`;
  }
}

// Add an arrow whose middle is at x, y.
function addArrow(path, x, y, dx, dy) {
  const length = Math.hypot(dx, dy), head = Math.min(0.5, 6 / length);
  const tipX = x + dx / 2, tipY = y + dy / 2;
  path.moveTo(x - dx / 2, y - dy / 2);
  path.lineTo(tipX, tipY);
  for (const side of [-0.5, 0.5]) {
    path.moveTo(tipX, tipY);
    path.lineTo(tipX - head * (dx + side * dy), tipY - head * (dy - side * dx));
  }
}
