"""Draw a result, and read back its lines."""

from matplotlib.figure import Figure

import dde_sweep


def drawn(result, **options):
    return dde_sweep.draw(result, Figure().add_subplot(), **options)


def lines(axes, style):
    return [line.get_xydata().T for line in axes.lines if line.get_linestyle() == style]
