// The lab's page: the form, the buttons and the address.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} kind
 */
function labElement(selector, kind) {
  const element = document.querySelector(selector);
  if (element instanceof kind) return element;
  throw new Error(`the lab's page has no ${selector}`);
}

/**
 * @param {string} id
 * @param {string} text
 */
function labSay(id, text) {
  labElement(`#lab-${id}`, HTMLElement).textContent = text;
}

/** @param {string} name */
function labField(name) {
  const isMenu = name === "policy" || name === "preset";
  const selector = `#lab-${name}`;
  return isMenu ? labElement(selector, HTMLSelectElement) : labElement(selector, HTMLInputElement);
}

/**
 * @param {string} id
 * @param {string[][]} rows
 */
function labTable(id, rows) {
  const body = labElement(`#lab-${id} tbody`, HTMLTableSectionElement);
  body.replaceChildren();
  for (const cells of rows) {
    const row = body.insertRow();
    for (const cell of cells) row.insertCell().textContent = cell;
  }
}

/** @param {number} count */
function withCommas(count) {
  return count.toLocaleString("en");
}

/** Repeats a piece of work until it says that it is done, and keeps its button's label true. */
class LabLoop {
  /**
   * @param {string} id Of the button, whose status line is `${id}-status`.
   * @param {string[]} labels While idle, and while running.
   * @param {number} pause Milliseconds between turns.
   * @param {() => boolean} turn
   */
  constructor(id, labels, pause, turn) {
    this.id = id;
    this.labels = labels;
    this.pause = pause;
    this.turn = turn;
    this.timer = 0;
  }

  start() {
    this.show(true);
    this.timer = window.setTimeout(() => (this.turn() ? this.stop() : this.start()), this.pause);
  }

  stop() {
    window.clearTimeout(this.timer);
    this.timer = 0;
    this.show(false);
  }

  /**
   * A screen reader waits while the status line is busy.
   * @param {boolean} isRunning
   */
  show(isRunning) {
    labSay(this.id, this.labels[Number(isRunning)]);
    labElement(`#lab-${this.id}-status`, HTMLElement).ariaBusy = String(isRunning);
  }
}

class LabPage {
  constructor() {
    const settings = readSettings(LAB_DEFAULTS);
    this.path = new LabPath(settings);
    this.crowd = new LabCrowd(settings);
    this.curve = paperCurve(settings, this.crowd.budgets);
    this.playing = new LabLoop("play", ["Play", "Pause"], 40, () => this.playOn());
    this.running = new LabLoop("run", ["Run", "Pause"], 0, () => this.runOn());
    this.fillForm();
    this.listen();
    this.apply(false);
  }

  fillForm() {
    for (const [name, { label }] of LAB_POLICIES)
      labField("policy").append(new Option(label, name));
    for (const name of Object.keys(LAB_PRESETS)) labField("preset").append(new Option(name));
    const address = new URLSearchParams(location.search);
    for (const [name, text] of Object.entries(LAB_DEFAULTS)) {
      labField(name).value = address.get(name) ?? text;
    }
  }

  listen() {
    const actions = {
      step: () => this.moveTo(this.path.samples + 1),
      end: () => this.moveTo(this.path.settings.budget),
      restart: () => this.showPath(this.path.settings.path),
      another: () => this.showPath(this.path.settings.path + 1),
      wrong: () => this.showWrongPath(),
      play: () => this.togglePlay(),
      run: () => this.toggleRun(),
    };
    for (const [id, action] of Object.entries(actions)) {
      labElement(`#lab-${id}`, HTMLButtonElement).addEventListener("click", action);
    }
    for (const name of Object.keys(LAB_DEFAULTS)) {
      labField(name).addEventListener("change", () => this.apply());
    }
    labField("preset").addEventListener("change", () => {
      const preset = LAB_PRESETS[labField("preset").value] ?? {};
      for (const [name, text] of Object.entries(preset)) labField(name).value = text;
      this.apply();
    });
    new ResizeObserver(() => this.draw()).observe(labElement("#lab-pfs", SVGElement));
  }

  /** Take the form's settings, or say what is wrong and leave the last good case on show. */
  apply(toAddress = true) {
    const names = Object.keys(LAB_DEFAULTS);
    const texts = Object.fromEntries(names.map((name) => [name, labField(name).value]));
    let fault = null;
    this.playing.stop();
    try {
      this.use(readSettings(texts), toAddress);
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      fault = error;
      this.running.stop();
    }
    for (const name of names) labField(name).ariaInvalid = String(name === fault?.field);
    for (const slot of document.querySelectorAll(".lab-error")) slot.textContent = "";
    if (fault) {
      const box = labField(fault.field).closest(".lab");
      box?.querySelector(".lab-error")?.append(fault.message);
    }
    for (const button of document.querySelectorAll(".lab button")) {
      button.toggleAttribute("disabled", Boolean(fault));
    }
    for (const part of document.querySelectorAll(".lab-result")) {
      part.classList.toggle("lab-stale", Boolean(fault));
    }
    const presets = Object.entries(LAB_PRESETS);
    const bare = (/** @type {string} */ text) => text.replaceAll(" ", "");
    const same = presets.find(([, p]) => bare(p.means + p.stds) === bare(texts.means + texts.stds));
    labField("preset").value = same?.[0] ?? "";
    labSay("command", fault ? "" : commandFor(this.path.settings));
    this.draw();
  }

