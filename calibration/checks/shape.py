"""A net series against the course that it should follow: the reference's, or the model's."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import stdtr

from calibration.checks.doubt import SUSPECT, Doubt
from calibration.checks.noise import Indices, correlation_at, count_scale, is_noisy, local_median
from calibration.cycles import Cycles, Floats, block_means
from calibration.measured import Measured, widened
from calibration.type_a import n_from_autocorrelation, noise_from_steps

_FEWEST = 6
_BLOCKS, _SUMS = 48, 24
_LEAST = 0.01  # a relative change that is worth no word, however significant
# How many independent tries the search for a time amounts to, found by simulation.
_TRIES_STEP, _TRIES_EPISODE = 25, 3000
_JUMP_SIGMAS = 6.0
_CLEAR_LOSS = 0.002
_FREE_TIME = 2.0  # in χ²: what a fall gains merely by having a time to choose
_EARLY_TRIES = 4
_MIXING_S = 1800.0  # for so long, fresh gas may be richer at one detector
_SCATTER_RATIO = 2.5


@dataclass(frozen=True)
class _Residuals:
    """Scaled to equal noise, with the directions that have been fitted taken out."""

    signal: Floats
    fitted: Floats  # orthonormal columns
    left: Floats

    def chance(self, change: Floats) -> tuple[float, float]:
        """The relative size of a `change` of the signal, and how often noise gives as much."""
        direction = self.signal * change
        direction = direction - self.fitted @ (self.fitted.T @ direction)
        if (power := float(direction @ direction)) < 1e-12:
            return 0.0, 1.0
        size = float(direction @ self.left) / power
        rest = self.left - size * direction
        variance, dof = _variance(rest, self.fitted.shape[1] + 1)
        if dof < 1 or abs(size) < _LEAST:
            return size, 1.0
        u = math.sqrt(variance / power)
        return size, 2 * float(stdtr(dof, -abs(size) / u)) if u else 0.0

    def clearest(self, firsts: Indices, lasts: Indices) -> tuple[int, int]:
        """The stretch, from one of `firsts` to before one of `lasts`, that stands out most."""

        def between(terms: Floats) -> Floats:
            total = np.append(0.0, np.cumsum(terms))
            return np.asarray(total[None, lasts] - total[firsts, None])

        power = between(self.signal**2)
        power = power - sum(between(self.signal * column) ** 2 for column in self.fitted.T)
        # A stretch from the first reading is the same as a step at its end.
        possible = (lasts[None, :] - firsts[:, None] > 1) & (firsts[:, None] > 0)
        possible &= power > 1e-9 * float(self.signal @ self.signal)
        gain = between(self.signal * self.left) ** 2 / np.where(possible, power, np.inf)
        row, column = divmod(int(np.argmax(gain)), len(lasts))
        return int(firsts[row]), int(lasts[column])


def _variance(rest: Floats, fitted: int) -> tuple[float, float]:
    """Of one reading, as it tells in a long sum, and its degrees of freedom.

    Sums over blocks take in what successive readings share, as daughters' counts do.
    """
    n = len(rest)
    sums = np.add.reduceat(rest, np.linspace(0, n, min(n, _SUMS), endpoint=False).astype(int))
    independent = float(len(sums))
    if correlation_at(rest, max(n // _SUMS, 1)) > 0.3:
        independent = n_from_autocorrelation(sums)
    dof = independent - fitted
    in_sums = float(sums @ sums) / n * len(sums) / max(dof, 1.0)
    single = float(rest @ rest) / max(n - fitted, 1)
    if in_sums <= single:  # sums that happen to cancel do not make the readings any better
        return single, n - fitted
    # What readings share across the edge of a block is missing from its sum.
    return in_sums * (1 + max(correlation_at(rest, 1), 0.0) / 3), dof


def _residuals(net: Cycles, course: Floats, free_rate: bool) -> _Residuals:
    expected = course * net.mean() / net.mean(course)
    scale = count_scale(np.maximum(local_median(expected, 5), expected)) / np.sqrt(net.weights)
    signal = expected / scale
    columns = [signal, signal * _time(net)] if free_rate else [signal]
    fitted = np.linalg.qr(np.column_stack(columns)).Q
    left = (net.value - expected) / scale
    return _Residuals(signal, fitted, left - fitted @ (fitted.T @ left))


def _time(cycles: Cycles) -> Floats:
    """From -1/2 to 1/2."""
    return (cycles.middle_s - float(cycles.middle_s[0])) / float(np.ptp(cycles.middle_s)) - 0.5


def _usable(net: Cycles, course: Floats) -> bool:
    return len(net) >= _FEWEST and net.mean() > 0 and net.mean(course) > 0


def step(net: Cycles, course: Floats, *, free_rate: bool = False) -> Doubt | None:
    """From some time on, or for a while, the series is `size` times what it was.

    `free_rate` is for a course whose loss rate was fitted to these readings.
    """
    if not _usable(net, course):
        return None
    found, n = _residuals(net, course, free_rate), len(net)
    edges = np.unique(np.linspace(0, n, _BLOCKS + 1).astype(int))
    doubts = []
    for ends, tries in ((edges[-1:], _TRIES_STEP), (edges, _TRIES_EPISODE)):
        first, last = found.clearest(edges, ends)
        near = np.unique(np.linspace(-1, 1, 2 * _BLOCKS + 1) * math.ceil(n / _BLOCKS) // 1).astype(
            int
        )
        ends = (last + near).clip(0, n) if len(ends) > 1 else ends
        first, last = found.clearest((first + near).clip(0, n), ends)
        inside = np.zeros(n, bool)
        inside[first:last] = True
        if not inside.any() or inside.all():
            continue
        size, chance = found.chance(inside.astype(float))
        share = float(net.mean(course * inside) / net.mean(course))
        before = max(1 - size * share, 1e-3)
        doubts.append(
            Doubt(
                "step",
                size * share * net.mean(),
                float(net.start_s[inside][0]),
                float(net.end_s[inside][-1]),
                int(inside.sum()),
                (before + size) / before,
                chance * tries,
            )
        )
    doubts = [doubt for doubt in doubts if doubt.chance < SUSPECT]
    if len(doubts) > 1 and _is_one_edge(doubts[0], doubts[1], n):
        return doubts[0]
    return min(doubts, key=lambda doubt: doubt.chance, default=None)


def _is_one_edge(lasting: Doubt, episode: Doubt, n: int) -> bool:
    """The episode is the time after that step, or the time before it, but for a few readings."""
    after = episode.start_s == lasting.start_s and episode.count > 0.9 * lasting.count
    return after or (episode.end_s == lasting.start_s and episode.count > 0.9 * (n - lasting.count))


def jump(net: Cycles, course: Floats) -> Doubt | None:
    """A step as `step` gives it, in a moving mean: that cannot move far from reading to reading."""
    if len(net) < 4 * _FEWEST or not _usable(net, course):
        return None
    expected = course * net.mean() / net.mean(course)
    level = local_median(net.value, 9)
    left = net.value - expected
    moves = np.diff(left) / count_scale((level[1:] + level[:-1]) / 2)
    moves[np.diff(net.end_s) > 1.5 * np.median(np.diff(net.end_s))] = 0.0
    order = np.argsort(-np.abs(moves))
    usual = max(_JUMP_SIGMAS * float(moves[order[2:]].std()), 1.5 * abs(float(moves[order[2]])))
    far = sorted(int(at) + 1 for at in order[:2] if abs(moves[at]) > usual)
    if not far or correlation_at(left, 1) < 0.5 or not is_noisy(net.value):
        return None
    first, returns = far[0], len(far) > 1 and moves[far[0] - 1] * moves[far[1] - 1] < 0
    inside = (np.arange(len(net)) >= first) & (
        np.arange(len(net)) < (far[1] if returns else np.inf)
    )
    if min(net.value[first - 1 : first + 1]) <= 0:
        return None
    size = 1 + float(left[first] - left[first - 1]) / float(net.value[first - 1])
    return Doubt.about("step", net, inside, net.value * (1 - 1 / max(size, 1e-3)), size)


def lost_early(net: Cycles, course: Floats, settled_s: float, *, free_rate: bool) -> Doubt | None:
    """While it settles, the series falls to `size` times what it was, and stays there.

    A detector that is still responding reads low at first, so only a fall counts.
    """
    early = np.flatnonzero(net.end_s <= settled_s)
    if not len(early) or not _usable(net, course) or net.overlapping:
        return None
    found, doubts = _residuals(net, course, free_rate), []
    lasts = early[np.unique(np.linspace(0, len(early), _EARLY_TRIES + 1).astype(int)[1:] - 1)]
    for last in lasts[net.end_s[lasts] - net.start_s[0] >= _MIXING_S]:
        excess, chance = found.chance((np.arange(len(net)) <= last).astype(float))
        if excess > 0 and (chance := chance * len(lasts) / 2) < SUSPECT / 2:
            period = float(net.start_s[last]), float(net.end_s[min(last + 1, len(net) - 1)])
            shift = -excess * net.mean()
            doubts.append(Doubt("lost", shift, *period, int(last) + 1, 1 / (1 + excess), chance))
    return min(doubts, key=lambda doubt: doubt.chance, default=None)


def fall_for_leak(net: Cycles, decay: Floats, leaking: Floats) -> Doubt | None:
    """A clear loss beyond decay, which one sudden fall explains better than the fitted leak does.

    The shift is how far the two differ at the start. The readings cannot be sure which is right.
    """
    fall = step(net, decay)
    if not fall or fall.size >= 1 or fall.end_s != net.end_s[-1] or fall.chance > _CLEAR_LOSS:
        return None
    fallen = decay * np.where(net.start_s >= (fall.start_s or 0.0), fall.size, 1.0)
    if preference(net, fallen, leaking) <= _FREE_TIME:
        return None
    apart = float(leaking[0] / net.mean(leaking)) / float(decay[0] / net.mean(fallen))
    return replace(fall, shift=(apart - 1) * net.mean(), chance=SUSPECT)


def preference(net: Cycles, one: Floats, other: Floats) -> float:
    """By how much, in χ², the series follows `one` course better than the `other`."""
    if not (_usable(net, one) and _usable(net, other)):
        return 0.0
    # A measured course would lose to a calculated one by its own noise alone.
    one = other + uniform_filter1d(one - other, max(len(net) // _SUMS, 1))
    scale = count_scale(one + other) / np.sqrt(net.weights)
    left = [(net.value - c * net.mean() / net.mean(c)) / scale for c in (one, other)]
    misfits = [float(rest @ rest) for rest in left]
    variance = _variance(left[int(np.argmin(misfits))], 1)[0]
    return (misfits[1] - misfits[0]) / max(variance, 1e-12)


def rates_apart(per_s: Measured, other_per_s: Measured, net: Cycles) -> Doubt | None:
    """The series' loss rate is not another instrument's: it gains a share `size` on that one."""
    difference = widened(replace(per_s, value=other_per_s.value - per_s.value), other_per_s.u)
    size = difference.value * float(np.ptp(net.middle_s))
    t = abs(difference.value) / max(difference.u, 1e-18)
    if abs(size) < _LEAST or (chance := 2 * float(stdtr(min(difference.dof, 1e6), -t))) >= SUSPECT:
        return None
    period = float(net.start_s[0]), float(net.end_s[-1])
    return Doubt("trend", size / 2 * net.mean(), *period, len(net), size, chance)


def drift(net: Cycles, course: Floats, suspect: float = SUSPECT) -> Doubt | None:
    """The series gains on its course steadily, by a share `size` from first to last."""
    if not _usable(net, course):
        return None
    size, chance = _residuals(net, course, False).chance(_time(net))
    if chance >= suspect:
        return None
    period = float(net.start_s[0]), float(net.end_s[-1])
    return Doubt("trend", size / 2 * net.mean(), *period, len(net), size, chance)


def scatter(residuals: Cycles, u_mean: float) -> Doubt | None:
    """The mean's type A uncertainty is `size` times what the noise from hour to hour explains."""
    if len(residuals) < 4 * _FEWEST or residuals.overlapping:
        return None
    blocks = block_means(residuals, 24)
    explained = noise_from_steps(blocks) / math.sqrt(len(blocks))
    if not explained or u_mean < _SCATTER_RATIO * explained:
        return None
    period = float(residuals.start_s[0]), float(residuals.end_s[-1])
    # It is in U already, so it never holds.
    return Doubt("scatter", u_mean - explained, *period, len(residuals), u_mean / explained, 1.0)
