"""Weights from pairwise comparisons: the analytic hierarchy process (Saaty 1980)."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from baotin_edge.errors import InputError
from baotin_hub.tables.numbers import parse_number, tidy
from baotin_hub.tables.read import read_table
from baotin_hub.tables.table import Floats, Hints
from baotin_hub.tables.text import fold

Weighting = Literal["column-means", "eigenvector", "printed"]
ACCEPTABLE_RATIO = 0.1
_RANDOM_INDEX = (0.0, 0.0, 0.0, 0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49)  # by size
# Cao Dinh Trong et al. (c. 2020): their layers, the matrix above its diagonal, and the weights
# they print, which do not follow from it.
LAYERS = {
    "DH1": "slope",
    "DH2": "hot springs",
    "DH3": "rivers",
    "DH4": "lineaments",
    "DH5": "landslides",
    "DH6": "gradient maxima",
    "DH7": "mapped faults",
}
_UPPER = (1, 3, 3, 5, 7, 9, 1, 3, 3, 5, 7, 3, 5, 5, 9, 3, 3, 7, 3, 5, 3)
_PRINTED = dict(zip(LAYERS, (0.3215, 0.2313, 0.2172, 0.1040, 0.0644, 0.0398, 0.0217), strict=True))


@dataclass(frozen=True, eq=False)
class Comparisons:
    factors: tuple[str, ...]
    matrix: Floats  # how many times more the row's factor matters than the column's

    def __post_init__(self) -> None:
        if not 1 <= len(self.factors) <= 10 or not (self.matrix > 0).all():
            raise InputError("a pairwise matrix has 1 to 10 factors, and only positive entries")
        # 0.33 and 0.14 are how people write a third and a seventh.
        for i, j in np.argwhere(np.abs(self.matrix * self.matrix.T - 1) > 0.05)[:1]:
            raise InputError(
                f"the pairwise matrix is not reciprocal: {self.factors[i]} to {self.factors[j]} "
                f"is {self.matrix[i, j]:.3g}, and the reverse is {self.matrix[j, i]:.3g}"
            )

    def among(self, factors: Sequence[str]) -> "Comparisons":
        kept = [i for i, factor in enumerate(self.factors) if factor in factors]
        return Comparisons(tuple(self.factors[i] for i in kept), self.matrix[np.ix_(kept, kept)])


@dataclass(frozen=True)
class Weights:
    weighting: Weighting
    weights: dict[str, float]
    lambda_max: float
    consistency_index: float
    consistency_ratio: float
    acceptable: bool


def published_comparisons() -> Comparisons:
    upper = np.ones((len(LAYERS), len(LAYERS)))
    upper[np.triu_indices(len(LAYERS), 1)] = _UPPER
    return Comparisons(tuple(LAYERS), upper / upper.T)


def read_comparisons(path: Path, hints: Hints | None = None) -> Comparisons:
    """Each row names a factor that is also a heading. An empty cell is its mirror's inverse."""
    table = read_table(path, {"factor": ("yếu tố", "nhân tố", "layer", "criterion")}, (), hints)
    table.columns.setdefault("factor", 0)
    keys = {fold(key): key for key in table.claim_others()}
    factors = table.text("factor")
    matrix = np.full((len(factors), len(factors)), np.nan)
    for column, factor in enumerate(factors):
        if fold(factor) not in keys or factor in factors[:column]:
            raise table.problem(column, "factor", "must name one row and one column of the matrix")
        for row, cell in enumerate(table.text(keys[fold(factor)])):
            over, _, under = tidy(cell).replace("⁄", "/").partition("/")
            try:
                if cell:
                    matrix[row, column] = parse_number(over) / parse_number(under or "1")
            except (ValueError, ZeroDivisionError):
                complaint = "is not a number or a fraction (spreadsheets turn 1/3 into a date)"
                raise table.problem(row, keys[fold(factor)], complaint) from None
    np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal(), nan=1))
    with np.errstate(divide="ignore"):
        return Comparisons(tuple(factors), np.where(np.isnan(matrix), 1 / matrix.T, matrix))


def weigh(comparisons: Comparisons, weighting: Weighting = "column-means") -> Weights:
    matrix, size = comparisons.matrix, len(comparisons.factors)
    values, vectors = np.linalg.eig(matrix)
    largest = float(values.real.max())
    if weighting == "eigenvector":
        weights = vectors[:, values.real.argmax()].real
    elif weighting == "column-means":
        weights = (matrix / matrix.sum(axis=0)).mean(axis=1)
    elif set(comparisons.factors) <= set(_PRINTED):
        weights = np.array([_PRINTED[factor] for factor in comparisons.factors])
    else:
        raise InputError("the printed weights are for the factors DH1 to DH7")
    index = (largest - size) / (size - 1) if size > 2 else 0.0
    ratio = index / _RANDOM_INDEX[size] if size > 2 else 0.0
    shares = dict(zip(comparisons.factors, (weights / weights.sum()).tolist(), strict=True))
    return Weights(weighting, shares, largest, index, ratio, ratio <= ACCEPTABLE_RATIO)