  /**
   * @param {Settings} settings
   * @param {boolean} toAddress
   */
  use(settings, toAddress) {
    const caseOf = (/** @type {Settings} */ each) => JSON.stringify({ ...each, path: 0 });
    this.path = new LabPath(settings);
    if (caseOf(settings) !== caseOf(this.crowd.settings)) {
      this.running.stop();
      this.crowd = new LabCrowd(settings);
      this.curve = paperCurve(settings, this.crowd.budgets);
    }
    if (!toAddress) return;
    const pairs = Object.entries(settings).map(([name, value]) => [name, String(value)]);
    const query = String(new URLSearchParams(pairs)).replaceAll("%2C", ",");
    history.replaceState(null, "", `?${query}${location.hash}`);
  }

  /** @param {number} number */
  showPath(number) {
    labField("path").value = String(number);
    this.apply();
  }

  showWrongPath() {
    const { wrongPaths } = this.crowd;
    const next = wrongPaths.find((number) => number > this.path.settings.path) ?? wrongPaths[0];
    if (next === undefined) {
      labSay("run-status", "No path has ended wrong so far. Run more, or lower the budget.");
      return;
    }
    this.showPath(next);
    labElement("#lab-play", HTMLButtonElement).focus();
    this.playing.start();
  }

  /** @param {number} samples */
  moveTo(samples) {
    this.playing.stop();
    this.path.advanceTo(samples);
    this.drawPath();
  }

  togglePlay() {
    if (this.playing.timer) return this.playing.stop();
    if (this.path.isOver) this.path = new LabPath(this.path.settings);
    this.playing.start();
  }

  toggleRun() {
    if (this.running.timer) return this.running.stop();
    if (this.crowd.isOver) this.crowd = new LabCrowd(this.crowd.settings);
    this.running.start();
  }

  /** It speeds up as it goes, since the early samples matter most. */
  playOn() {
    this.path.advanceTo(Math.ceil(this.path.samples * 1.02));
    this.drawPath();
    return this.path.isOver;
  }

  runOn() {
    this.crowd.runFor(25);
    this.drawCrowd();
    return this.crowd.isOver;
  }

  draw() {
    this.drawPath();
    this.drawCrowd();
  }

  drawPath() {
    const { path } = this;
    drawEstimates(labElement("#lab-estimates", SVGElement), path);
    drawShares(labElement("#lab-shares", SVGElement), path);
    const best = argmax(path.settings.means);
    const verdict = path.isWrong
      ? `wrongly: the best is design ${best + 1}, which has had ${withCommas(path.counts[best])}`
      : "rightly";
    const next = path.isOver ? "The budget is spent." : `Design ${path.next + 1} is sampled next.`;
    const state = `After ${withCommas(path.samples)} samples, design ${path.leader + 1} leads`;
    labSay("play-status", `${state}, ${verdict}. ${next}`);
    const limits = limitingShares(path.settings);
    const rows = path.counts.map((count, i) => [
      String(i + 1),
      shortNumber(path.means[i], 5),
      withCommas(count),
      shortNumber(count / path.samples),
      shortNumber(limits[i]),
    ]);
    labTable("path-table", rows);
  }

  drawCrowd() {
    const { crowd, curve } = this;
    drawPfs(labElement("#lab-pfs", SVGElement), crowd, curve.values);
    labSay("curve-name", curve.name);
    const measured = crowd.estimates.map(({ mean, stderr, high }) => {
      if (!crowd.finished) return "not run";
      if (!mean) return `below ${shortNumber(high, 2)}`;
      return `${shortNumber(mean)} ± ${shortNumber(stderr, 2)}`;
    });
    const fixed = curve.values.map((pfs) => (pfs < 1e-25 ? "below 1e−25" : shortNumber(pfs, 2)));
    const rows = crowd.budgets.map((budget, at) => [withCommas(budget), measured[at], fixed[at]]);
    labTable("pfs-table", rows);
    const [budget, ours, papers] = rows[rows.length - 1];
    const found = `Over ${withCommas(crowd.finished)} paths, the PFS at ${budget} samples is ${ours}.`;
    const beside = `The paper's curve is ${papers} there.`;
    labSay("run-status", crowd.finished ? `${found} ${beside}` : "Press Run to measure the PFS.");
  }
}

document.addEventListener("DOMContentLoaded", () => new LabPage());
