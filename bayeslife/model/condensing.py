"""Stand in for a sum over very many rows with a quadrature rule of a few hundred, or a subsample.

A term is a smooth function of time. So the sorted rows are cut into groups, and each group is
replaced by Gauss's two-point rule for its own times, which keeps their first three moments.
Groups shrink towards both ends, down to single rows, since edges and tails are decided there.
"""

import numpy as np

from bayeslife.model.objective import Block, RowSum
from bayeslife.model.rows import is_uniform

_LEAST_ROWS = 3000
_ROWS_AT_ONCE = 1 << 17
# Each group holds this much more than its neighbour on the side of the nearer end.
_GROWTH = 1.07
_SIDES = np.array([[-1.0], [1.0]])
# A subsample holds about this many rows for each coefficient, or all that bear on it.
_ROWS_A_COEFFICIENT = 30
# An irrational stride cannot fall in step with a pattern in the file.
_STRIDE = 0.6180339887498949


def thinned(objective: RowSum, rows: int) -> RowSum:
    """An approximation from about this many rows of each block, for finding a start.

    A row is kept with a chance that grows with its count and its leverage, and is weighted by the
    inverse. So no large lot is lost, nor the few rows that decide a coefficient.
    """
    if not objective.blocks:
        return objective
    blocks = [_thinned_block(b, rows) if b.weight.shape[1] > rows else b for b in objective.blocks]
    return RowSum(objective.model, blocks, objective.constants)


def _thinned_block(block: Block, rows: int) -> Block:
    weight = np.abs(block.weight).mean(0)
    if not weight.any():
        return block
    chance = weight * (rows / weight.sum())
    if not is_uniform(block.weight):
        chance = np.maximum(chance, (weight > 0) * (rows / np.count_nonzero(weight)))
    if block.covariates is not None:
        chance = np.maximum(chance, _ROWS_A_COEFFICIENT * _leverage(block.covariates, weight > 0))
    turns = np.arange(len(weight)) * _STRIDE
    kept = np.flatnonzero(turns - np.floor(turns) < chance)
    return block._replace(
        columns=tuple(x[:, kept] for x in block.columns),
        weight=block.weight[:, kept] / np.minimum(chance[kept], 1.0),
        covariates=None if block.covariates is None else block.covariates[kept],
    )


def _leverage(covariates: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """The diagonal of the hat matrix: 1 / k in a group of k rows that the columns single out."""
    own = covariates if counted.all() else covariates[counted]
    mean = np.ones(len(own)) @ own / len(own)
    variances, axes = np.linalg.eigh(own.T @ own - len(own) * np.outer(mean, mean))
    # Columns are standardised, so a direction with less than this has only rounding in it.
    varies = variances > 1e-12 * len(own)
    whitening, leverage = axes[:, varies] / np.sqrt(variances[varies]), np.empty(len(counted))
    for start in range(0, len(counted), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        scores = covariates[rows] @ whitening - mean @ whitening
        leverage[rows] = np.einsum("ij,ij->i", scores, scores)
    return leverage * counted


def condensed(objective: RowSum) -> RowSum:
    """Nearly the same function at a fraction of the cost; itself if nothing can be saved."""
    if objective.rows < _LEAST_ROWS or not any(map(_is_worthwhile, objective.blocks)):
        return objective
    blocks = [_condensed_block(b) if _is_worthwhile(b) else b for b in objective.blocks]
    return RowSum(objective.model, blocks, objective.constants)


def _is_worthwhile(block: Block) -> bool:
    plain = len(block.columns) == 1 and block.covariates is None
    return plain and block.weight.shape[1] >= _LEAST_ROWS and bool(block.columns[0][0, 0] > 0)


def _condensed_block(block: Block) -> Block:
    samples = zip(*np.broadcast_arrays(block.columns[0], block.weight), strict=True)
    rules = [_rule(times, weight) for times, weight in samples]
    times = np.ones((len(rules), max(len(nodes) for nodes, _ in rules)))
    weight = np.zeros(times.shape)
    for row, (nodes, weights) in enumerate(rules):
        times[row, : len(nodes)], weight[row, : len(nodes)] = nodes, weights
    return block._replace(columns=(times,), weight=weight)


def _rule(times: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights. The weights that come in are all of one sign."""
    if len(times) > _ROWS_AT_ONCE:
        parts = [slice(at, at + _ROWS_AT_ONCE) for at in range(0, len(times), _ROWS_AT_ONCE)]
        rules = [_rule(times[part], weight[part]) for part in parts]
        return _rule(*map(np.concatenate, zip(*rules, strict=True)))
    if is_uniform(weight):
        times = np.sort(times)
        starts = _group_starts(len(times))
        nodes, counts = _gauss_pairs(times, None, starts)
        return nodes, counts * weight[0]
    counted = np.flatnonzero(weight)
    if not len(counted):
        return times[:1], weight[:1]
    order = counted[np.argsort(times[counted])]
    times, weight = times[order], weight[order]
    # No group may hold too many rows, nor too much of the weight.
    starts = _group_starts(len(times))
    shares = np.cumsum(weight) / weight.sum()
    starts = np.union1d(starts, np.searchsorted(shares, starts / len(times)))
    return _gauss_pairs(times, weight, starts)


def _group_starts(count: int) -> np.ndarray:
    half = count / 2
    ranks = (half / _GROWTH ** np.arange(np.log(half + 1) / np.log(_GROWTH) + 1)).astype(np.intp)
    starts = np.unique(np.concatenate([[0], ranks, count - ranks]))
    return starts[starts < count]


def _gauss_pairs(
    times: np.ndarray, weight: np.ndarray | None, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Two nodes for each group of sorted times, matching three moments of log time."""
    counts = np.diff(starts, append=len(times))
    total = counts if weight is None else np.add.reduceat(weight, starts)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values if weight is None else values * weight, starts) / total

    logs = np.log(times)
    centre = mean(logs)
    logs -= centre.repeat(counts)
    squares = logs * logs
    variance = mean(squares)
    lean = mean(squares * logs) / np.maximum(2 * variance, 1e-300)
    reach = np.sqrt(variance + lean**2)
    tilt = lean / np.maximum(reach, 1e-300)
    nodes = np.exp(centre + lean + _SIDES * reach)
    nodes = np.clip(nodes, times[starts], times[starts + counts - 1])
    return nodes.ravel(), (total * (1 - _SIDES * tilt) / 2).ravel()
