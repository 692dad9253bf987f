// The panels of an explorer. Each draws one `scene`: the parameters, the equilibria and the run.
// While a control moves, the costly backgrounds are coarse. They are drawn again, `fine`, once it rests.
"use strict";
(window.Continua ??= {}).views = (() => {
  const numerics = () => window.Continua.numerics;
  const nameOf = (model, i) => [model.labels[i], model.variables[i]].filter(Boolean).join(", ");
  const sliderOf = (model, name) => model.sliders.find((slider) => slider.name === name);

  // A background that depends on `inputs` alone is kept until they change, or a finer one is due.
  function kept(chart, inputs, fine, compute) {
    const key = String(inputs);
    if (chart.kept?.key !== key || (fine && !chart.kept.fine)) chart.kept = { key, fine, value: compute() };
    return chart.kept.value;
  }

  function roundUp(value) {
    const unit = 10 ** Math.floor(Math.log10(value || 1));
    return unit * [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10].find((multiple) => unit * multiple >= value);
  }

  function highest({ found, start, path }, i) {
    const reached = path.reduce((top, { state }) => Math.max(top, state[i]), start[i]);
    return roundUp(found.reduce((top, { state }) => Math.max(top, 1.15 * state[i]), Math.min(reached, 1e9)));
  }

  function plane(chart, scene, fine) {
    const { model, p, found, apart } = scene;
    const { run, regions, nullcline, outcome, range } = numerics();
    const tops = model.window ?? [0, 1].map((i) => highest(scene, i));
    chart.frame([0, tops[0]], [0, tops[1]], nameOf(model, 0), nameOf(model, 1));
    const attractors = found.filter(({ kind }) => kind === "stable").map(({ state }) => state);
    const reached = (x) =>
      attractors.findIndex(
        (at) => Math.abs(x[0] - at[0]) < 0.003 * tops[0] && Math.abs(x[1] - at[1]) < 0.003 * tops[1],
      );
    const basin = (a, b) => {
      const options = { tolerance: fine ? 1e-4 : 2e-3, maxSteps: fine ? 600 : 150, visit: (t, x) => reached(x) >= 0 };
      const { final } = run(
        model,
        p,
        [tops[0] * Math.max(a, 0.004), tops[1] * Math.max(b, 0.004)],
        100 * model.tEnd,
        options,
      );
      return final ? reached(final) : -1;
    };
    const { basins, curves } = kept(chart, [p, tops], fine, () => ({
      basins: regions(attractors.length ? basin : () => -1, fine ? 192 : 48, fine ? 16 : 8),
      curves: [0, 1].map((i) => nullcline(model, p, i, tops)),
    }));
    chart.regions(basins, model.outcomes, (k) => outcome(model, attractors[k], apart), "pale");
    const arrows = range(81).map((k) => {
      const at = [((k % 9) + 0.5) / 9, (Math.floor(k / 9) + 0.5) / 9];
      const rate = model.rates([at[0] * tops[0], at[1] * tops[1]], p, []).map((value, i) => value / tops[i]);
      const [dx, dy] = rate.map((value) => (0.022 * value) / Math.hypot(...rate));
      const point = (along, across) => [
        (at[0] + along * dx - across * dy) * tops[0],
        (at[1] + along * dy + across * dx) * tops[1],
      ];
      return [point(-1, 0), point(1, 0), point(0.3, 0.4), point(1, 0), point(0.3, -0.4)];
    });
    chart.lines(arrows, "flow");
    curves.forEach((lines, i) => {
      const axis = model.perCapita[i] ? [[[0, 0], i ? [tops[0], 0] : [0, tops[1]]]] : [];
      chart.lines([...lines, ...axis], `series-${i}`, `${model.variables[i]} nullcline`);
    });
    trajectory(chart, scene, [0, 1]);
    for (const { state, kind } of found) chart.mark(kind, state, kind);
  }

  function trajectory(chart, { path, start }, columns) {
    chart.lines([path.map(({ state }) => columns.map((i) => state[i]))], "trail");
    chart.mark(
      "start",
      columns.map((i) => start[i]),
      "start",
    );
  }

  function series(chart, { model, path }) {
    const top = path.reduce((most, { state }) => Math.max(most, ...state), 0);
    chart.frame([0, model.tEnd], [0, roundUp(Math.min(1.05 * top, 1e9))], "Time", "Density");
    model.variables.forEach((_, i) =>
      chart.lines([path.map(({ t, state }) => [t, state[i]])], `series-${i % 4}`, nameOf(model, i)),
    );
  }

  function map(chart, { model, p, start, apart, scale }, fine) {
    const { run, regions, outcome, alone } = numerics();
    const axes = model.across.map((name) => sliderOf(model, name));
    chart.frame(...axes.map(({ low, high }) => [low, high]), ...axes.map(({ symbol }) => symbol));
    const there = p.slice();
    for (const { index } of axes) there[index] = 0;
    const outcomeAt = (...shares) => {
      shares[0] = 1e-4 + 0.9997 * shares[0]; // off the diagonal, where equal species would balance on a saddle
      axes.forEach(({ index, low, high }, k) => (there[index] = low + (high - low) * shares[k]));
      const { final } = run(model, there, start, model.tEnd, { tolerance: fine ? 1e-4 : 1e-3, maxSteps: 1000 });
      return final ? outcome(model, final, model.acrossMovesBaseline ? alone(model, there, scale) : apart) : -1;
    };
    const grid = kept(chart, [there, start], fine, () => regions(outcomeAt, fine ? 128 : 24, fine ? 8 : 4));
    chart.regions(grid, model.outcomes, (code) => code, "");
    chart.mark(
      "handle",
      axes.map(({ index }) => p[index]),
    );
  }

  function compass(chart, { model, effects }) {
    chart.frame([-1, 1], [-1, 1], "Effect on species 1 (RII)", "Effect on species 2 (RII)");
    const quadrants = numerics().regions((a, b) => (a > 0.5 ? 0 : 6) + (b > 0.5 ? 0 : 2), 63, 1);
    chart.regions(quadrants, model.outcomes, (code) => code, "pale");
    if (!effects) return;
    chart.lines([[[0, 0], effects]], "trail");
    chart.mark("stable", effects, "end of the run");
  }

  function history(chart, scene, fine) {
    const { model, p, scale, trail } = scene;
    const { index, low, high, symbol } = sliderOf(model, model.follow);
    const stableAlong = () =>
      numerics()
        .range(81)
        .flatMap((k) => {
          const there = p.with(index, low + ((high - low) * (k + 0.013)) / 80.026);
          const stable = numerics()
            .equilibria(model, there, scale)
            .filter(({ kind }) => kind === "stable");
          return stable.map(({ state }) => [there[index], state[0]]);
        });
    const resting = kept(chart, p.with(index, 0), fine, () => (fine ? stableAlong() : []));
    chart.frame(
      [low, high],
      [0, roundUp(Math.max(...[...resting, ...trail].map((point) => 1.05 * point[1]), 0))],
      symbol,
      nameOf(model, 0),
    );
    chart.lines(
      resting.map((point) => [point, point]),
      "dots",
      "stable states",
    );
    chart.lines([trail], "trail", "path so far");
    if (trail.length) chart.mark("stable", trail.at(-1), "now");
  }

  function patch(chart, scene, fine, number) {
    const { model, p, found, final, scale } = scene;
    const columns = model.species.map((members) => members[number - 1]);
    const top = Math.max(...model.variables.map((_, i) => highest(scene, i)));
    chart.frame([0, top], [0, top], ...columns.map((i) => nameOf(model, i)));
    trajectory(chart, scene, columns);
    const here = (state) => columns.map((i) => state[i]);
    for (const { state, kind } of found) if (kind === "stable") chart.mark(kind, here(state), "stable state");
    if (!final) return chart.caption.replaceChildren(`Patch ${number}`);
    const isolated = p.map((value, k) => (model.migration.includes(k) ? 0 : value));
    const [joined, apart] = [p, isolated].map((values) => model.rates(final, values, []));
    const roles = columns.map((i, k) => {
      const leaving = (apart[i] - joined[i]) / final[i];
      const role =
        final[i] < model.limits.extinction
          ? "absent"
          : leaving > 1e-7
            ? "source"
            : leaving < -1e-7
              ? "sink"
              : "balanced";
      return window.Continua.chart.html("span", { class: `role ${role}` }, `species ${k + 1}: ${role}`);
    });
    const code = numerics().outcome(model, here(final), here(numerics().alone(model, isolated, scale)));
    chart.caption.replaceChildren(
      `Patch ${number}: ${model.outcomes[code].label}`,
      window.Continua.chart.html("div", {}, ...roles),
    );
  }

  return {
    plane: { draw: plane, title: "Phase plane: click to release a run" },
    series: { draw: series, title: "Through time" },
    map: { draw: map, title: "Outcomes: drag the point" },
    compass: { draw: compass, title: "Compass" },
    history: { draw: history, title: "The state as the slider moves" },
    patch: { draw: patch, title: "Patch: click to release a run" },
  };
})();
