"""Say so when a wait is for the compiler."""

import contextlib
from collections.abc import Callable


def compile_notice(tell: Callable[[str], None]) -> contextlib.AbstractContextManager[None]:
    from .decorators import on_first_compile

    return on_first_compile(
        lambda: tell("Compiling. This takes up to half a minute; later runs reuse the compiled code.")
    )
