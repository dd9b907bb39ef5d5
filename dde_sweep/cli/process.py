"""Signals, messages and exit statuses.

The command runs in a second thread. Python handles signals only in the first, and only between its own instructions,
so that one stays idle and can answer at once, even while the compiler is busy.
"""

import contextlib
import gc
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from typing import NoReturn

import click

from ..errors import InputError, InputWarning, RunError, Stopped
from ..store.files import remove, temporary
from ..store.signals import handled, received

stop = threading.Event()
saving = threading.Event()  # set by a command that has work to save when asked to stop

_SAVE_SECONDS = 4.0


def say(message: str) -> None:
    """To stderr. Text from files must not carry control codes to the terminal."""
    with contextlib.suppress(OSError):
        click.echo(printable(message), err=True)


def printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def _show_warning(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
    say(f"Warning: {message}")


def exit_status(commands: click.Group, arguments: list[str] | None = None) -> int:
    """Run a command line, with errors turned into messages."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = _show_warning
            return int(commands.main(arguments, "dde-sweep", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (InputError, RunError) as error:
        say(f"Error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        say("Error: out of memory. Use a smaller model, fewer --threads or a larger machine.")
        return 1
    except (Stopped, SystemExit):
        return 1


def run_process(commands: click.Group) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    status = [1]

    def work() -> None:
        try:
            status[0] = exit_status(commands)
        except Exception:
            traceback.print_exc()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: received.append(number))
        handled.append(number)
    threading.stack_size(32 * 2**20)
    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    while worker.is_alive() and not received:
        worker.join(0.05)
    if received and (worker.is_alive() or status[0]):
        stop.set()
        deadline = time.monotonic() + _SAVE_SECONDS * saving.is_set()
        while worker.is_alive() and len(received) == 1 and time.monotonic() < deadline:
            worker.join(0.05)
        if worker.is_alive() or status[0]:
            say(
                "Interrupted. What was computed is saved; run the same command to continue."
                if saving.is_set()
                else "Interrupted."
            )
            status[0] = 128 + received[0]
    if status[0] == 0:
        gc.freeze()  # or the interpreter spends a quarter of a second looking for garbage as it leaves
        sys.exit(0)
    # Threads that are still compiling or computing would hold up an orderly exit.
    for path in list(temporary):
        remove(path)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(status[0])
