// The lab's three pictures, as SVG. The style sheet gives the colours.

/** @typedef {{at: number, label: string}} Tick */

/** @param {number} value */
function shortNumber(value, digits = 3) {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || Math.abs(rounded) >= 1e-4;
  const text = isPlain
    ? rounded.toLocaleString("en", { maximumSignificantDigits: digits })
    : rounded.toExponential();
  return text.replace("-", "−");
}

/**
 * About four round values from low to high.
 * @param {number} low
 * @param {number} high
 * @returns {Tick[]}
 */
function roundTicks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * ([1, 2, 5].find((each) => (high - low) / (each * power) <= 5) ?? 10);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) {
    ticks.push({ at: n * step, label: shortNumber(n * step + 0, 10) });
  }
  return ticks;
}

/** A pair of axes that fills an SVG element at its present size. */
class LabAxes {
  /**
   * @param {Element} svg
   * @param {{title: string, range: number[], ticks: Tick[]}} x
   * @param {{range: number[], ticks: Tick[]}} y
   */
  constructor(svg, x, y) {
    const { width, height } = svg.getBoundingClientRect();
    const left = 14 + 7.5 * Math.max(3, ...y.ticks.map((tick) => tick.label.length));
    const [right, top, bottom] = [width - 18, 10, height - 42];
    this.svg = svg;
    /** @param {number} value */
    this.x = (value) => left + ((right - left) * (value - x.range[0])) / (x.range[1] - x.range[0]);
    /** @param {number} value */
    this.y = (value) =>
      bottom + ((top - bottom) * (value - y.range[0])) / (y.range[1] - y.range[0]);
    svg.replaceChildren();
    for (const { at, label } of y.ticks) {
      this.add("line", "grid", { x1: left, x2: right, y1: this.y(at), y2: this.y(at) });
      this.add("text", "end", { x: left - 6, y: this.y(at) + 4 }, label);
    }
    for (const { at, label } of x.ticks) {
      this.add("text", "middle", { x: this.x(at), y: bottom + 18 }, label);
    }
    this.add("text", "middle", { x: (left + right) / 2, y: bottom + 36 }, x.title);
  }

  /**
   * @param {string} tag
   * @param {string} look
   * @param {Record<string, number | string>} attributes
   */
  add(tag, look, attributes, text = "") {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries({ ...attributes, class: look })) {
      element.setAttribute(name, String(value));
    }
    element.textContent = text;
    this.svg.append(element);
  }

  /**
   * @param {string} look
   * @param {number[][]} points Each is [x, y], in the axes' units.
   */
  line(look, points) {
    const pairs = points.map(([x, y]) => `${this.x(x)},${this.y(y)}`);
    this.add("polyline", look, { points: pairs.join(" ") });
  }

  /**
   * A dot on an interval.
   * @param {string} look
   * @param {number} x
   * @param {{mean: number, low: number, high: number}} y
   */
  interval(look, x, { mean, low, high }) {
    this.add("line", look, { x1: this.x(x), x2: this.x(x), y1: this.y(low), y2: this.y(high) });
    this.add("circle", look, { cx: this.x(x), cy: this.y(mean), r: 4.5 });
  }

  /**
   * A short level mark at each design.
   * @param {number[]} values
   */
  marks(values) {
    for (const [i, value] of values.entries()) {
      const [x1, x2] = [this.x(i - 0.42), this.x(i + 0.42)];
      this.add("line", "theory", { x1, x2, y1: this.y(value), y2: this.y(value) });
    }
  }
}

/** @param {number} k */
function designAxis(k) {
  const ticks = Array.from({ length: k }, (_, i) => ({ at: i, label: String(i + 1) }));
  return {
    title: "design",
    range: [-0.6, k - 0.4],
    ticks: ticks.filter((_, i) => k < 13 || i % 2),
  };
}

/**
 * The scale depends on the settings alone unless a mean strays, so that it holds still in play.
 * @param {Element} svg
 * @param {LabPath} path
 */
function drawEstimates(svg, path) {
  const { means, stds, n0 } = path.settings;
  const bars = path.means.map((mean, i) => {
    const half = (2 * stds[i]) / Math.sqrt(path.counts[i]);
    return { mean, low: mean - half, high: mean + half };
  });
  const room = stds.map((std) => (3 * std) / Math.sqrt(n0));
  const low = Math.min(...bars.map((bar, i) => Math.min(bar.low, means[i] - room[i])));
  const high = Math.max(...bars.map((bar, i) => Math.max(bar.high, means[i] + room[i])));
  const y = { range: [low, high], ticks: roundTicks(low, high) };
  const axes = new LabAxes(svg, designAxis(means.length), y);
  axes.marks(means);
  for (const [i, bar] of bars.entries()) axes.interval(i === path.leader ? "full" : "open", i, bar);
}

/**
 * @param {Element} svg
 * @param {LabPath} path
 */
function drawShares(svg, path) {
  const [shares, limits] = [asShares(path.counts), limitingShares(path.settings)];
  const high = Math.min(Math.ceil(5 * Math.max(...shares, ...limits) + 0.5) / 5, 1);
  const y = { range: [0, high], ticks: roundTicks(0, high) };
  const axes = new LabAxes(svg, designAxis(shares.length), y);
  for (const [i, share] of shares.entries()) {
    const [x, top] = [axes.x(i - 0.3), axes.y(share)];
    const size = { width: axes.x(i + 0.3) - x, height: axes.y(0) - top };
    axes.add("rect", i === path.leader ? "full" : "open", { x, y: top, ...size });
  }
  axes.marks(limits);
}

/**
 * On a log scale, down to a hundredth of what the paths can see.
 * @param {Element} svg
 * @param {LabCrowd} crowd
 * @param {number[]} curve The paper's, at the crowd's budgets.
 */
function drawPfs(svg, crowd, curve) {
  const floor = -Math.ceil(Math.log10(crowd.settings.paths)) - 2;
  const ticks = Array.from({ length: 1 - floor }, (_, n) => ({
    at: -n,
    label: n ? `10⁻${"⁰¹²³⁴⁵⁶⁷⁸⁹"[n]}` : "1",
  }));
  const { budget } = crowd.settings;
  const x = { title: "samples", range: [0, budget], ticks: roundTicks(0, budget) };
  const axes = new LabAxes(svg, x, { range: [floor, 0], ticks });

  const points = curve.map((pfs, at) => [crowd.budgets[at], Math.log10(Math.max(pfs, 1e-30))]);
  const exit = points.findIndex(([, log]) => log < floor);
  if (exit > 0) {
    const [[x0, y0], [x1, y1]] = points.slice(exit - 1);
    points.splice(exit, Infinity, [x0 + ((x1 - x0) * (floor - y0)) / (y1 - y0), floor]);
  }
  if (exit !== 0) axes.line("theory", points);

  if (!crowd.finished) return;
  for (const [at, estimate] of crowd.estimates.entries()) {
    const [mean, low, high] = [estimate.mean, estimate.low, estimate.high].map(Math.log10);
    const samples = crowd.budgets[at];
    if (estimate.mean) axes.interval("full", samples, { mean, low, high });
    else axes.add("text", "middle bound", { x: axes.x(samples), y: axes.y(high) + 5 }, "▽");
  }
}
