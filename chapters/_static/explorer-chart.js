// Elements and small SVG charts for the explorers. Text only ever enters the page as text nodes.
"use strict";
(window.Continua ??= {}).chart = (() => {
  const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [320, 300, 52, 304, 12, 256];

  function fill(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  }
  const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
  const svg = (tag, attributes = {}, ...children) =>
    fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

  const number = (value, digits = 4) => String(Number(value.toPrecision(digits))).replace(/^-/, "−");

  function ticks(low, high) {
    const unit = 10 ** Math.floor(Math.log10((high - low) / 2));
    const step = unit * [1, 2, 5, 10].find((multiple) => (high - low) / (unit * multiple) <= 5.5);
    const first = Math.ceil(low / step - 1e-9);
    return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, k) => (first + k) * step);
  }

  function marker(kind, x, y) {
    const cross = "m-5,-3l2,-2l3,3l3,-3l2,2l-3,3l3,3l-2,2l-3,-3l-3,3l-2,-2l3,-3z";
    const shapes = {
      saddle: cross,
      centre: "m-4,-4h8v8h-8z",
      degenerate: "m0,-5l5,9h-10z",
      start: "m0,-6l6,6l-6,6l-6,-6z",
    };
    const disc = (r) => `m${-r},0a${r},${r} 0 1,0 ${2 * r},0a${r},${r} 0 1,0 ${-2 * r},0`;
    return svg("path", { class: `mark ${kind}`, d: `M${x},${y}${shapes[kind] ?? disc(kind === "handle" ? 8 : 5)}` });
  }

  class Chart {
    constructor(id, title) {
      this.id = id;
      this.caption = html("div", { class: "caption" }, title);
      this.svg = svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title });
      this.legend = html("div", { class: "key" });
      this.node = html("div", { class: "view" }, this.caption, this.svg, this.legend);
    }

    // Starts a new picture. What is drawn after this is clipped to the axes, except for markers.
    frame(xSpan, ySpan, xLabel, yLabel) {
      Object.assign(this, { xSpan, ySpan, keys: new Set() });
      const box = { x: LEFT, y: TOP, width: RIGHT - LEFT, height: BOTTOM - TOP };
      const hatch = (code, d) =>
        svg(
          "pattern",
          { id: `${this.id}-${code}`, width: 8, height: 8, patternUnits: "userSpaceOnUse" },
          svg("path", { d, class: "hatch" }),
        );
      this.plot = svg("g", { "clip-path": `url(#${this.id}-clip)` });
      this.legend.replaceChildren();
      this.svg.replaceChildren(
        svg(
          "defs",
          {},
          svg("clipPath", { id: `${this.id}-clip` }, svg("rect", box)),
          hatch(9, "M0,8L8,0"),
          hatch(10, "M0,0L8,8"),
          hatch(11, "M0,8L8,0M0,0L8,8"),
        ),
        this.plot,
        svg("rect", { ...box, class: "axes" }),
        ...ticks(...xSpan).map((value) => svg("text", { x: this.x(value), y: BOTTOM + 16 }, number(value))),
        ...ticks(...ySpan).map((value) =>
          svg("text", { x: LEFT - 5, y: this.y(value) + 4, class: "end" }, number(value)),
        ),
        svg("text", { x: (LEFT + RIGHT) / 2, y: HEIGHT - 7 }, xLabel),
        svg("text", { transform: `translate(12,${(TOP + BOTTOM) / 2})rotate(-90)` }, yLabel),
      );
    }

    x(value) {
      return LEFT + ((RIGHT - LEFT) * (value - this.xSpan[0])) / (this.xSpan[1] - this.xSpan[0]);
    }

    y(value) {
      return BOTTOM - ((BOTTOM - TOP) * (value - this.ySpan[0])) / (this.ySpan[1] - this.ySpan[0]);
    }

    // The values under a pointer, kept inside the axes.
    valuesAt(event) {
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
      const between = ([low, high], share) => low + (high - low) * Math.min(1, Math.max(0, share));
      return [between(this.xSpan, (x - LEFT) / (RIGHT - LEFT)), between(this.ySpan, (BOTTOM - y) / (BOTTOM - TOP))];
    }

    key(label, sample) {
      if (!label || this.keys.has(label)) return;
      this.keys.add(label);
      this.legend.append(
        html("span", {}, svg("svg", { viewBox: "0 0 22 14", "aria-hidden": "true" }, ...sample), label),
      );
    }

    lines(curves, look, label) {
      const near = (pixel) => Math.max(-1e5, Math.min(1e5, pixel)).toFixed(1);
      const through = (curve) =>
        curve.map(([x, y], k) => `${k ? "L" : "M"}${near(this.x(x))},${near(this.y(y))}`).join("");
      const finite = curves.filter((curve) => curve.every(([x, y]) => Number.isFinite(x + y)));
      this.plot.append(svg("path", { class: `line ${look}`, d: finite.map(through).join("") }));
      this.key(label, [svg("path", { class: `line ${look}`, d: "M0,7H22" })]);
    }

    mark(kind, [x, y], label) {
      if (!(x <= this.xSpan[1] && y <= this.ySpan[1])) return;
      this.svg.append(marker(kind, this.x(x), this.y(y)));
      this.key(label, [marker(kind, 11, 7)]);
    }

    text([x, y], words) {
      this.svg.append(svg("text", { x: this.x(x), y: this.y(y) + 4, class: "signs" }, words));
    }

    // Fills a grid from numerics.regions. outcomeOf(code) is a position in `outcomes`.
    regions({ codes, side }, outcomes, outcomeOf, look) {
      const [width, height, shapes] = [(RIGHT - LEFT) / (side - 1), (BOTTOM - TOP) / (side - 1), new Map()];
      for (let j = 0; j < side; j++) {
        for (let i = 0, end = 0; i < side; i = end) {
          const code = codes[j * side + i];
          while (end < side && codes[j * side + end] === code) end++;
          const strip = `M${LEFT + (i - 0.5) * width},${BOTTOM - (j + 0.5) * height}h${(end - i) * width}v${height}h${(i - end) * width}z`;
          if (code >= 0) shapes.set(code, (shapes.get(code) ?? "") + strip);
        }
      }
      for (const [code, d] of [...shapes].sort((a, b) => a[0] - b[0])) {
        const index = outcomeOf(code);
        const paint = (outline) => [
          svg("path", {
            d: outline,
            fill: outcomes[index].colour,
            class: `region ${look}${index > 8 ? " extinct" : ""}`,
          }),
          ...(index > 8 ? [svg("path", { d: outline, fill: `url(#${this.id}-${index})`, class: "hatched" })] : []),
        ];
        this.plot.append(...paint(d));
        this.key(outcomes[index].label, paint("M0,0h22v14h-22z"));
      }
      for (const code of shapes.keys())
        if (outcomeOf(code) < 9) this.name(codes, side, code, outcomes[outcomeOf(code)].signs);
    }

    // Writes a region's signs at its centre, if there is room for them there.
    name(codes, side, code, signs) {
      let [count, i, j] = [0, 0, 0];
      for (let k = 0; k < codes.length; k++)
        if (codes[k] === code) [count, i, j] = [count + 1, i + (k % side), j + Math.floor(k / side)];
      const shares = [i / count / (side - 1), j / count / (side - 1)];
      const inside = (dx, dy) =>
        codes[Math.round((shares[1] + dy) * (side - 1)) * side + Math.round((shares[0] + dx) * (side - 1))] === code;
      const place = [this.xSpan, this.ySpan].map(([low, high], k) => low + (high - low) * shares[k]);
      if ([-0.07, 0.07].every((dx) => inside(dx, -0.025) && inside(dx, 0.025))) this.text(place, signs);
    }
  }

  return { html, number, Chart };
})();
