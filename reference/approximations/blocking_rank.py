"""A largest set of independent equations, which an interior-point solver needs.

Elimination runs modulo a prime, so there is no rounding and no threshold. A prime that happens to divide a
minor would drop one equation too many; the residual, which is taken over all equations, would show that.
"""

from collections import Counter
from collections.abc import Sequence
from heapq import heapify, heappop, heappush

from gmpy2 import mpz

from ..bounds.qr.marginals import Form

_PRIME = 2**61 - 1


def independent(forms: Sequence[Form]) -> list[int]:
    """The positions of the forms that are not combinations of those before them."""
    uses = Counter(number for terms in forms for number in terms)
    ranks: dict[int, int] = {}
    basis: list[tuple[int, dict[int, int]]] = []
    kept = []
    for position, terms in enumerate(forms):
        uses.subtract(terms.keys())
        if row := _reduced(_residues(terms), ranks, basis):
            # The unknown that the fewest later forms use causes the least fill.
            pivot = min(row, key=uses.__getitem__)
            inverse = pow(row.pop(pivot), -1, _PRIME)
            ranks[pivot] = len(basis)
            basis.append((pivot, {number: value * inverse % _PRIME for number, value in row.items()}))
            kept.append(position)
    return kept


def _residues(terms: Form) -> dict[int, int]:
    common = mpz(1)
    for denominator in {value.denominator for value in terms.values()}:
        common *= denominator
    return {number: int((value * common).numerator % _PRIME) for number, value in terms.items()}


def _reduced(
    row: dict[int, int], ranks: dict[int, int], basis: list[tuple[int, dict[int, int]]]
) -> dict[int, int]:
    """Clear the pivots from a row, earliest first, since a basis row holds only the pivots of later ones."""
    pending = [ranks[number] for number in row if number in ranks]
    heapify(pending)
    while pending:
        pivot, rest = basis[heappop(pending)]
        if factor := row.pop(pivot) % _PRIME:
            for number, value in rest.items():
                if number not in row and number in ranks:
                    heappush(pending, ranks[number])
                row[number] = row.get(number, 0) - factor * value
    return {number: residue for number, value in row.items() if (residue := value % _PRIME)}
