"""Each policy's formula or pseudo-code in plain Python, with none of the library's code.

Each path keeps every sample and recomputes all that it needs at each step. Paths advance side
by side only so that they take their random numbers in the same order as the engine's lanes.
"""

from math import ceil, floor, fsum, isclose, log, log2, pi, sqrt

from scipy.special import erfcx


def argmax(values):
    return values.index(max(values))


def alpha_hat(mu, var, b):
    others = [i for i in range(len(mu)) if i != b]
    own = sqrt(var[b]) * sqrt(sum(var[i] / (mu[b] - mu[i]) ** 4 for i in others))
    beta = [own if i == b else var[i] / (mu[b] - mu[i]) ** 2 for i in range(len(mu))]
    return [value / sum(beta) for value in beta]


def equal(mu, var, n, b):
    return n.index(min(n))


def ocba_1(mu, var, n, b):
    return argmax([a * (1 + sum(n)) - n[i] for i, a in enumerate(alpha_hat(mu, var, b))])


def ocba_2(mu, var, n, b):
    others = [i for i in range(len(mu)) if i != b]
    if n[b] ** 2 / var[b] - sum(n[i] ** 2 / var[i] for i in others) < 0:
        return b
    return min(others, key=lambda i: (mu[b] - mu[i]) ** 2 / (var[i] / n[i] + var[b] / n[b]))


def ratio(mu, var, n, b):
    return argmax([a / n[i] for i, a in enumerate(alpha_hat(mu, var, b))])


def rivals(mu, var, n, b):
    alpha, others = alpha_hat(mu, var, b), [i for i in range(len(mu)) if i != b]
    samples = sum(n[i] for i in others)
    return max(others, key=lambda i: alpha[i] / (1 - alpha[b]) * (1 + samples) - n[i])


def ucb1_normal(mu, var, n, b):
    now = sum(n) + 1
    if min(n) < ceil(8 * log(now)):
        return n.index(min(n))
    return argmax([mu[i] + sqrt(16 * var[i] * log(now - 1) / n[i]) for i in range(len(mu))])


def log_gain(gap, spread):
    """ln(s L(gap / s)), up to a constant. Far out, by the asymptotic series."""
    z = gap / spread
    tail = 1 - z * sqrt(pi / 2) * erfcx(z / sqrt(2))
    if z > 100:
        tail = z**-2 - 3 * z**-4 + 15 * z**-6 - 105 * z**-8
    return log(spread * tail) - z * z / 2


def knowledge_gradient(mu, var, n, b):
    gaps = [abs(m - max(mu[:i] + mu[i + 1 :])) for i, m in enumerate(mu)]
    return argmax([log_gain(gap, sqrt(var[i] / n[i] / (n[i] + 1))) for i, gap in enumerate(gaps)])


def cautious_kg(mu, var, n, b):
    padded = [v + 10 * sqrt(v * var[b]) / count for v, count in zip(var, n, strict=True)]
    return knowledge_gradient(mu, padded, n, b)


def mcei(mu, var, n, b):
    others = [i for i in range(len(mu)) if i != b]
    if n[b] ** 2 / var[b] < sum(n[i] ** 2 / var[i] for i in others):
        return b
    return max(others, key=lambda i: log_gain(mu[b] - mu[i], sqrt(var[i] / n[i] + var[b] / n[b])))


def aoap(mu, var, n, b):
    def value(j):
        noise = [var[i] / (n[i] + (i == j)) for i in range(len(mu))]
        return min((mu[b] - m) ** 2 / (noise[b] + noise[i]) for i, m in enumerate(mu) if i != b)

    return argmax([value(j) for j in range(len(mu))])


def challenger(mu, var, n, b):
    def cost(i):
        return (mu[b] - mu[i]) ** 2 / (2 * (var[i] / n[i] + var[b] / n[b])) + log(n[i])

    return min((i for i in range(len(mu)) if i != b), key=cost)


