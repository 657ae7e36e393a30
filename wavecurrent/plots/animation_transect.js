// The picture of a transect: a graph of the field, over a view of the water from the side.

class TransectPicture {
  margins = [56, 10]; // CSS pixels at the left and right that the view does not use
  bed = unpack(data.bed, Float32Array);

  heightFor(width) {
    return Math.max(360, 0.55 * width);
  }

  // `view` has the place in the middle, CSS pixels per metre, and the size of the picture.
  setView(view) {
    this.view = view;
    this.shown = [];
    for (let cell = 0; cell < cellCount; cell++) {
      const [left, right] = [0, 1].map((end) => this.pixelOf(nodes[cells[2 * cell + end]]));
      if (right > this.margins[0] && left < view.width) this.shown.push({ cell, left, right });
    }
    // The range of z holds the bed in view, and its water in every frame.
    let low = Infinity, high = -Infinity;
    for (const { cell } of this.shown) {
      low = Math.min(low, this.bed[cell]);
      high = Math.max(high, this.bed[cell]);
      data.times.forEach((_, frame) => (high = Math.max(high, stored("eta", frame, cell) || high)));
    }
    const room = 0.08 * (high - low) || 1;
    this.heights = [low - room, high + room];
  }

  pixelOf(x) {
    const { middle, scale, width } = this.view;
    return (width + this.margins[0] - this.margins[1]) / 2 + (x - middle[0]) * scale;
  }

  placeOf(pixel) {
    return data.origin[0] + (pixel - this.pixelOf(0)) / this.view.scale;
  }

  // The interfaces of a field's layers, from -1 at the bed to 0 at the surface.
  levelsOf(field) {
    return data.arrays[field.arrays[0]].layers > 1 ? data.sigma : [-1, 0];
  }

  depthMean(field, frame, cell) {
    const levels = this.levelsOf(field);
    const share = (top, layer) => (top - levels[layer]) * valueOf(field, frame, cell, layer);
    return levels.slice(1).map(share).reduce((sum, part) => sum + part);
  }

  draw(pen, field, frame) {
    const { width, height } = this.view, split = Math.round(0.42 * height);
    pen.fillStyle = "white";
    pen.fillRect(0, 0, width, height);
    const title = field.units ? `${field.title} (${field.units})` : field.title;
    const graph = (pixelAt) => this.drawGraph(pen, field, frame, pixelAt);
    const water = (pixelAt) => this.drawWater(pen, field, frame, pixelAt);
    this.drawPanel(pen, title, 22, split, this.graphRange(field), graph);
    this.drawPanel(pen, "z (m)", split + 26, height - 38, this.heights, water);
    const [first, last] = [this.margins[0], width - 25].map((pixel) => this.placeOf(pixel));
    for (const [x, text] of roundTicks(first, last, width / 170)) {
      const pixel = this.pixelOf(x - data.origin[0]);
      label(pen, text, pixel, height - 21, "center");
      pen.fillRect(pixel - 0.5, height - 38, 1, 4);
    }
    label(pen, "x (m)", (width + this.margins[0]) / 2, height - 5, "center");
  }

  // The colour scale, widened to hold the whole line in every frame.
  graphRange(field) {
    if (!field.graphRange) {
      let { low, high } = field;
      for (let frame = 0; frame < data.times.length; frame++) {
        for (let cell = 0; cell < cellCount; cell++) {
          const value = this.depthMean(field, frame, cell);
          if (value < low) low = value;
          if (value > high) high = value;
        }
      }
      field.graphRange = [low - 0.03 * (high - low), high + 0.03 * (high - low)];
    }
    return field.graphRange;
  }

  // Axes between two rows of pixels. `content` gets the function from a value to its row.
  drawPanel(pen, title, top, bottom, [low, high], content) {
    const left = this.margins[0], wide = this.view.width - left - this.margins[1];
    const pixelAt = (value) => bottom + ((top - bottom) * (value - low)) / (high - low);
    for (const [value, text] of roundTicks(low, high, 3)) {
      label(pen, text, left - 5, pixelAt(value) + 4, "right");
      pen.fillStyle = "#e4e4e4";
      pen.fillRect(left, pixelAt(value) - 0.5, wide, 1);
    }
    label(pen, title, left, top - 6);
    pen.save();
    pen.beginPath();
    pen.rect(left, top, wide, bottom - top);
    pen.clip();
    content(pixelAt);
    pen.restore();
    Object.assign(pen, { lineWidth: 1, strokeStyle: "#555555" });
    pen.strokeRect(left, top, wide, bottom - top);
  }

  // A line through the row that `rowOf` gives each cell, with gaps where that is NaN.
  drawLine(pen, colour, rowOf) {
    let isBroken = true;
    pen.beginPath();
    for (const { cell, left, right } of this.shown) {
      const row = rowOf(cell);
      if (!Number.isNaN(row)) pen[isBroken ? "moveTo" : "lineTo"]((left + right) / 2, row);
      isBroken = Number.isNaN(row);
    }
    Object.assign(pen, { lineWidth: 2, strokeStyle: colour });
    pen.stroke();
  }

  drawGraph(pen, field, frame, pixelAt) {
    this.drawLine(pen, "#17629c", (cell) => pixelAt(this.depthMean(field, frame, cell)));
  }

  drawWater(pen, field, frame, pixelAt) {
    const levels = this.levelsOf(field);
    for (const { cell, left, right } of this.shown) {
      const bed = this.bed[cell], depth = stored("eta", frame, cell) - bed;
      const fillBelow = (z, colour) => {
        pen.fillStyle = colour;
        pen.fillRect(Math.floor(left), pixelAt(z), Math.ceil(right) - Math.floor(left), 1e4);
      };
      for (let layer = levels.length - 2; layer >= 0 && !Number.isNaN(depth); layer--) {
        const shade = shadeOf(field, valueOf(field, frame, cell, layer));
        fillBelow(bed + depth * (1 + levels[layer + 1]), field.colours[shade]);
      }
      fillBelow(bed, Number.isNaN(depth) ? (this.hatching ??= hatching(pen)) : LAND);
    }
    this.drawLine(pen, INK, (cell) => pixelAt(stored("eta", frame, cell)));
    markStations(pen, this.view.width, ([x]) => {
      const pixel = this.pixelOf(x), cell = this.cellUnder(pixel);
      return cell < 0 ? [-100, 0] : [pixel, pixelAt(this.bed[cell])];
    });
  }

  // The cell at a column of CSS pixels, or -1.
  cellUnder(x) {
    return this.shown.find(({ left, right }) => left - 0.01 <= x && x <= right + 0.01)?.cell ?? -1;
  }

  // Words for what lies at a CSS pixel.
  describe(x, _, field, frame) {
    const cell = this.cellUnder(x);
    if (cell < 0) return "";
    const place = written(this.placeOf(x), 1 / this.view.scale);
    return `x = ${place} m: ${reading(field, this.depthMean(field, frame, cell))}`;
  }
}

// At least `count` round values between two others, each with its text.
function roundTicks(low, high, count) {
  const step = roundDown((high - low) / count), first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, n) => [(first + n) * step, written((first + n) * step, step)]);
}

// The pattern of dry land.
function hatching(pen) {
  const tile = Object.assign(document.createElement("canvas"), { width: 7, height: 7 });
  const brush = tile.getContext("2d");
  brush.fillStyle = LAND;
  brush.fillRect(0, 0, 7, 7);
  brush.fillStyle = HATCH;
  for (let n = 0; n < 7; n++) brush.fillRect(n, 6 - n, 1, 1);
  return pen.createPattern(tile, "repeat");
}
