// Brings each explorer on the page to life: its controls, its state, and the link that restores it.
"use strict";
document.addEventListener("DOMContentLoaded", () => {
  const { numerics, views } = window.Continua;
  const { html, number, Chart } = window.Continua.chart;
  const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowDown: [1, -1], ArrowUp: [1, 1] };
  const MAX_DENSITY = 1e9;

  // Everything that the views draw, for one set of parameters and one start.
  function compute(model, p, start) {
    const path = [{ t: 0, state: start }];
    const visit = (t, x) => void path.push({ t, state: start.map((_, i) => x[i]) });
    const { final, status } = numerics.run(model, p, start, model.tEnd, { visit });
    const scale = model.window ?? model.start.map(() => 1.5 * Math.max(...model.start, ...(final ?? [])) || 1);
    const [found, apart] = [numerics.equilibria(model, p, scale), numerics.alone(model, p, scale)];
    const every = Math.ceil(path.length / 1500);
    const scene = { model, p, start, path: path.filter((_, k) => k % every === 0), final, found, apart, scale };
    scene.status = status ?? numerics.status(model, p, start, final, found);
    if (final && model.species.length === 2) {
      const [together, baseline] = [final, apart].map((state) =>
        model.species.map((members) => numerics.sum(state, members)),
      );
      scene.outcome = model.outcomes[numerics.outcome(model, together, baseline)];
      scene.effects = together.map((total, i) => numerics.rii(total, baseline[i]));
    }
    return scene;
  }

  function summary({ model, final, status, outcome, effects }) {
    if (!final) return `The run ${status}. Try other settings.`;
    const densities = final.map(
      (value, i) => `${model.variables[i]} = ${value < model.limits.extinction ? 0 : number(value)}`,
    );
    const rii = effects?.map((value) => number(Number(value.toFixed(3))));
    return (
      `At t = ${model.tEnd}: ${densities.join(", ")} (${status}).` +
      (outcome ? ` ${model.migration.length ? "Regional outcome" : "Outcome"}: ${outcome.label}; RII ${rii.join(" and ")}.` : "")
    );
  }

  class Explorer {
    constructor(root) {
      this.model = { ...JSON.parse(root.dataset.spec), ...root.continuaModel };
      this.id = root.id;
      this.readout = html("p", { class: "readout", role: "status" });
      this.notice = html("p", { class: "notice", role: "status" });
      this.charts = this.model.views.map((view, k) => this.makeChart(view.split(" "), k));
      const pictures = html("div", { class: "views" }, ...this.charts.map((chart) => chart.node));
      const sliders = html("div", { class: "sliders" }, ...this.makeSliders());
      root.append(html("div", { class: "continua-live" }, this.makeButtons(), sliders, this.readout, pictures));
      this.reset();
      this.restore(new URLSearchParams(location.search));
      this.update();
      root.classList.add("is-live");
    }

    makeSliders() {
      this.inputs = this.model.sliders.map(({ name, symbol, meaning, low, high }) =>
        html("input", {
          type: "range",
          name,
          min: low,
          max: high,
          step: "any",
          "aria-label": `${symbol}: ${meaning || name}`,
        }),
      );
      this.shown = this.inputs.map(() => html("span", { class: "value" }));
      return this.model.sliders.map((slider, k) => {
        this.inputs[k].addEventListener("input", () => {
          this.move(slider, this.inputs[k].valueAsNumber);
          this.update();
        });
        return html("label", { title: slider.meaning }, html("span", {}, slider.symbol), this.inputs[k], this.shown[k]);
      });
    }

    makeButtons() {
      const button = (label, action) => {
        const node = html("button", { type: "button" }, label);
        node.addEventListener("click", action);
        return node;
      };
      const options = this.model.presets.map(({ name }) => html("option", { value: name }, name));
      this.presets = html("select", {}, html("option", { value: "", disabled: "" }, "choose"), ...options);
      this.presets.addEventListener("change", () => {
        this.choose(this.presets.value);
        this.update();
      });
      this.address = html("input", { type: "text", readonly: "", hidden: "", "aria-label": "Link to these settings" });
      const reset = button("Reset", () => {
        this.reset();
        this.update();
      });
      const chooser = options.length ? [html("label", {}, "Preset ", this.presets)] : [];
      return html(
        "div",
        { class: "buttons" },
        ...chooser,
        reset,
        button("Link to these settings", () => this.share()),
        this.address,
        this.notice,
      );
    }

    makeChart([view, patch], k) {
      const chart = Object.assign(new Chart(`${this.id}-${k}`, views[view].title), { view, patch });
      chart.node.dataset.view = view;
      const axes = this.model.across.map((name) => this.model.sliders.find((slider) => slider.name === name));
      const columns = patch ? this.model.species.map((members) => members[patch - 1]) : [0, 1];
      if (view === "map") {
        this.steer(
          chart,
          () => axes.map(({ index }) => this.p[index]),
          (values) => axes.forEach((slider, i) => this.move(slider, values[i])),
        );
      } else if (view === "plane" || view === "patch") {
        const begin = () => this.scene.start;
        const release = (values) => (this.start = begin().map((density, i) => values[columns.indexOf(i)] ?? density));
        this.steer(
          chart,
          () => columns.map((i) => begin()[i]),
          (values) => release(values.map((value) => Number(value.toPrecision(4)))),
        );
      }
      return chart;
    }

    // Lets the pointer and the arrow keys move a point on a chart. Only the map takes drags, so pages still scroll.
    steer(chart, read, write) {
      const act = (values) => {
        write(values);
        this.update();
      };
      chart.svg.setAttribute("tabindex", 0);
      chart.svg.setAttribute("role", "application");
      chart.svg.setAttribute("aria-label", `${views[chart.view].title}, or use the arrow keys`);
      chart.svg.addEventListener("keydown", (event) => {
        if (!Object.hasOwn(ARROWS, event.key)) return;
        event.preventDefault();
        event.stopPropagation(); // the theme turns the page on an arrow key
        const [axis, way] = ARROWS[event.key];
        const [low, high] = axis ? chart.ySpan : chart.xSpan;
        act(read().with(axis, Math.min(high, Math.max(low, read()[axis] + (way * (high - low)) / 50))));
      });
      if (chart.view !== "map") return chart.svg.addEventListener("click", (event) => act(chart.valuesAt(event)));
      chart.svg.addEventListener("pointerdown", (event) => {
        chart.svg.setPointerCapture(event.pointerId);
        act(chart.valuesAt(event));
      });
      chart.svg.addEventListener(
        "pointermove",
        (event) => chart.svg.hasPointerCapture(event.pointerId) && act(chart.valuesAt(event)),
      );
    }

    move({ index, low, high, step }, value) {
      const rounded = Number((Math.round(value / step) * step).toPrecision(12));
      this.p[index] = value === low || value === high ? value : Math.min(high, Math.max(low, rounded));
      this.presets.value = "";
    }

    // A preset may also set parameters that have no slider, so a link has to name it.
    choose(name) {
      const { parameters, presets, sliders, values } = this.model;
      this.p = this.p.map((value, k) => (sliders.some(({ index }) => index === k) ? value : values[k]));
      for (const [key, value] of Object.entries(presets.find((preset) => preset.name === name).values))
        this.p[parameters.indexOf(key)] = value;
      this.preset = this.presets.value = name;
    }

    reset() {
      Object.assign(this, { p: [...this.model.values], start: [...this.model.start], trail: [], preset: "" });
      this.presets.value = this.notice.textContent = "";
    }

    restore(query) {
      const { name, presets, sliders } = this.model;
      const numbers = (text) =>
        text.split(",").map((part) => (/^-?\d*\.?\d+(e[-+]?\d+)?$/i.test(part) ? Number(part) : NaN));
      const settings = [...query]
        .filter(([key]) => key.startsWith(`${name}.`))
        .map(([key, text]) => [key.slice(name.length + 1), text]);
      const isPreset = ([key]) => key === "@preset";
      let refused = 0;
      for (const [key, text] of [...settings.filter(isPreset), ...settings.filter((setting) => !isPreset(setting))]) {
        const [slider, values] = [sliders.find((candidate) => candidate.name === key), numbers(text)];
        if (key === "@preset" && presets.some((preset) => preset.name === text)) this.choose(text);
        else if (
          key === "@start" &&
          values.length === this.start.length &&
          values.every((x) => x >= 0 && x <= MAX_DENSITY)
        )
          this.start = values;
        else if (slider && values.length === 1 && values[0] >= slider.low && values[0] <= slider.high) {
          if (this.p[slider.index] !== values[0]) this.presets.value = "";
          this.p[slider.index] = values[0];
        } else refused++;
      }
      if (refused)
        this.notice.textContent = `The link has ${refused} unknown or out-of-range setting(s), which were left at their defaults.`;
    }

    share() {
      const { name, sliders } = this.model;
      const link = new URL(location.href);
      const settings = [...sliders.map((slider) => [slider.name, this.p[slider.index]]), ["@start", this.scene.start]];
      if (this.preset) settings.push(["@preset", this.preset]);
      link.search = new URLSearchParams(settings.map(([key, value]) => [`${name}.${key}`, String(value)]));
      link.hash = this.id;
      Object.assign(this.address, { value: link.href, hidden: false });
      this.address.select();
      this.notice.textContent = "Copy this link to share the settings.";
      navigator.clipboard?.writeText(link.href).then(
        () => (this.notice.textContent = "The link is copied."),
        () => {},
      );
    }

    update() {
      const { model } = this;
      this.scene = { ...compute(model, [...this.p], this.start), trail: this.trail };
      if (model.follow && this.scene.final) {
        this.trail.push([this.p[model.parameters.indexOf(model.follow)], this.scene.final[0]]);
        if (this.trail.length > 2000) this.trail.shift();
        this.start = this.scene.final.map((density) => Math.max(density, model.limits.refuge));
      }
      model.sliders.forEach(({ index }, k) => {
        this.inputs[k].value = this.p[index];
        this.shown[k].textContent = number(this.p[index]);
      });
      if (!this.address.hidden) this.notice.textContent = "";
      this.address.hidden = true;
      this.readout.textContent = summary(this.scene);
      this.draw(false);
      clearTimeout(this.refining);
      this.refining = setTimeout(() => this.draw(true), 200);
    }

    draw(fine) {
      for (const chart of this.charts) views[chart.view].draw(chart, this.scene, fine, chart.patch);
      this.isFine = fine;
    }
  }

  for (const root of document.querySelectorAll(".continua-explorer")) root.explorer = new Explorer(root);
});