def imed(mu, var, n, b):
    return min(range(len(mu)), key=lambda i: n[i] * (mu[b] - mu[i]) ** 2 / (2 * var[i]) + log(n[i]))


def student_imed(mu, var, n, b):
    def index(i):
        return (n[i] - 2) / 2 * log(1 + (mu[b] - mu[i]) ** 2 / var[i]) + log(n[i])

    return min(range(len(mu)), key=index)


def student_thompson(mu, var, n, b, students):
    if min(n) < 4:
        return n.index(min(n))
    spreads = [sqrt(v * (count - 1) / count) for v, count in zip(var, n, strict=True)]
    return argmax([mu[i] + spreads[i] * students[i] / sqrt(n[i] - 2) for i in range(len(mu))])


def thompson(mu, var, n, b, normals):
    return argmax([mu[i] + sqrt(var[i]) * normals[i] / sqrt(n[i]) for i in range(len(mu))])


def sides(mu, m):
    """The m designs that are in, and those that are out, each from the highest mean down."""
    order = sorted(range(len(mu)), key=lambda i: -mu[i])
    return order[:m], order[m:]


def ocba_m(mu, var, n, b, m=1):
    (*_, i), (j, *_) = sides(mu, m)
    c = (sqrt(var[j]) * mu[i] + sqrt(var[i]) * mu[j]) / (sqrt(var[i]) + sqrt(var[j]))
    beta = [v / (mean - c) ** 2 for mean, v in zip(mu, var, strict=True)]
    assert isclose(beta[i], beta[j], rel_tol=1e-6)
    beta[j] = beta[i]  # so that a tie goes to the lower index, and is not left to rounding
    return argmax([each / sum(beta) * (1 + sum(n)) - n[i] for i, each in enumerate(beta)])


def ocba_2_for_top(mu, var, n, b, m):
    ins, outs = sides(mu, m)
    pairs = [(i, j) for i in ins for j in outs]
    z2 = [(mu[i] - mu[j]) ** 2 / (var[i] / n[i] + var[j] / n[j]) for i, j in pairs]
    i, j = pairs[z2.index(min(z2))]
    weights = [sum(n[each] ** 2 / var[each] for each in side) for side in (ins, outs)]
    return i if weights[0] < weights[1] else j


def knowledge_gradient_for_top(mu, var, n, b, m):
    ins, outs = sides(mu, m)
    gaps = [min(abs(x - mu[j]) for j in (outs if i in ins else ins)) for i, x in enumerate(mu)]
    return argmax([log_gain(gap, sqrt(var[i] / n[i] / (n[i] + 1))) for i, gap in enumerate(gaps)])


def best_feasible(mu, slacks):
    """`slacks` holds, for each design, how far it is within each constraint, in stds."""
    feasible = [i for i, own in enumerate(slacks) if min(own) >= 0]
    return max(feasible, key=lambda i: mu[i], default=-1)


def ocba_co(mu, var, n, slacks):
    b, weights, by_objective = best_feasible(mu, slacks), {}, []
    for i in set(range(len(mu))) - {b}:
        if b >= 0 and (mu[b] - mu[i]) / sqrt(var[i]) >= -min(slacks[i]):
            weights[i] = var[i] / (mu[b] - mu[i]) ** 2
            by_objective.append(weights[i] ** 2 / var[i])
        else:
            weights[i] = 1 / min(slacks[i]) ** 2
    if b >= 0:
        weights[b] = max(1 / min(slacks[b]) ** 2, sqrt(var[b] * sum(by_objective)))
    total = sum(weights.values())
    return argmax([weights[i] / total * (1 + sum(n)) - count for i, count in enumerate(n)])


