// The reader's settings: as text in the form and the address, and as checked numbers.

/**
 * @typedef {object} Settings
 * @property {number[]} means
 * @property {number[]} stds
 * @property {string} policy
 * @property {string} variances "known", or "estimated" from the outputs.
 * @property {number} reserve
 * @property {number} n0
 * @property {number} budget
 * @property {number} seed
 * @property {number} path The number of the single path that is shown.
 * @property {number} paths How many to run for the PFS.
 */

/** @typedef {Record<string, string>} Texts */

/** @type {Record<string, Texts>} */
const LAB_PRESETS = {
  "Two rivals tie": { means: "0, 0, 0.5", stds: "1", budget: "600" },
  "Two designs": { means: "0, 0.5", stds: "1", budget: "200" },
  Slippage: { means: `${"0, ".repeat(9)}0.5`, stds: "1", budget: "1000" },
  "The paper's instance 1": {
    means: "1, 2, 3, 4, 5, 6, 7, 8, 9, 10",
    stds: "1, 2, 3, 4, 5, 6, 7, 8, 9, 10",
    budget: "4000",
  },
  "The paper's instance 2": {
    means: "1, 2, 3, 4, 5, 6, 7, 8, 9, 10",
    stds: "10, 9, 8, 7, 6, 5, 4, 3, 2, 1",
    budget: "200",
  },
};

/** @type {Texts} */
const LAB_DEFAULTS = {
  ...LAB_PRESETS["Two rivals tie"],
  policy: "ocba-2",
  variances: "known",
  reserve: "0",
  n0: "5",
  seed: "0",
  path: "1",
  paths: "5000",
};

const MOST_DESIGNS = 20;

class SettingError extends Error {
  /**
   * @param {string} field
   * @param {string} message
   */
  constructor(field, message) {
    super(message);
    this.field = field;
  }
}

/**
 * @param {string} field
 * @param {string} name What a message calls it.
 * @param {string} text
 */
function readNumber(field, name, text) {
  const plain = text.trim().replaceAll("−", "-");
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain)) return Number(plain);
  const found = plain ? `“${text.trim().slice(0, 30)}” is not a number` : "a number is missing";
  throw new SettingError(field, `${name}: ${found}.`);
}

/**
 * @param {Texts} texts
 * @param {string} field
 * @param {string} name
 * @param {number} least
 * @param {number} most
 */
function readWhole(texts, field, name, least, most) {
  const text = texts[field].trim();
  const isGrouped = /^[1-9]\d{0,2}([,.\s]\d{3})+$/.test(text);
  const value = readNumber(field, name, isGrouped ? text.replace(/\D/g, "") : text);
  if (Number.isInteger(value) && least <= value && value <= most) return value;
  const range = `${least.toLocaleString("en")} to ${most.toLocaleString("en")}`;
  throw new SettingError(field, `${name} must be a whole number from ${range}.`);
}

/**
 * @param {Texts} texts
 * @param {string} field
 * @param {string} name
 */
function readList(texts, field, name) {
  const items = texts[field]
    .trim()
    .replace(/^\[(.*)\]$/, "$1")
    .trim()
    .replace(/,$/, "");
  const doubtful = items.match(/[\d.]*\d,\d+/)?.[0];
  const couldBeOne = field === "stds" && /^\d+,\d+$/.test(items);
  if (doubtful && (couldBeOne || /[\s;]|,0\d/.test(items))) {
    const advice = "Write decimals with a point, and put a space after each comma between numbers.";
    throw new SettingError(field, `${name}: “${doubtful}” could be one number or two. ${advice}`);
  }
  return items.split(/\s*,\s*|\s+/).map((item) => readNumber(field, name, item));
}

/** @param {Texts} texts */
function readDesigns(texts) {
  const means = readList(texts, "means", "Means");
  if (means.length < 2 || means.length > MOST_DESIGNS) {
    throw new SettingError("means", `Give from 2 to ${MOST_DESIGNS} means, not ${means.length}.`);
  }
  if (means.some((mean) => Math.abs(mean) > 1e6)) {
    throw new SettingError("means", "Each mean must be between −1e6 and 1e6.");
  }
  if (Math.min(...distances(means)) < 1e-6) {
    throw new SettingError("means", "Two designs tie for best. Make one mean the largest.");
  }
  const given = readList(texts, "stds", "Standard deviations");
  const stds = given.length === 1 ? means.map(() => given[0]) : given;
  if (stds.length !== means.length) {
    const message = `There are ${means.length} means, so give ${means.length} standard deviations, or one for all, not ${stds.length}.`;
    throw new SettingError("stds", message);
  }
  if (stds.some((std) => std < 1e-3 || std > 1e6)) {
    throw new SettingError("stds", "Each standard deviation must be positive, from 0.001 to 1e6.");
  }
  return { means, stds };
}

/**
 * @param {Texts} texts
 * @returns {Settings}
 */
function readSettings(texts) {
  const { means, stds } = readDesigns(texts);
  if (!LAB_POLICIES.has(texts.policy)) {
    const known = [...LAB_POLICIES.keys()].join(", ");
    throw new SettingError("policy", `Choose a policy. The lab has ${known}.`);
  }
  const reserve = readNumber("reserve", "Reserve", texts.reserve);
  if (reserve < 0 || reserve > 1) {
    throw new SettingError("reserve", "The reserve must be from 0 to 1.");
  }
  const { policy, variances } = texts;
  if (variances !== "known" && variances !== "estimated") {
    throw new SettingError("variances", "Choose whether the variances are known or estimated.");
  }
  const n0 = readWhole(texts, "n0", "n₀", 1, 1000);
  if (n0 < 2 && variances === "estimated") {
    throw new SettingError("n0", "To estimate the variances, n₀ must be at least 2.");
  }
  const budget = readWhole(texts, "budget", "The budget", 2, 50_000);
  if (budget < n0 * means.length) {
    const message = `The budget must cover the first samples: ${means.length} designs × ${n0} = ${n0 * means.length}.`;
    throw new SettingError("budget", message);
  }
  const seed = readWhole(texts, "seed", "The seed", 0, 2 ** 32 - 1);
  const path = readWhole(texts, "path", "The path's number", 1, 1_000_000);
  const paths = readWhole(texts, "paths", "The number of paths", 2, 1_000_000);
  return { means, stds, policy, variances, reserve, n0, budget, seed, path, paths };
}

/**
 * The texts in an address's query, and the defaults for those that it lacks.
 * There a comma always separates two numbers.
 * @param {URLSearchParams} query
 * @returns {Texts}
 */
function textsIn(query) {
  const pairs = Object.entries(LAB_DEFAULTS).map(([name, text]) => [name, query.get(name) ?? text]);
  const texts = Object.fromEntries(pairs);
  for (const name of ["means", "stds"]) texts[name] = texts[name].replace(/,\s*/g, ", ");
  return texts;
}

/** @param {Settings} settings */
function queryFor(settings) {
  const pairs = Object.entries(settings).map(([name, value]) => [name, String(value)]);
  return new URLSearchParams(pairs);
}

/**
 * It is written from the checked numbers, so no text of the reader's reaches a shell.
 * @param {Settings} settings
 */
function commandFor({ means, stds, policy, variances, reserve, n0, budget, seed, paths }) {
  const parameters = { policy, variances, reserve, n0, budget, seed, replications: paths };
  const pairs = Object.entries(parameters).map(([name, value]) => `-p ${name} ${value}`);
  return `ocba run paths --means ${means.join(",")} --stds ${stds.join(",")} ${pairs.join(" ")}`;
}
