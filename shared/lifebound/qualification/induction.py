"""The best test at given prices for its two errors, by backward induction. Time is in target MTBFs.

The cost is (E[T; θ0] + E[T; θ1])/2 + λ0·P(reject; θ0) + λ1·P(accept; θ1). Write it as an expectation at θ0, where
failures come at the rate μ = 1/d, with the likelihood ratio L = d^r·exp(−(1 − μ)t). Then rejecting costs λ0, accepting
costs λ1·L, and going on costs (1 + L)/2 per unit of time. So with r failures, until the acceptance time a,

    V_r(t) = ∫_t^a exp(−μ(u − t))·[(1 + L)/2 + μ·V_{r+1}(u)] du + exp(−μ(a − t))·λ1·L(a),

and each failure count follows from the one above it. The boundaries fall between grid points and move continuously
with the prices, which the search for the prices relies on.
"""

import math

import numpy as np

from lifebound.qualification.boundaries import Boundaries, Floats

_STEP = 0.04
_FEWEST_STEPS, _MOST_STEPS = 500, 10_000
_LARGEST_LOG_RATIO = 300.0


class Induction:
    def __init__(self, *, ratio: float, min_time: float, max_time: float, most_failures: int) -> None:
        self._ratio, self._min_time, self._max_time, self._most_failures = ratio, min_time, max_time, most_failures
        self._rate, self._drift = 1 / ratio, 1 - 1 / ratio
        steps = min(max(math.ceil(max_time / _STEP), _FEWEST_STEPS), _MOST_STEPS)
        self._times = np.linspace(0, max_time, steps + 1)
        self._step = step = max_time / steps
        # Weights for a cell's two ends that integrate both 1 and L exactly, so that no price leaks into the time cost.
        whole = -math.expm1(-self._rate * step) * ratio
        self._late_weight = (whole + math.expm1(-step)) / -math.expm1(-self._drift * step)
        self._early_weight = whole - self._late_weight

    def boundaries(self, reject_price: float, accept_price: float) -> Boundaries:
        log_odds = math.log(reject_price / accept_price)
        hopeless = math.ceil((log_odds + self._drift * self._max_time) / math.log(self._ratio))
        top = min(max(hopeless, 1), self._most_failures)
        accept, reject = np.full(top + 1, self._max_time), np.full(top + 1, self._max_time)
        values = np.full(len(self._times), reject_price)
        # Waiting this long costs more than a rejection, which bounds how early a count's rejection time can be.
        patience = self._ratio * math.log1p(2 * reject_price / self._ratio)
        for failures in reversed(range(top)):
            even = max((failures * math.log(self._ratio) - log_odds) / self._drift, self._min_time)
            earliest = min(reject[failures + 1], even) - patience if failures else 0
            window = slice(max(0, int(earliest / self._step) - 1), math.ceil(accept[failures + 1] / self._step) + 2)
            accepting, going_on = self._level(failures, self._times[window], values[window], accept_price)
            accept[failures] = min(accepting, accept[failures + 1])
            rejecting = _crossing(self._times[window], reject_price - going_on) if failures else 0
            reject[failures] = min(rejecting, reject[failures + 1], accept[failures])
            values[window] = np.minimum(going_on, reject_price)
        return Boundaries(accept[:top], reject).closed()

    def _level(self, failures: int, times: Floats, after_failure: Floats, price: float) -> tuple[float, Floats]:
        """A failure count's acceptance time, and the cost of not rejecting at each of ``times``."""
        log_ratios = failures * math.log(self._ratio) - self._drift * times
        ratios = np.exp(np.minimum(np.maximum(log_ratios, -_LARGEST_LOG_RATIO), _LARGEST_LOG_RATIO))
        costs = price * ratios
        flow = (1 + ratios) / 2 + self._rate * after_failure
        # What a moment's delay adds to the cost of accepting. Once positive it stays so.
        regret = flow - costs
        accept_time = max(_crossing(times, regret), self._min_time, self._step * 1e-6)
        last, fraction = divmod((accept_time - times[0]) / self._step, 1)
        last = int(last)
        if last < len(times) - 1:
            at_acceptance = regret[last] + fraction * (regret[last + 1] - regret[last])
            costs[last] += fraction * (self._early_weight * regret[last] + self._late_weight * at_acceptance)
        last = min(last, len(times) - 1)
        costs[:last] = self._early_weight * flow[:last] + self._late_weight * flow[1 : last + 1]
        # A discounted sum from the end, in logarithms because the discount can span any range.
        discount = self._rate * (times[last::-1] - times[last])
        logs = np.log(np.maximum(costs[last::-1], 1e-300))
        costs[last::-1] = np.exp(np.logaddexp.accumulate(logs - discount) + discount)
        return accept_time, costs


def _crossing(times: Floats, values: Floats) -> float:
    """When ``values`` last turn positive: the first time if they are never otherwise, the last if they end so."""
    behind = np.flatnonzero(values <= 0)
    if not len(behind):
        return float(times[0])
    last = behind[-1]
    if last == len(times) - 1:
        return float(times[-1])
    return float(times[last] + (times[last + 1] - times[last]) * values[last] / (values[last] - values[last + 1]))