def knowledge_gradient_constrained(mu, var, n, slacks):
    b, gains = best_feasible(mu, slacks), []
    for i, own in enumerate(slacks):
        std = sqrt(var[i]) if b >= 0 else 1
        if i == b:
            leads = [(mu[b] - m) / std for j, m in enumerate(mu) if j != b and min(slacks[j]) >= 0]
            distance = min([*own, *leads])
        else:
            short = max(mu[b] - mu[i], 0) / std if b >= 0 else 0
            distance = sqrt(short**2 + sum(min(each, 0) ** 2 for each in own))
        gains.append(log_gain(distance * std, std / sqrt(n[i] * (n[i] + 1))))
    return argmax(gains)


def successive_rejects(k, budget, draw):
    """The survivor and the counts. `draw(i)` is one output of design i."""
    samples, alive = [[] for _ in range(k)], list(range(k))
    harmonic = 0.5 + sum(1 / i for i in range(2, k + 1))
    while len(alive) > 2:
        for i in alive:
            while len(samples[i]) < floor(budget / (len(alive) * harmonic)):
                samples[i].append(draw(i))
        alive = ranked(alive, samples)[:-1]
    return last_round(alive, samples, budget, draw)


def sequential_halving(k, budget, draw):
    samples, alive = [[] for _ in range(k)], list(range(k))
    while len(alive) > 2:
        for i in alive:
            samples[i] += [draw(i) for _ in range(budget // (ceil(log2(k)) * len(alive)))]
        alive = ranked(alive, samples)[: ceil(len(alive) / 2)]
    return last_round(alive, samples, budget, draw)


def ranked(alive, samples):
    return sorted(alive, key=lambda i: -fsum(samples[i]) / len(samples[i]))


def last_round(pair, samples, budget, draw):
    for turn in range(budget - sum(map(len, samples))):
        samples[pair[turn % 2]].append(draw(pair[turn % 2]))
    return ranked(pair, samples)[0], [len(xs) for xs in samples]


def epsilon(mu, var, n, b, t):
    gap = {i: mu[b] - mu[i] for i in range(len(mu)) if i != b}
    kl = {i: (gap[i] ** 2 + var[i]) / (2 * var[b]) + log(sqrt(var[b] / var[i])) - 0.5 for i in gap}
    h = sum(gap[i] / kl[i] for i in gap) * sum(n[i] for i in gap) / sum(gap[i] * n[i] for i in gap)
    return min(h / t, 1) if t else 1


def batch(mu, var, n, b, size):
    """The designs of one batch. The next sample always goes to the one that is owed the most."""
    alpha, free = alpha_hat(mu, var, b), set(range(len(mu)))
    while True:
        scale = (size + sum(n[i] for i in free)) / sum(alpha[i] for i in free)
        above = {i for i in free if n[i] > alpha[i] * scale}
        if not above:
            break
        free -= above
    lacking = [alpha[i] * scale - n[i] if i in free else 0 for i in range(len(mu))]
    owed = [floor(value) for value in lacking]
    for i in sorted(free, key=lambda i: owed[i] - lacking[i])[: size - sum(owed)]:
        owed[i] += 1
    queue = []
    while any(owed):
        queue.append(argmax(owed))
        owed[queue[-1]] -= 1
    return queue


RULES = {"equal": equal, "ocba-1": ocba_1, "ocba-2": ocba_2, "ucb1-normal": ucb1_normal}
RULES |= {"knowledge-gradient": knowledge_gradient, "mcei": mcei, "aoap": aoap, "imed": imed}
RULES |= {"ocba-m": ocba_m, "ocba-co": ocba_1, "cautious-kg": knowledge_gradient}
CONSTRAINED = {"equal": equal, "ocba-co": ocba_co}
CONSTRAINED["knowledge-gradient"] = knowledge_gradient_constrained
FOR_TOP = {"ocba-m": ocba_m, "ocba-2": ocba_2_for_top}
FOR_TOP["knowledge-gradient"] = knowledge_gradient_for_top
BUDGETED = {"successive-rejects": successive_rejects, "sequential-halving": sequential_halving}
EXPLORERS = {"ocba-1-um": ocba_1, "ocba-2-um": ocba_2, "ocba-1-um-ratio": ratio}
EXPLORERS["ocba-1-um-rivals"] = rivals


class Path:
    def __init__(self, samples, stds):
        self.samples, self.stds = samples, stds

    def view(self):
        """The sample means, the variances, the counts and the leader."""
        n = [len(xs) for xs in self.samples]
        mu = [fsum(xs) / len(xs) for xs in self.samples]
        if self.stds:
            var = [std**2 for std in self.stds]
        else:
            var = [
                fsum((x - mu[i]) ** 2 for x in xs) / (n[i] - 1) for i, xs in enumerate(self.samples)
            ]
        return mu, var, n, argmax(mu)


def first_samples(mean, std, n0, normal, chi_square):
    """n0 values with the mean and the sum of squares that the engine draws directly."""
    centre, spread = mean + std * normal / sqrt(n0), std * sqrt(chi_square / 2)
    return [centre - spread, centre + spread] + [centre] * (n0 - 2)


def decide(policy, views, t, size, rng, top=1, estimated=False):
    """The designs that each path samples in iteration t."""
    if top > 1 and policy in FOR_TOP:
        return [[FOR_TOP[policy](*view, top)] * size for view in views]
    if policy == "ocba":
        return [batch(*view, size) for view in views]
    if policy == "cautious-kg" and estimated:
        return [[cautious_kg(*view)] * size for view in views]
    if policy == "imed" and estimated:
        return [[student_imed(*view)] * size for view in views]
    if policy == "thompson" and estimated:
        counts = zip(*(view[2] for view in views), strict=True)
        drawn = zip(*([rng.standard_t(max(n - 2, 1)) for n in row] for row in counts), strict=True)
        return [[student_thompson(*v, own)] * size for v, own in zip(views, drawn, strict=True)]
    if policy in RULES:
        return [[RULES[policy](*view)] * size for view in views]
    if policy == "eb-tci":
        return [[view[3] if rng.random() < 0.5 else challenger(*view)] * size for view in views]
    if policy == "thompson":
        normals = rng.standard_normal((len(views[0][0]), len(views))).T
        return [[thompson(*view, own)] * size for view, own in zip(views, normals, strict=True)]
    if policy not in (*EXPLORERS, "epsilon-greedy"):
        raise LookupError(f"write {policy} in pseudocode.py, and enter it in RULES or EXPLORERS")
    explores = [rng.random() <= epsilon(*view, t) for view in views]
    rule = EXPLORERS.get(policy, lambda mu, var, n, b: int(len(mu) * rng.random()))
    return [[rule(*view) if go else view[3]] for view, go in zip(views, explores, strict=True)]


def run(means, stds, policy, budget, replications, n0, increment, estimated, rng, top=1):
    """Each path's counts and selection after every sample, as [sample][path]."""
    k = len(means)
    estimated = estimated or policy == "ucb1-normal"
    normals = rng.standard_normal((k, replications))
    squares = rng.chisquare(n0 - 1, normals.shape) if estimated else 0 * normals
    paths = [
        Path(
            [first_samples(means[i], stds[i], n0, normals[i, r], squares[i, r]) for i in range(k)],
            None if estimated else stds,
        )
        for r in range(replications)
    ]
    history, spent, t = [[path.view() for path in paths]], k * n0, 0
    while spent < budget:
        size = min(increment, budget - spent)
        for designs in zip(*decide(policy, history[-1], t, size, rng, top, estimated), strict=True):
            for path, i in zip(paths, designs, strict=True):
                path.samples[i].append(means[i] + stds[i] * rng.standard_normal())
            history.append([path.view() for path in paths])
        spent, t = spent + size, t + 1
    counts = [[v[2] for v in views] for views in history]
    if top > 1:
        return counts, [[sorted(sides(v[0], top)[0]) for v in views] for views in history]
    return counts, [[v[3] for v in views] for views in history]
