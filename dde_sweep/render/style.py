"""Fonts, colours and labels."""

import re

import numpy as np
from matplotlib import colors

RC: dict[str, object] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "text.parse_math": True,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.labelsize": 11,
    "axes.linewidth": 0.7,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "hatch.linewidth": 0.5,
    "hatch.color": "#8a8a8a",
    "pdf.fonttype": 42,  # journals refuse Type 3
    "ps.fonttype": 42,
    "svg.hashsalt": "dde-sweep",
}

NEUTRAL = "#dedede"
# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
DASHES = ("solid", "dashed", "dashdot", "dotted", (0, (5, 1, 1, 1, 1, 1)))

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_GREEK = set(_GREEK_NAMES.split())


def plain(text: str) -> str:
    """Users' text, with nothing in it that Matplotlib would act on."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text[:300]).replace("$", r"\$")


def symbol(name: str) -> str:
    """A name as a paper would set it: tau_s as τ with a subscript, a21 as a₂₁."""
    if part := re.fullmatch(r"(re|im)\((.+)\)(\[[0-9]+\])?", name):
        return f"{part[1].title()} {symbol(part[2] + (part[3] or ''))}"
    match = re.fullmatch(r"([A-Za-z]+|[α-ωΑ-Ω])(?:_?([0-9]+)|_([A-Za-z0-9]+))?(?:\[([0-9]+)\])?", name)
    if not match or (len(match[1]) > 1 and match[1] not in _GREEK):
        return plain(name)
    parts = [part for part in match.groups()[1:] if part]
    below = ",".join(f"\\{p}" if p in _GREEK else p if len(p) == 1 else f"\\mathrm{{{p}}}" for p in parts)
    return "$" + "\\" * (match[1] in _GREEK) + match[1] + (f"_{{{below}}}" if below else "") + "$"


def as_bytes(colour: str) -> np.ndarray:
    return (255 * np.array(colors.to_rgba(colour))).round().astype(np.uint8)
