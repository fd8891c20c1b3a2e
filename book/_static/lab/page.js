// The lab's page: the form, the buttons and the address.

const LAB_RESERVE = "0.4"; // select_best's default for these policies

class LabPage {
  constructor() {
    const settings = readSettings(LAB_DEFAULTS);
    this.crowd = new LabCrowd(settings);
    /** @type {LabCrowd | null} An earlier run, which is drawn under this one. */
    this.kept = null;
    /** @type {LabHistory[]} This run's path, and then the kept run's. */
    this.histories = [];
    this.curve = fixedCurve(settings, this.crowd.budgets);
    this.isSeeking = false; // for a path that ends wrong
    this.fault = "";
    this.playing = new LabLoop("play", ["Play", "Pause"], 40, () => this.playOn());
    this.running = new LabLoop("run", ["Run", "Pause"], 0, () => this.runOn());
    this.rewind(settings, settings.budget);
    this.query = ""; // of the address that the lab last read or wrote
    this.fillMenus();
    this.listen();
    this.readAddress();
  }

  get settings() {
    return this.histories[0].path.settings;
  }

  get crowds() {
    return this.kept ? [this.crowd, this.kept] : [this.crowd];
  }

  fillMenus() {
    for (const [name, { label }] of LAB_POLICIES) {
      labField("policy").append(new Option(label, name));
    }
    for (const name of Object.keys(LAB_PRESETS)) labField("preset").append(new Option(name));
  }

  /** With nothing in the address, the lab opens on the first path that ends wrong. */
  readAddress() {
    this.query = location.search;
    const query = new URLSearchParams(this.query);
    for (const [name, text] of Object.entries(textsIn(query))) labField(name).value = text;
    if (Object.keys(LAB_DEFAULTS).every((name) => !query.has(name))) {
      labField("path").value = String(new LabCrowd(readSettings(LAB_DEFAULTS)).firstWrongPath());
    }
    const kept = query.get("kept");
    this.kept = null;
    try {
      if (kept) this.kept = new LabCrowd(readSettings(textsIn(new URLSearchParams(kept))));
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      labSay("notice", `The kept run in this link is left out. ${error.message}`);
    }
    this.apply(false);
    if (query.has("run") && !this.fault && !this.running.timer) this.running.start();
  }

