// The lab's sentences, and the rows of its tables.

/** @param {number} count */
function withCommas(count) {
  return count.toLocaleString("en");
}

/**
 * Such as "OCBA-2, with a reserve of 0.4". It also names whatever differs from the other run.
 * @param {Settings} settings
 * @param {Settings} other
 */
function runName(settings, other = settings) {
  const { policy, reserve, variances, means, stds, n0, budget, seed } = settings;
  const notes = [reserve ? `a reserve of ${reserve}` : "no reserve"];
  if (variances === "estimated") notes.push("estimated variances");
  if (String(means) !== String(other.means)) notes.push(`the means ${means.join(", ")}`);
  if (String(stds) !== String(other.stds)) notes.push(`the standard deviations ${stds.join(", ")}`);
  if (n0 !== other.n0) notes.push(`n₀ = ${n0}`);
  if (budget !== other.budget) notes.push(`a budget of ${withCommas(budget)}`);
  if (seed !== other.seed) notes.push(`the seed ${seed}`);
  return `${LAB_POLICIES.get(policy)?.label}, with ${new Intl.ListFormat("en").format(notes)}`;
}

/** @param {Settings} settings */
function whatWasRead({ means, stds, budget, paths }) {
  const designs = means.map((mean, i) => `${mean} ± ${stds[i]}`).join("; ");
  const sizes = `${withCommas(paths)} paths of ${withCommas(budget)} samples`;
  return `The lab has ${means.length} designs (${designs}), and runs ${sizes}.`;
}

/**
 * With a kept run, the button changes only the present one.
 * @param {number} reserve
 * @param {boolean} hasKept
 */
function reserveButton(reserve, hasKept) {
  if (hasKept) return reserve ? "Remove the reserve" : "Add a reserve";
  return reserve ? "Compare with no reserve" : "Compare with a reserve";
}

/** @param {LabPath} path */
function whoLeads({ leader, isWrong, counts, settings }) {
  const best = argmax(settings.means);
  const had = `${withCommas(counts[best])} of the samples`;
  return isWrong
    ? `design ${leader + 1} leads, wrongly: the best is design ${best + 1}, which has had ${had}`
    : `design ${leader + 1} leads, rightly, and has had ${had}`;
}

/** @param {LabHistory[]} histories */
function pathStatus([{ path }, kept]) {
  const sentences = [
    `After ${withCommas(path.samples)} samples, ${whoLeads(path)}.`,
    path.isOver ? "The budget is spent." : `Design ${path.next + 1} is sampled next.`,
  ];
  if (kept) {
    const { samples } = kept.path;
    const when = samples === path.samples ? "" : `after ${withCommas(samples)} samples, `;
    sentences.push(`In the kept run, ${when}${whoLeads(kept.path)}.`);
  }
  return sentences.join(" ");
}

/** @param {LabPath} path */
function pathRows(path) {
  const limits = limitingShares(path.settings);
  return path.counts.map((count, i) => [
    String(i + 1),
    shortNumber(path.means[i], 5),
    withCommas(count),
    shortNumber(count / path.samples),
    shortNumber(limits[i]),
  ]);
}

/**
 * @param {LabCrowd} crowd
 * @param {number} at
 */
function pfsText(crowd, at = crowd.budgets.length - 1) {
  const { mean, stderr, high } = crowd.estimates[at];
  if (!crowd.finished) return "not run";
  return mean
    ? `${shortNumber(mean)} ± ${shortNumber(stderr, 2)}`
    : `below ${shortNumber(high, 2)}`;
}

/** @param {LabCrowd} crowd */
function lastPfs(crowd) {
  return `the PFS at ${withCommas(crowd.settings.budget)} samples is ${pfsText(crowd)}`;
}

/** @param {number} pfs */
function fixedText(pfs) {
  return pfs < 1e-25 ? "below 1e−25" : shortNumber(pfs, 2);
}

/**
 * @param {LabCrowd[]} crowds
 * @param {number[]} curve
 */
function crowdStatus([crowd, kept], curve) {
  if (!crowd.finished) return "Press Run to measure the PFS.";
  const sentences = [`Over ${withCommas(crowd.finished)} paths, ${lastPfs(crowd)}.`];
  sentences.push(
    `With the optimal shares held fixed, it is ${fixedText(curve[curve.length - 1])}.`,
  );
  const under = crowd.estimates.filter(({ high }, i) => i > 0 && high < curve[i]);
  if (under.length > curve.length / 2) {
    sentences.push(
      "At most of these budgets the policy beats the fixed shares. They are chosen for their slope",
      "at large budgets, which need not give the lowest PFS at small ones.",
    );
  }
  if (kept?.finished) sentences.push(`In the kept run, ${lastPfs(kept)}.`);
  return sentences.join(" ");
}

/**
 * @param {LabCrowd} crowd
 * @param {number[]} curve
 */
function crowdRows(crowd, curve) {
  return crowd.budgets.map((t, at) => [withCommas(t), pfsText(crowd, at), fixedText(curve[at])]);
}
