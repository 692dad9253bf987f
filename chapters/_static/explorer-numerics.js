// The explorers' numerics. A model is its description plus the four functions generated from its Model.
// As in the Python core, "growth" is the rate per head where that exists, and those variables are solved in logs.
"use strict";
(window.Continua ??= {}).numerics = (() => {
  const STAGES = [
    [],
    [1 / 5],
    [3 / 40, 9 / 40],
    [44 / 45, -56 / 15, 32 / 9],
    [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
    [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
    [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
  ].map((row) => Float64Array.from(row));
  const ERROR = Float64Array.of(71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40);
  const PRIMES = [2, 3, 5, 7, 11, 13, 17, 19];
  const CEILING = 1e30;
  const [u, trial, x, rates] = [0, 0, 0, 0].map(() => new Float64Array(8));
  const slopes = STAGES.map(() => new Float64Array(8));
  const range = (n) => Array.from({ length: n }, (_, i) => i);

  // Dormand and Prince's method. visit(t, densities) sees each step, and stops the run by returning true.
  function run(model, p, start, tEnd, { tolerance = 1e-8, maxSteps = 20000, visit = null } = {}) {
    const n = start.length;
    const logs = start.map((density, i) => model.perCapita[i] && density > 0);
    const slopeAt = (at, out) => {
      for (let i = 0; i < n; i++) x[i] = logs[i] ? Math.exp(at[i]) : Math.max(at[i], 0);
      model.growth(x, p, out);
      for (let i = 0; i < n; i++) if (!logs[i] && x[i] === 0 && (model.perCapita[i] || !(out[i] > 0))) out[i] = 0;
    };
    for (let i = 0; i < n; i++) u[i] = logs[i] ? Math.log(start[i]) : start[i];
    slopeAt(u, slopes[0]);
    let t = 0;
    let h = Math.min(0.05, tEnd);
    for (let step = 0; step < maxSteps && t + h > t; step++) {
      const last = h >= tEnd - t;
      if (last) h = tEnd - t;
      for (let s = 1; s < 7; s++) {
        for (let i = 0; i < n; i++) {
          let sum = 0;
          for (let k = 0; k < s; k++) sum += STAGES[s][k] * slopes[k][i];
          trial[i] = u[i] + h * sum;
        }
        slopeAt(trial, slopes[s]);
      }
      let error = 0;
      for (let i = 0; i < n; i++) {
        let sum = 0;
        for (let k = 0; k < 7; k++) sum += ERROR[k] * slopes[k][i];
        const size = logs[i] ? 1 : 1e-9 + Math.max(Math.abs(u[i]), Math.abs(trial[i]));
        error = Math.max(error, Math.abs(h * sum) / (tolerance * size));
      }
      if (error <= 1) {
        t = last ? tEnd : t + h;
        for (let i = 0; i < n; i++) {
          u[i] = trial[i];
          slopes[0][i] = slopes[6][i];
          if (x[i] > CEILING) return { final: null, status: "diverged" };
        }
        if (visit?.(t, x) || last) return { final: start.map((_, i) => x[i]) };
      }
      h *= error <= 1e6 ? Math.min(5, Math.max(0.2, 0.85 * error ** -0.2)) : 0.2;
    }
    return { final: null, status: slopes[0].some((slope, i) => i < n && slope * t > 1e8) ? "diverged" : "failed" };
  }

  // Gaussian elimination on a flat k × k matrix. The answer replaces b.
  function solve(a, b, k) {
    for (let c = 0; c < k; c++) {
      let best = c;
      for (let r = c + 1; r < k; r++) if (Math.abs(a[r * k + c]) > Math.abs(a[best * k + c])) best = r;
      for (let j = c; j <= k && best !== c; j++) {
        const [from, upper, lower] = j < k ? [a, c * k + j, best * k + j] : [b, c, best];
        const held = from[upper];
        from[upper] = from[lower];
        from[lower] = held;
      }
      for (let r = c + 1; r < k; r++) {
        const multiple = a[r * k + c] / a[c * k + c];
        for (let j = c; j < k; j++) a[r * k + j] -= multiple * a[c * k + j];
        b[r] -= multiple * b[c];
      }
    }
    for (let r = k - 1; r >= 0; r--) {
      for (let j = r + 1; j < k; j++) b[r] -= a[r * k + j] * b[j];
      b[r] /= a[r * k + r];
    }
    return b;
  }

  const [full, block, move] = [64, 64, 8].map((length) => new Float64Array(length));

  // Newton's method in log density. With `follow`, its first steps go with the flow, towards stable states.
  function converge(model, p, state, present, follow) {
    const [n, k] = [state.length, present.length];
    for (let iteration = 0; iteration < 60; iteration++) {
      model.growth(state, p, rates);
      model.growthJacobian(state, p, full);
      let pace = 0;
      for (let r = 0; r < k; r++) {
        const i = present[r];
        const divisor = model.perCapita[i] ? 1 : state[i];
        move[r] = rates[i] / divisor;
        pace = Math.max(pace, Math.abs(move[r]));
        for (let c = 0; c < k; c++) block[r * k + c] = (-full[i * n + present[c]] * state[present[c]]) / divisor;
        if (!model.perCapita[i]) block[r * k + r] += move[r];
      }
      for (let r = 0; r < k; r++) block[r * k + r] += pace * (follow && iteration < 30 ? 1 : 1e-6);
      solve(block, move, k);
      let length = 0;
      for (let r = 0; r < k; r++) length = Math.max(length, Math.abs(move[r]));
      if (length < 1e-10) return pace < 1e-7;
      for (let r = 0; r < k; r++) {
        state[present[r]] *= Math.exp(move[r] / Math.max(1, length));
        if (!(state[present[r]] > 1e-10 && state[present[r]] < CEILING)) return false;
      }
    }
    return false;
  }

  function halton(index, base) {
    let value = 0;
    for (let share = 1 / base; index > 0; index = Math.floor(index / base), share /= base)
      value += share * (index % base);
    return value;
  }

  // Equilibria in which exactly the variables `present` are positive. `scale` is a typical density of each.
  function search(model, p, present, scale) {
    const ordinary = scale.map((size, i) => (present.includes(i) ? size * (0.31 + 0.07 * i) : 0));
    model.rates(ordinary, p, rates);
    if (ordinary.some((density, i) => density === 0 && !model.perCapita[i] && rates[i] !== 0)) return [];
    if (!present.length) return [ordinary];
    const found = [];
    for (let seed = 1; seed <= (present.length === 1 ? 12 : scale.length === 2 ? 120 : 24 * present.length); seed++) {
      const state = scale.map(() => 0);
      present.forEach((i, r) => {
        const share = halton(seed, PRIMES[r]);
        state[i] = scale[i] * (seed % 5 ? 1.5 * share ** 1.5 : 10 ** (5 * share - 2.5));
      });
      const isNew = () => found.every((other) => present.some((i) => Math.abs(other[i] / state[i] - 1) > 1e-6));
      if (converge(model, p, state, present, seed % 7 < 3) && isNew()) found.push(state);
    }
    return found;
  }

  function jacobianBlock(model, p, state, members) {
    model.jacobian(state, p, full);
    return members.map((i) => members.map((j) => full[i * state.length + j]));
  }

  // Faddeev and LeVerrier's characteristic polynomial, then Routh's test of its roots.
  function isStable(a) {
    const coefficients = [1];
    let m = a.map((row) => row.map(() => 0));
    for (let k = 1; k <= a.length; k++) {
      m.forEach((row, i) => (row[i] += coefficients[k - 1]));
      m = a.map((row) => row.map((_, j) => row.reduce((sum, value, l) => sum + value * m[l][j], 0)));
      coefficients.push(-m.reduce((sum, row, i) => sum + row[i], 0) / k);
    }
    let [upper, lower] = [0, 1].map((parity) => coefficients.filter((_, k) => k % 2 === parity));
    for (let k = 0; k < a.length; k++) {
      if (!(lower[0] > 0)) return false;
      [upper, lower] = [lower, upper.slice(1).map((value, j) => value - (upper[0] * (lower[j + 1] ?? 0)) / lower[0])];
    }
    return true;
  }

  function kindOf(a) {
    if (a.length !== 2) return isStable(a) ? "stable" : "unstable";
    const [trace, determinant] = [a[0][0] + a[1][1], a[0][0] * a[1][1] - a[0][1] * a[1][0]];
    const size = Math.max(...a.flat().map(Math.abs));
    if (!(Math.abs(determinant) > 1e-10 * size * size)) return "degenerate";
    if (determinant < 0) return "saddle";
    return Math.abs(trace) < 1e-10 * size ? "centre" : trace < 0 ? "stable" : "unstable";
  }

  const subsets = (members) => range(2 ** members.length).map((mask) => members.filter((_, bit) => mask & (1 << bit)));
  const sum = (state, members) => members.reduce((total, i) => total + state[i], 0);

  function equilibria(model, p, scale) {
    const all = range(scale.length);
    return subsets(all)
      .flatMap((present) => search(model, p, present, scale))
      .map((state) => ({ state, kind: kindOf(jacobianBlock(model, p, state, all)) }));
  }

  // Each variable's density when its species is the only one present.
  function alone(model, p, scale) {
    const densities = scale.map(() => 0);
    for (const members of model.species) {
      const resting = subsets(members).flatMap((present) => (present.length ? search(model, p, present, scale) : []));
      const stable = resting.filter((state) => isStable(jacobianBlock(model, p, state, members)));
      const [largest] = stable.sort((a, b) => sum(b, members) - sum(a, members));
      const crowd = scale.map((_, i) => (members.includes(i) ? 1e12 : 0));
      const unbounded = sum(model.rates(crowd, p, rates), members) > 0;
      for (const i of members) densities[i] = largest ? largest[i] : unbounded ? Infinity : 0;
    }
    return densities;
  }

  // A position in model.outcomes, which is in the order of the Python core's Outcome.
  function outcome(model, together, apart) {
    const { extinction, neutrality } = model.limits;
    const lost = (together[0] < extinction) + 2 * (together[1] < extinction);
    const rank = (i) => 1 - (together[i] > apart[i] * (1 + neutrality)) + (together[i] < apart[i] * (1 - neutrality));
    return lost ? 8 + lost : 3 * rank(0) + rank(1);
  }

  const rii = (together, apart) =>
    together === apart ? 0 : apart === Infinity ? -1 : (together - apart) / (together + apart);

  function status(model, p, start, final, found) {
    const { extinction, settled } = model.limits;
    const near = found.find(({ state }) =>
      state.every((at, i) => Math.abs(final[i] - at) <= settled * at + extinction),
    );
    if (!near) return "still moving";
    const present = range(start.length).filter((i) => start[i] > 0 || final[i] > 0);
    return near.kind === "centre" || isStable(jacobianBlock(model, p, near.state, present)) ? "settled" : "on a saddle";
  }

  // A grid of codeAt(share of width, share of height), evaluated only where neighbours differ.
  function regions(codeAt, cells, coarse) {
    const side = cells + 1;
    const [codes, known] = [new Int8Array(side * side), new Uint8Array(side * side)];
    const at = (i, j) => {
      if (!known[j * side + i]) codes[j * side + i] = codeAt(i / cells, j / cells);
      known[j * side + i] = 1;
      return codes[j * side + i];
    };
    const fill = (i, j, size) => {
      const corners = [at(i, j), at(i + size, j), at(i, j + size), at(i + size, j + size)];
      if (size === 1) return;
      if (corners.some((code) => code !== corners[0])) {
        for (const a of [0, size / 2]) for (const b of [0, size / 2]) fill(i + a, j + b, size / 2);
        return;
      }
      for (let b = j; b <= j + size; b++)
        for (let a = i; a <= i + size; a++) if (!known[b * side + a]) codes[b * side + a] = corners[0];
    };
    for (let i = 0; i < cells; i += coarse) for (let j = 0; j < cells; j += coarse) fill(i, j, coarse);
    return { codes, side };
  }

  // Marching squares. Returns the curves along which species `which` does not grow, as lists of points.
  function nullcline(model, p, which, tops) {
    const shares = [1e-6, 1e-4, 1e-3, 0.003, 0.007, ...range(70).map((k) => (k + 1) / 70)];
    const n = shares.length;
    const value = (point) => model.growth(point, p, rates)[which];
    const place = (k) => [tops[0] * shares[k % n], tops[1] * shares[Math.floor(k / n)]];
    const values = Float64Array.from({ length: n * n }, (_, k) => value(place(k)));
    const [points, joined] = [new Map(), new Map()];
    const crossing = (a, b) => {
      if (values[a] > 0 === values[b] > 0) return -1;
      const [from, to, share] = [place(a), place(b), values[a] / (values[a] - values[b])];
      const point = from.map((start, i) => start + share * (to[i] - start));
      const [key, pole] = [
        a * n * n + b,
        !(Math.abs(value(point)) <= Math.max(Math.abs(values[a]), Math.abs(values[b]))),
      ];
      points.set(key, point);
      return pole ? -1 : key;
    };
    for (let k = 0; k < n * (n - 1); k++) {
      const sign = values[k] > 0;
      if (
        k % n === n - 1 ||
        (sign === values[k + 1] > 0 && sign === values[k + n] > 0 && sign === values[k + n + 1] > 0)
      )
        continue;
      const keys = [
        crossing(k, k + 1),
        crossing(k + 1, k + n + 1),
        crossing(k + n, k + n + 1),
        crossing(k, k + n),
      ].filter((key) => key >= 0);
      for (let e = 0; e < keys.length - (keys.length % 2); e++)
        joined.set(keys[e], [...(joined.get(keys[e]) ?? []), keys[e ^ 1]]);
    }
    const curves = [];
    for (let key of [...joined.keys()].sort((a, b) => joined.get(a).length - joined.get(b).length)) {
      const curve = [];
      while (joined.has(key)) {
        const next = joined.get(key);
        joined.delete(key);
        curve.push(points.get(key));
        key = next.find((other) => joined.has(other));
      }
      if (curve.length > 1) curves.push(curve);
    }
    return curves;
  }

  return { range, sum, run, equilibria, alone, outcome, rii, status, regions, nullcline };
})();
