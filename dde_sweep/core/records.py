"""The data that the core works on. Plain NumPy, so that models can be packed without loading Numba.

A block of the characteristic matrix is Δ(λ) = λI − Σ A_t E_t(λ), where each E_t is a product of kernel transforms.
A small block also has its determinant expanded, as f(λ) = Σ p_t(λ) E_t(λ). Each t is a `ROW`; the first is E = 1.
"""

from enum import IntEnum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ..jit.widths import WIDTH

Record = Any  # one element of a structured array, which Numba passes by reference
Bounds = tuple[float, float, float, float]  # on |Ĝ|, |Ĝ'|, |Ĝ''| and the roundoff of Ĝ

EPS = float(np.finfo(float).eps)
MOST_EXPANDED = 13  # states of a block whose determinant is multiplied out
MAX_DEGREE = 10  # the same, where no matrices stand behind an expansion that loses digits
CACHE_LINE = 64  # bytes
PIECE_TERMS = 16  # Legendre coefficients in one piece of a density
GUESSES = 4  # initial guesses for Newton's method that a count keeps
STACK = 160  # samples that can wait ahead of a count

# The modulus of residues; see model/factoring/residues.py. It is 4q + 1 with q prime, so no two powers of two coincide.
PRIME = 1_089_142_607_833_373
ROOT_OF_MINUS_ONE = pow(2, PRIME // 4, PRIME)


class RowKind(IntEnum):
    """What E_t is. The order matters: kernels begin at DELAY, distributed ones at DENSITY, and closed forms follow."""

    ONE = 0
    PRODUCT = auto()  # of the rows `left` and `right`
    DELAY = auto()  # a: the delay
    DENSITY = auto()  # pieces a to b, with their delays multiplied by c
    UNIFORM = auto()  # each closed form has the name of its type in a config, which says what a and b are
    GAMMA = auto()


NO_BLOCK = -1  # of a value that is not a root of any block

# What a count gives in place of a number.
DECIDED = 0  # of half a line: its winding is known
UNDECIDED = -1  # rounding hides on which side of the line a root lies
TOO_LONG = -2  # the line needs more steps than allowed, or overflows


def _record(vectors: str = "", **fields: DTypeLike) -> np.dtype:
    """The fields named in `vectors` get a twin with room for WIDTH points; see jit/vector_view.py.

    The twins come first, and such a record fills whole cache lines, so that no vector lies across two.
    """
    twins = {f"vector_{name}": (np.float64, WIDTH * np.dtype(fields[name]).itemsize // 8) for name in vectors.split()}
    packed = np.dtype(list((twins | fields).items()), align=True)
    padding = -packed.itemsize % CACHE_LINE if twins else 0
    return np.dtype(list((twins | fields | ({"padding": (np.uint8, padding)} if padding else {})).items()), align=True)


_int, _real, _complex = np.int64, np.float64, np.complex128
POWERS = MOST_EXPANDED + 1

ROW = _record(
    vectors="a b value slope max_value max_slope max_curvature value_roundoff",
    kind=_int,
    kernel=_int,  # which of the point's kernels supplies a, b and c
    left=_int,
    right=_int,
    max_degree=_int,  # the highest degree that p_t can have; -1 where the row is only a factor of others
    degree=_int,  # its degree at this point
    first=_int,  # where p_t is in `coefficients`, by rising power
    slot=_int,  # where A_t is in `matrices`; -1 if it has none
    chains=_int,  # a gamma transform's highest power in the determinant
    a=_real,
    b=_real,
    c=_real,
    a_dimension=_int,  # the power of time in the units of a and b
    b_dimension=_int,
    value=_complex,  # E_t and its derivative at the latest λ
    slope=_complex,
    max_value=_real,  # bounds on |E_t|, |E_t'|, |E_t''| and on the error of `value`, in the latest region
    max_slope=_real,
    max_curvature=_real,
    value_roundoff=_real,
    norm=_real,  # a bound on ‖A_t‖₂
    on_rest=_real,  # how A_t acts on the parts of Δ⁻¹ = uvᵀ + Y: ‖A Y‖, ‖vᵀA Y‖, ‖A u‖, vᵀA u, tr(A Y)
    on_left=_real,
    on_right=_real,
    on_both=_complex,
    trace=_complex,
    earlier=_complex,  # `value` and `trace` at the sample before
    earlier_trace=_complex,
)

# One coefficient of one p_t. The first POWERS of them are scratch space.
COEFFICIENT = _record(
    vectors="value size roundoff newton_form",
    value=_complex,
    size=_real,  # a bound on it, and on its error
    roundoff=_real,
    newton_form=_real,  # a bound on its counterpart in the Newton basis of the μ_i
)

# What an expanded block holds for each power of λ, from 0 to its size.
POWER = _record(
    vectors="curvature roundoff remainder root factored",
    curvature=_real,  # of the polynomials in |λ| that bound |f''| and the error of f
    roundoff=_real,
    remainder=_real,  # of the bound on f − Π(λ − μ_i) in the Newton basis
    root=_complex,  # μ_i: near a root of the undelayed polynomial p_0
    factored=_complex,  # of the p_0 from which the μ_i were found
)

BLOCK = _record(
    index=_int,
    size=_int,
    copies=_int,  # how often the block, or its conjugate, divides the determinant
    real=np.bool_,
    expanded=np.bool_,
    distributed=np.bool_,  # it has a kernel that is more than a delay
    first_row=_int,
    end_row=_int,
    first_power=_int,
    first_term=_int,
    end_term=_int,
    first_entry=_int,
    end_entry=_int,
    cost=_real,  # of one evaluation of the expansion, and of the matrices
    dense_cost=_real,
    zeros=_int,  # roots within `zero_radius` of zero that are left out
    zero_radius=_real,
)

# A product of the factors that vary over the grid: an earlier product times one factor. The first is 1.
# `exact` is that factor, or NaN if it is not known exactly.
MONOMIAL = _record(
    "value size roundoff", parent=_int, factor=_int, exact=_complex, value=_complex, size=_real, roundoff=_real
)

# `constant` times a monomial adds to one coefficient of p_t (TERM), or to one element of A_t (ENTRY).
TERM = _record(row=_int, power=_int, monomial=_int, constant=_complex, size=_real, roundoff=_real, residue=_int)
ENTRY = _record(slot=_int, i=_int, j=_int, monomial=_int, constant=_complex, size=_real, roundoff=_real)

# A density on centre ± half as a Legendre series, with bounds on ∫|g|, |g|, its variation and ∫|g − series|.
PIECE = _record(
    centre=_real,
    half=_real,
    terms=_int,
    series=(_real, PIECE_TERMS),
    mass=_real,
    peak=_real,
    variation=_real,
    error=_real,
)

SAMPLE = _record(omega=_real, value=_complex, size=_real, roundoff=_real, curvature=_real)

# What the counts so far say of the real part of a block's rightmost root.
BRACKET = _record(
    low=_real,
    high=_real,
    location=_complex,  # where the root seems to be
    undecided_low=_real,  # the outermost lines on which rounding hid the count
    undecided_high=_real,
    probed_width=_real,  # their distance when a line between them was last tried
    too_long=_real,  # the last line that took too many steps
    step=_real,  # of the next move beyond an open end
    best_untested=np.bool_,  # no count has been taken on the best root's line
)

# What one point hands to the next. With it, a tile that was cut short goes on to the same bits.
# The first track follows the path. Any others each follow one column of the tile, from line to line of the path.
TRACK = _record(
    known=_int,  # how many of `roots` belong to `block`
    block=_int,
    pause=_int,  # points to solve one at a time before vectors are tried again
    samples=_int,  # the most that a count took at the last point
    roots=(_complex, 3),  # the latest first
    dense=np.bool_,  # the matrices have lately done better than the expansions
    effort=_real,  # the work that a point has lately taken in that way
    since_trial=_int,  # points since the other way went first
    stride=_int,  # point p is in column (p // stride) % columns
    across=_real,  # the squared distance of the latest root from the one before it in its column
    asked_at=_int,  # one more than the position on the path at which a column last gave a guess
)
UNSEEDED = -2  # the `block` of a track that has not begun

STATE = _record(
    unit=_real,  # of rate; the core works in multiples of it
    tolerance=_real,
    spectral=np.bool_,
    ignore_zeros=_int,
    count_unstable=np.bool_,
    count_only=np.bool_,  # give the number of roots right of `line`, and seek none
    line=_real,
    nearest=_complex,  # the guess that is closest to `line`
    can_vectorise=np.bool_,
    has_fallback=np.bool_,  # stop at a point that is not verified, and name it in `unverified`
    unverified=_int,
    spent=_real,  # work since the solver was last called
    lane_limit=(_real, WIDTH),  # for each point in a vector: its `left_limit`
    lane_block=(_real, WIDTH),  # the block of its leading root
    lane_real=(_real, WIDTH),  # that root, first as a guess
    lane_imag=(_real, WIDTH),
    lane_line=(_real, WIDTH),  # right of which it has no root; NaN if that is not shown
    lane_unstable=(_real, WIDTH),
    lane_by_column=(np.uint8, WIDTH),  # whether the guess came from its column
    lowered=np.bool_,  # some row's `degree` is below its `max_degree`
    polynomial=(_complex, POWERS),  # scratch space
    dense=np.bool_,  # use the matrices even where there is an expansion
    loaded=_int,  # the block now in `matrices`
    loaded_gain=_real,  # Σ log max_value over its rows when it was put there
    zero_radius=_real,  # how near zero a root is that is not ignored; NaN if there is none
    left_limit=_real,  # no root is sought left of this
    limit=_real,  # on the steps of one count
    samples=_int,  # that the last count took
    work=_real,  # in units of one scalar evaluation
    deadline=_real,  # `work` at which this point fails
    evaluations=_int,
    newton_steps=_int,
    counts=_int,
    collocations=_int,
    guesses=(_complex, GUESSES),
    guess_scores=(_real, GUESSES),  # how promising each is; −inf for an empty place
)


class Work(NamedTuple):
    """A factored model with its scratch space. Each thread needs its own."""

    state: np.ndarray
    blocks: np.ndarray
    rows: np.ndarray
    monomials: np.ndarray
    terms: np.ndarray
    entries: np.ndarray
    pieces: np.ndarray
    stack: np.ndarray
    bracket: np.ndarray
    matrices: np.ndarray  # each A_t and the error bound of its elements, then `SCRATCH` more
    coefficients: np.ndarray
    powers: np.ndarray


SCRATCH = 2


class Points(NamedTuple):
    """The model's numbers at each point."""

    order: np.ndarray  # the points to solve, each next to the one before
    factors: np.ndarray  # (point, factor), complex
    roundoffs: np.ndarray  # (point, factor): bounds on their errors
    kernels: np.ndarray  # (point, kernel, 3)
    left_limit: np.ndarray  # a kernel's branch point, or the root of a chain that det Δ misses; else −inf
    left_limit_status: np.ndarray  # of a point with no root right of it


class Answers(NamedTuple):
    max_real: np.ndarray
    root_frequency: np.ndarray
    error: np.ndarray
    status: np.ndarray
    block: np.ndarray
    unstable_roots: np.ndarray