  listen() {
    const actions = {
      play: () => this.togglePlay(),
      step: () => this.step(),
      end: () => this.moveTo(Infinity),
      another: () => this.showPath(this.settings.path + 1),
      wrong: () => this.seekWrongPath(),
      cure: () => this.compareReserve(),
      keep: () => this.toggleKept(),
      run: () => this.toggleRun(),
    };
    for (const [id, action] of Object.entries(actions)) {
      labElement(`#lab-${id}`, HTMLButtonElement).addEventListener("click", action);
    }
    for (const name of Object.keys(LAB_DEFAULTS)) {
      /** @type {HTMLElement} */
      const field = labField(name);
      field.addEventListener("change", () => this.apply());
      field.addEventListener("input", () => {
        if (this.fault) this.apply(); // so that the buttons are ready before the focus moves on
      });
      field.addEventListener("keydown", ({ key }) => {
        if (key === "Enter" && field instanceof HTMLInputElement) this.applyAndRun();
      });
    }
    labField("preset").addEventListener("change", () => {
      const preset = LAB_PRESETS[labField("preset").value] ?? {};
      for (const [name, text] of Object.entries(preset)) labField(name).value = text;
      this.apply();
    });
    window.addEventListener("popstate", () => {
      if (location.search !== this.query) this.readAddress();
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
      this.use(readSettings(texts));
      if (toAddress) this.writeAddress();
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      fault = error;
      this.running.stop();
    }
    this.showFault(fault);
    this.draw();
  }

  applyAndRun() {
    this.apply();
    if (!this.fault) this.startRun();
  }

  startRun() {
    if (!this.running.timer) this.running.start();
    this.writeAddress();
  }

  /** @param {Settings} settings */
  use(settings) {
    const caseOf = (/** @type {Settings} */ each) => JSON.stringify({ ...each, path: 0 });
    this.isSeeking = false;
    this.rewind(settings, Infinity);
    if (caseOf(settings) !== caseOf(this.crowd.settings)) {
      this.running.stop();
      this.crowd = new LabCrowd(settings);
      this.curve = fixedCurve(settings, this.crowd.budgets);
    }
  }

  writeAddress() {
    const query = queryFor(this.settings);
    if (this.kept) query.set("kept", String(queryFor(this.kept.settings)));
    if (this.running.timer || this.crowd.finished) query.set("run", "1");
    history.replaceState(null, "", `?${String(query).replaceAll("%2C", ",")}${location.hash}`);
    this.query = location.search;
    labSay("notice", "");
  }

  /** @param {SettingError | null} fault */
  showFault(fault) {
    this.fault = fault ? `A setting needs mending first. ${fault.message}` : "";
    labSay("error", fault?.message ?? "");
    for (const name of Object.keys(LAB_DEFAULTS)) {
      labField(name).ariaInvalid = String(name === fault?.field);
    }
    for (const button of document.querySelectorAll(".lab button")) {
      button.toggleAttribute("disabled", Boolean(fault));
    }
    for (const part of document.querySelectorAll(".lab-result")) {
      part.classList.toggle("lab-stale", Boolean(fault));
    }
  }

  /**
   * Start the path afresh. The kept run follows the same path, so it meets the same outputs.
   * @param {Settings} settings
   * @param {number} samples How far to go at once.
   */
  rewind(settings, samples) {
    this.histories = [new LabHistory(settings)];
    if (this.kept) {
      this.histories.push(new LabHistory({ ...this.kept.settings, path: settings.path }));
    }
    this.advanceTo(samples);
  }

  /** @param {number} samples */
  advanceTo(samples) {
    for (const each of this.histories) each.advanceTo(samples);
  }

  /** @param {number} samples */
  moveTo(samples) {
    this.playing.stop();
    this.advanceTo(samples);
    this.drawPath();
  }

  step() {
    if (this.histories[0].path.isOver) this.rewind(this.settings, 0);
    this.moveTo(this.histories[0].path.samples + 1);
  }

  /** @param {number} number */
  showPath(number) {
    labField("path").value = String(number);
    this.apply();
  }

  /** The many paths run until one after the present path has ended wrong. */
  seekWrongPath() {
    this.playing.stop();
    this.isSeeking = true;
    labSay("play-status", "Looking for a path that ends wrong…");
    this.startRun();
  }

  /** If the search has found one. After the last wrong path, it goes back to the first. */
  showWrongPath() {
    const { wrongPaths, isOver, finished } = this.crowd;
    const later = wrongPaths.find((number) => number > this.settings.path);
    if (!later && !isOver) return;
    this.isSeeking = false;
    if (wrongPaths.length) this.showPath(later ?? wrongPaths[0]);
    else labSay("play-status", `All ${withCommas(finished)} paths end right. Try a lower budget.`);
  }

  compareReserve() {
    this.kept ??= this.crowd;
    labField("reserve").value = this.settings.reserve ? "0" : LAB_RESERVE;
    this.applyAndRun();
  }

  toggleKept() {
    this.kept = this.kept ? null : this.crowd;
    this.apply();
  }

  togglePlay() {
    if (this.playing.timer) return this.playing.stop();
    if (this.histories[0].path.isOver) this.rewind(this.settings, 0);
    this.playing.start();
  }

  toggleRun() {
    this.isSeeking = false;
    this.drawPath();
    if (this.running.timer) return this.running.stop();
    this.startRun();
  }

  /** It speeds up as it goes, since the early samples matter most. */
  playOn() {
    const { path } = this.histories[0];
    this.advanceTo(Math.ceil(path.samples * 1.02));
    this.drawPath();
    return path.isOver;
  }

  runOn() {
    for (const crowd of this.crowds) crowd.runFor(25 / this.crowds.length);
    this.drawCrowd();
    if (this.isSeeking) this.showWrongPath();
    return this.crowds.every(({ isOver }) => isOver);
  }

  draw() {
    const { settings, kept } = this;
    const designs = (/** @type {Settings} */ { means, stds }) => String([means, stds]);
    const preset = Object.entries(LAB_PRESETS).find(
      ([, texts]) => designs(readSettings({ ...LAB_DEFAULTS, ...texts })) === designs(settings),
    );
    labField("preset").value = preset?.[0] ?? "";
    labSay("command", this.fault ? "" : commandFor(settings));
    labSay("cure", reserveButton(settings.reserve, Boolean(kept)));
    labSay("read", this.fault ? "" : whatWasRead(settings));
    labSay("keep", kept ? "Drop the kept run" : "Keep this run");
    for (const key of document.querySelectorAll(".lab-key .best")) {
      key.textContent = (key.getAttribute("data-lead") ?? "") + runName(settings, kept?.settings);
    }
    for (const key of document.querySelectorAll(".lab-key .kept")) {
      key.textContent = kept ? `Kept: ${runName(kept.settings, settings)}` : "";
    }
    this.drawPath();
    this.drawCrowd();
  }

  drawPath() {
    drawMeans(labElement("#lab-estimates", SVGElement), this.histories);
    drawCounts(labElement("#lab-counts", SVGElement), this.histories);
    labSay("play-status", this.fault || pathStatus(this.histories));
    labTable("path-table", pathRows(this.histories[0].path));
  }

  drawCrowd() {
    const { name, values } = this.curve;
    drawPfs(labElement("#lab-pfs", SVGElement), this.crowds, values);
    labSay("curve-name", `The optimal shares ${name}, held fixed`);
    labSay("run-status", this.fault || crowdStatus(this.crowds, values));
    labTable("pfs-table", crowdRows(this.crowd, values));
  }
}

document.addEventListener("DOMContentLoaded", () => new LabPage());
