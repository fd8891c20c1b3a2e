// Where the shares should go, and the exact PFS of shares that are held fixed.

/**
 * α**. With the best design's weight at 1, a common rate fixes each rival's weight.
 * Bisection finds the rate at which the best design balances them.
 * @param {number[]} means
 * @param {number[]} variances
 */
function optimalShares(means, variances) {
  const b = argmax(means);
  /** @param {number} rate */
  const weightsAt = (rate) =>
    means.map((mean, i) =>
      i === b ? 1 : variances[i] / ((means[b] - mean) ** 2 / rate - variances[b]),
    );
  let [low, high] = [0, distances(means)[b] ** 2 / variances[b]];
  for (let step = 0; step < 200; step++) {
    const rate = (low + high) / 2;
    const rivals = weightsAt(rate).map((weight, i) => (i === b ? 0 : weight ** 2 / variances[i]));
    if (sumOf(rivals) < 1 / variances[b]) low = rate;
    else high = rate;
  }
  return asShares(weightsAt(low));
}

/**
 * A policy's limiting shares without a reserve.
 * The knowledge gradient evens out distance × count / σ, which rules its gains in the long run.
 * @param {Settings} settings
 */
function limitingShares({ means, stds, policy }) {
  const variances = stds.map((std) => std ** 2);
  if (policy === "ocba" || policy === "ocba-1") return chenShares(means, variances);
  if (policy === "ocba-2") return optimalShares(means, variances);
  if (policy === "equal") return asShares(means.map(() => 1));
  return asShares(distances(means).map((distance, i) => stds[i] / distance));
}

/**
 * The PFS with these counts: an integral over the best design's sample mean.
 * @param {number[]} means
 * @param {number[]} stds
 * @param {number[]} counts
 */
function exactPfs(means, stds, counts) {
  const b = argmax(means);
  const errors = stds.map((std, i) => std / Math.sqrt(counts[i]));
  const step = 0.02;
  let total = 0;
  for (let z = -12 + step / 2; z < 8; z += step) {
    let logWins = 0;
    for (let i = 0; i < means.length; i++) {
      const lead = means[b] - means[i] + errors[b] * z;
      if (i !== b) logWins += Math.log1p(-normalTail(lead / errors[i]));
    }
    total -= Math.expm1(logWins) * normalDensity(z) * step;
  }
  return total;
}

/**
 * The PFS of the optimal shares, held fixed: α* for a policy that aims at it, and otherwise α**.
 * @param {Settings} settings
 * @param {number[]} budgets
 */
function fixedCurve(settings, budgets) {
  const policy = ["ocba", "ocba-1"].includes(settings.policy) ? "ocba-1" : "ocba-2";
  const shares = limitingShares({ ...settings, policy });
  const values = budgets.map((budget) => {
    const counts = shares.map((share) => share * budget);
    return exactPfs(settings.means, settings.stds, counts);
  });
  return { name: policy === "ocba-1" ? "α*" : "α**", values };
}
