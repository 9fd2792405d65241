// The four figures of book/explore.md. They only draw: rholib made every decision, and
// tools/site/explore_data.py stored it in data/.
"use strict";

(() => {
  const { Chart, Explorer, fill, html, stroke, svg, ticksTo } = window.exploreKit;
  const range = (length) => Array.from({ length }, (_, i) => i);
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const whole = (number) => number.toLocaleString("en-GB");
  const percent = (share) => `${Math.round(100 * share)}%`;
  const count = (n, one, many) => `${whole(n)} ${n === 1 ? one : many}`;
  const withError = (rates) => `${rates.fdr.toFixed(3)} (${rates.fdr_se.toFixed(3)})`;
  const SIGNAL = "#44AA99"; // as in the chapters
  const LEVEL = { tone: "muted", width: 1, label: "the level α" };
  const [HIDDEN, FOLLOW] = ["The curves are hidden.", "The values follow."];
  const BAND = { tone: "wash", width: 10 };

  function staircase({ design, experiments }) {
    const figure = new Explorer("staircase");
    const levels = range(20).map((i) => (i + 1) / 100);
    const lengthAt = ({ adjusted }, level) => adjusted.filter((x) => x <= level).length;
    // The ranks in view hold every list of the experiment, so the axes stay still as α moves.
    const reach = (each) => Math.min(5 * Math.ceil((lengthAt(each, levels.at(-1)) + 2) / 5), design.m);
    // How plainly a discovery lies above the line, the last one below it, and all the rest above.
    function plainness(each, level) {
      const gaps = each.p.map((p, i) => (p - (level * (i + 1)) / design.m) / reach(each));
      const found = lengthAt(each, level);
      return found && Math.min(Math.max(...gaps.slice(0, found)), -gaps[found - 1], ...gaps.slice(found));
    }
    const [opening] = levels
      .flatMap((level) => experiments.map((each, i) => ({ level, i, plain: plainness(each, level) })))
      .sort((a, b) => b.plain - a.plain);
    const numbers = range(design.runs).map((i) => i + 1);
    const alpha = figure.slider("alpha", "Level α", levels, opening.level, (x) => x.toFixed(2));
    const run = figure.slider("experiment", "Experiment", numbers, opening.i + 1);
    const hidden = figure.curtain("the discoveries");
    const shown = figure.choice("ranks", "Show", [["first", "the smallest p-values"], [design.m, "all"]]);
    const panel = figure.panel("wide");
    const line = { label: "BH’s line, α × rank / m" };
    const signal = { colour: SIGNAL, shape: "dot", label: "signal" };
    const noise = { tone: "muted", shape: "dot", hollow: true, label: "null" };
    const list = { tone: "wash", shape: "block", label: "discoveries" };
    const under = { shape: "tick", width: 3, label: "on or below the line" };
    figure.key([line, signal, noise, under, list]);

    function outcome(experiment) {
      const found = lengthAt(experiment, alpha.value);
      const real = sum(experiment.signal.slice(0, found));
      return { found, real, fdp: (found - real) / Math.max(found, 1) };
    }

    const caption =
      `${design.m} independent two-sided tests. Each is a signal with probability ` +
      `${design.nonnull_prob}, and a signal’s z-value has mean ${design.mean}.`;
    figure.run(caption, `m = ${design.m} tests`, () => {
      const experiment = experiments[run.index];
      const { found, real, fdp } = outcome(experiment);
      const bound = (rank) => (alpha.value * rank) / design.m;
      const xTicks = ticksTo(shown.value === design.m ? design.m : reach(experiment));
      const last = xTicks.at(-1);
      const yTicks = ticksTo(shown.value === design.m ? 1 : (levels.at(-1) * last) / design.m);
      const top = yTicks.at(-1);
      const chart = new Chart(panel, {
        title: "p-value",
        alt: `Sorted p-values against BH’s line.${hidden.value ? "" : ` The first ${found} are discoveries.`}`,
        xLabel: "rank",
        xTicks,
        yTicks,
        height: 340,
      });
      const edge = Math.min(found + 0.5, last);
      if (found && !hidden.value) chart.area([[0, 0], [0, top], [edge, top], [edge, 0]], list);
      const visible = experiment.p.slice(0, last).filter((p) => p <= top);
      const steps = visible.flatMap((p, i) => [[i + 1, visible[i - 1] ?? 0], [i + 1, p]]);
      chart.line([[0, 0], ...steps], { tone: "muted", width: 0.7 });
      chart.line([[0, 0], [last, bound(last)]], line);
      const radius = Math.min(5, (0.45 * (chart.right - chart.left)) / last);
      visible.forEach((p, i) => chart.dot(i + 1, p, experiment.signal[i] ? signal : noise, radius));
      // A dot can be closer to the line than any screen can show, so a tick settles its side.
      const ticks = visible.map((p, i) => (p <= bound(i + 1) ? `M${chart.x(i + 1)},${chart.top}v12` : ""));
      chart.add("path", { d: ticks.join(""), ...stroke(under), class: "under" });
      if (hidden.value) return figure.say(`At α = ${alpha.value.toFixed(2)}, which tests does BH reject?`);

      const carried = experiment.p.slice(0, found).filter((p, i) => p > bound(i + 1)).length;
      const average = sum(experiments.map((each) => outcome(each).fdp)) / design.runs;
      figure.say(
        `At α = ${alpha.value.toFixed(2)}, BH makes ${count(found, "discovery", "discoveries")} ` +
          `in experiment ${run.value}: ${real} of the ${sum(experiment.signal)} signals, and ` +
          `${count(found - real, "null", "nulls")}. The FDP is ${fdp.toFixed(2)}, and its mean ` +
          `over the ${design.runs} experiments is ${average.toFixed(3)}.` +
          (carried ? ` ${count(carried, "discovery lies", "discoveries lie")} above the line.` : ""),
      );
    });
  }

  function guess({ design, means, shares, methods, bh, rates }) {
    const figure = new Explorer("guess", "halves");
    const up = figure.slider("up", "Guess: share of signals that go up", shares, 0.1, percent);
    const size = figure.slider("size", "Guess: size of a signal", means, design.mean);
    const hidden = figure.curtain("the curves");
    const panels = { g: figure.panel("wide"), fdr: figure.panel(), power: figure.panel() };
    const truth = { tone: "wash", shape: "block", label: "the truth" };
    figure.key([methods.rho, methods.lfdr, methods.bh, LEVEL, truth]);
    const best = Math.max(...rates.flat().flatMap(({ rho, lfdr }) => [rho.power, lfdr.power]));
    const normal = (x) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);
    const density = (mean, share) =>
      range(161)
        .map((i) => i / 10 - 8)
        .map((z) => [z, share * normal(z - mean) + (1 - share) * normal(z + mean)]);

    const caption =
      `Means over ${design.runs} experiments of ${whole(design.m)} independent tests at α = ` +
      `${design.alpha}. Of the tests, ${percent(design.nonnull_prob)} are signals, and every method ` +
      `is told so. Signals have size ${design.mean}, and ${percent(design.up)} of them go up. ` +
      "The scale of the FDR follows the size of the guess.";
    figure.run(caption, `α = ${design.alpha}, m = ${whole(design.m)} tests`, () => {
      const densities = new Chart(panels.g, {
        title: "Density of a signal: your guess g, and the truth",
        alt: "The guessed density of a signal, drawn over the true one.",
        xLabel: "z-value",
        xTicks: [-8, -4, 0, 4, 8],
        yTicks: [0, 0.2, 0.4],
        height: 150,
      });
      densities.area(density(design.mean, design.up), truth);
      densities.line(density(size.value, up.value), methods.rho);

      const curve = rates[size.index];
      const worst = Math.max(2 * design.alpha, ...curve.map((point) => point.lfdr.fdr));
      for (const [measure, title, top] of [["fdr", "FDR", worst], ["power", "Power", best]]) {
        const chart = new Chart(panels[measure], {
          title,
          alt: `${title} against the guessed share of signals that go up. ${hidden.value ? HIDDEN : FOLLOW}`,
          xLabel: "guessed share that go up",
          xTicks: [0, 0.25, 0.5, 0.75, 1],
          yTicks: ticksTo(top),
        });
        chart.upright(design.up, BAND);
        if (measure === "fdr") chart.across(design.alpha, LEVEL);
        else chart.across(bh.power, { ...methods.bh, width: 1.5 });
        for (const name of hidden.value ? [] : ["lfdr", "rho"]) {
          const points = curve.map((point, i) => [shares[i], point[name][measure]]);
          chart.line(points, methods[name]);
          chart.dot(up.value, curve[up.index][name][measure], methods[name]);
        }
      }
      const now = { ...curve[up.index], bh };
      const guessed = `You guess that signals have size ${size.value}, and ${percent(up.value)} go up.`;
      if (hidden.value) return figure.say(`${guessed} What are each method’s FDR and power?`);
      figure.say(guessed, [
        ["Method", "FDR (s.e.)", "Power"],
        ...Object.entries(methods).map(([name, { label }]) => [
          label,
          withError(now[name]),
          percent(now[name].power),
        ]),
      ]);
    });
  }

  // One experiment's z-values, with a row of ticks beneath for each method's discoveries.
  function drawExample(panel, { z, signals, found }, methods) {
    const isPresented = Boolean(panel.closest(".magnified"));
    const [rowHeight, isSignal] = [isPresented ? 33 : 40, new Set(signals)];
    const chart = new Chart(panel, {
      title: "z-values of the first experiment, and who discovers what",
      alt: "The z-values along the line, and below them each method’s true and false discoveries.",
      xLabel: "position",
      xTicks: ticksTo(z.length),
      yTicks: isPresented ? [-8, 0, 8] : [-8, -4, 0, 4, 8],
      height: 170 + methods.length * rowHeight,
      below: methods.length * rowHeight,
    });
    const upright = (test) => `M${chart.x(test + 1)},${chart.top}V${chart.bottom}`;
    const shade = { ...stroke({ colour: SIGNAL, width: 0.6 }), opacity: 0.4 };
    chart.add("path", { d: signals.map(upright).join(""), ...shade });
    chart.line(z.map((value, i) => [i + 1, value]), { tone: "muted", width: 0.5 });
    methods.forEach(([name, look], row) => {
      const y = chart.bottom + 52 + row * rowHeight;
      const real = found[name].filter((i) => isSignal.has(i));
      const wrong = found[name].filter((i) => !isSignal.has(i));
      const ticks = (tests, length) => tests.map((i) => `M${chart.x(i + 1)},${y + 18}v-${length}`);
      chart.text(0, y, `${look.label}: ${real.length} true, ${wrong.length} false`);
      chart.add("path", { d: `M${chart.left},${y + 18}H${chart.right}`, class: "grid" });
      const d = [...ticks(real, 4), ...ticks(wrong, 13)].join("");
      chart.add("path", { d, ...stroke({ colour: look.colour, width: 1 }) });
    });
  }

  function correlation(data) {
    const { design, correlations } = data;
    const figure = new Explorer("correlation", "halves");
    const r = figure.slider("r", "Correlation of neighbours", correlations, 0.8, (x) => x.toFixed(1));
    const world = figure.choice("data", "The data hold", [["signals", "signals"], ["noise", "noise only"]]);
    const hidden = figure.curtain("the curves");
    const [left, right, below] = [figure.panel(), figure.panel(), figure.panel("wide")];
    data.methods.fooled.hollow = true; // it shares its colour with discover
    const methods = Object.entries(data.methods);
    figure.key([...Object.values(data.methods), LEVEL]);

    const caption =
      `Means over ${design.runs} experiments of ${whole(design.m)} tests at α = ${design.alpha}; ` +
      `bars reach two standard errors. Signals have mean ${design.mean} and lie mostly in four ` +
      "stretches; they are shaded behind the z-values. Below those, a tall tick is a false " +
      "discovery and a short one is true.";
    const brief = `α = ${design.alpha}, m = ${whole(design.m)}. Tall ticks are false, short ones true.`;
    figure.run(caption, brief, () => {
      const settings = data[world.value];
      const revealed = hidden.value ? [] : methods;
      const largest = (measure) =>
        Math.max(...settings.flatMap(({ rates }) => methods.map(([name]) => rates[name][measure])));
      const fdr = { measure: "fdr", title: "FDR", top: Math.max(largest("fdr"), 2 * design.alpha) };
      const gain =
        world.value === "signals"
          ? { measure: "power", title: "Power", top: 1, format: percent }
          : {
              measure: "discoveries",
              title: "False discoveries",
              top: Math.max(largest("discoveries"), 1),
              format: (mean) => mean.toFixed(1),
            };
      for (const [panel, { measure, title, top }] of [[left, fdr], [right, gain]]) {
        const yTicks = ticksTo(top);
        const chart = new Chart(panel, {
          title,
          alt: `${title} against the correlation, for four methods. ${hidden.value ? HIDDEN : FOLLOW}`,
          xLabel: "correlation of neighbours",
          xTicks: ticksTo(1),
          yTicks,
        });
        chart.upright(r.value, { ...BAND, width: 22 });
        if (measure === "fdr") chart.across(design.alpha, LEVEL);
        revealed.forEach(([name, look], order) => {
          const points = settings.map(({ rates }, i) => [correlations[i], rates[name][measure]]);
          chart.line(points, look);
          const now = settings[r.index].rates[name];
          const x = r.value + 0.016 * (order - 1.5); // side by side, so that every bar shows
          if (measure === "fdr") {
            const ends = [-2, 2].map((k) => now.fdr + k * now.fdr_se);
            const bar = ends.map((y) => [x, Math.min(Math.max(y, 0), yTicks.at(-1))]);
            chart.line(bar, { colour: look.colour, width: 1 });
          }
          chart.dot(x, now[measure], look, 3.5);
        });
      }
      const { rates, example } = settings[r.index];
      drawExample(below, example, revealed);
      const holds = world.value === "signals" ? "with signals" : "with no signal at all";
      const where = `correlation ${r.value.toFixed(1)}, ${holds}`;
      if (hidden.value) return figure.say(`At ${where}, which methods keep the FDR at α?`);
      figure.say(`On average at ${where}:`, [
        ["Method", "FDR (s.e.)", gain.title],
        ...methods.map(([name, { label }]) => [
          label,
          withError(rates[name]),
          gain.format(rates[name][gain.measure]),
        ]),
      ]);
    });
  }

  function adhd({ shape, levels, methods, head, usable, first_level: firstLevel }) {
    const figure = new Explorer("adhd", "maps");
    const slice = figure.slider("slice", "Slice", range(Math.max(...shape)), shape[2] / 2);
    const alpha = figure.slider("alpha", "Level α", levels, 0.05);
    const axis = figure.choice("axis", "View from", [[2, "above"], [1, "the front"], [0, "the side"]]);
    const names = Object.keys(methods);
    const panels = names.map(() => figure.panel());
    const tissue = { tone: "wash", shape: "block", label: "the head" };
    figure.key([tissue, ...names.map((name) => ({ ...methods[name], shape: "block" }))]);
    const [strides, side] = [[shape[1] * shape[2], shape[2], 1], Math.max(...shape)];
    const everyVoxel = range(head.length);
    // A voxel that no level rejects is stored as ".", which is not a number and so compares false.
    const rejects = (name, voxel) => Number(firstLevel[name][voxel]) <= alpha.index;
    const squares = (cells) => cells.map(({ x, y }) => `M${x},${y}h1v1h-1z`).join("");

    function cellsOfSlice() {
      const [across, upward] = [0, 1, 2].filter((other) => other !== axis.value);
      return range(shape[across]).flatMap((a) =>
        range(shape[upward]).map((b) => ({
          x: a + (side - shape[across]) / 2,
          y: (side + shape[upward]) / 2 - 1 - b,
          voxel: slice.value * strides[axis.value] + a * strides[across] + b * strides[upward],
        })),
      );
    }

    const caption =
      `BH and discover test ${whole(usable)} voxels, leaving out the background and the artefacts ` +
      "at z = ±1. Data-driven ρ-BH is given all " +
      `${whole(head.length)}, as in the paper. Positions are places in the grid, counted from 0, ` +
      "and not anatomical coordinates.";
    figure.run(caption, `m = ${whole(usable)} voxels, or ${whole(head.length)} for ρ-BH`, () => {
      slice.offer(range(shape[axis.value]));
      const cells = cellsOfSlice();
      const outline = squares(cells.filter(({ voxel }) => head[voxel] === "1"));
      const rows = names.map((name, i) => {
        const { label } = methods[name];
        const found = cells.filter(({ voxel }) => rejects(name, voxel));
        const alt = `${label}: ${count(found.length, "discovery", "discoveries")} in this slice.`;
        const map = svg(
          "svg",
          { viewBox: `0 0 ${side} ${side}`, role: "img", "aria-label": alt },
          svg("path", { d: outline, "shape-rendering": "crispEdges", ...fill(tissue) }),
          svg("path", { d: squares(found), "shape-rendering": "crispEdges", ...fill(methods[name]) }),
        );
        panels[i].replaceChildren(html("div", { class: "panel-title" }, label), map);
        const total = everyVoxel.filter((voxel) => rejects(name, voxel)).length;
        return [label, whole(found.length), whole(total)];
      });
      figure.say(`Discoveries at α = ${alpha.value}, in slice ${"ijk"[axis.value]} = ${slice.value}:`, [
        ["Method", "This slice", "All slices"],
        ...rows,
      ]);
    });
  }

  for (const [name, figure] of Object.entries({ staircase, guess, correlation, adhd })) {
    if (document.getElementById(`explore-${name}`)) figure(window.exploreData[name]);
  }
})();
