// The normal distribution: seeded streams of it, and its tail.

/**
 * Standard normal numbers from the generator SFC32, by the Box–Muller method.
 * @param {number[]} key Three whole numbers below 2³². Each key has a stream of its own.
 * @returns {() => number}
 */
function normalStream(key) {
  let [a, b, c] = key;
  let counter = 1;
  const uniform = () => {
    const result = (a + b + counter++) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + result) | 0;
    return ((result >>> 0) + 0.5) / 2 ** 32;
  };
  for (let round = 0; round < 20; round++) uniform(); // so that nearby keys part ways
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

/**
 * Mills' ratio Φ(−z) / φ(z), and 1 − z times it, for z ≥ 0.
 * Far out, a continued fraction gives the second without a subtraction.
 * @param {number} z
 */
function millsRatio(z) {
  if (z < 2.5) {
    let sum = 0;
    for (let term = z, n = 3; term > 1e-17; term *= (z * z) / n, n += 2) sum += term;
    const ratio = Math.sqrt(Math.PI / 2) * Math.exp((z * z) / 2) - sum;
    return { ratio, shortfall: 1 - z * ratio };
  }
  let rest = 0;
  for (let n = Math.ceil(8 + 300 / (z * z)); n >= 1; n--) rest = n / (z + rest);
  return { ratio: 1 / (z + rest), shortfall: rest / (z + rest) };
}

/** @param {number} z */
function normalDensity(z) {
  return Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
}

/**
 * Φ(−z), accurate however small.
 * @param {number} z
 */
function normalTail(z) {
  const tail = normalDensity(z) * millsRatio(Math.abs(z)).ratio;
  return z >= 0 ? tail : 1 - tail;
}
