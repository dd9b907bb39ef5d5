"""The integrator's loop. It can be left and taken up again, since all that it knows is in its `Run`.

Steps end on the times at which a derivative jumps. Each state's error is held to the tolerance times its own motion,
which depends on neither its unit nor its offset.
"""

import math

from ..jit.decorators import boolean, entry, inline, jit
from ..jit.reference import by_reference
from .dormand_prince import explicit_step
from .error_bounds import note_step, nudge, update_error_bounds
from .past import history_value
from .pulses import misses_pulse
from .quadrature import build_rules, rules_suffice
from .radau import implicit_step
from .rates import derivative, restart, time_resolution
from .switching import cut_at_event, has_negative_delay, pass_breaks
from .tangents import spectral_radius
from .workspace import HUGE, ROUGH, Ending, Run

_NEGLIGIBLE = 1e-12  # of a state's range
_MISSED_PULSE = 1e3  # an error that cuts the step to about a fifth
_PROGRESS_CHECK = 50_000  # attempts
_FEW_STEPS = 5000  # with no more to go, stiffness is not worth looking for
_TRIAL = 24  # implicit steps, after which they must have paid


@jit
def _begin(r: Run) -> None:
    """Start with every filter at rest on its input. Each round settles one more level of nested filters."""
    clock, n = r.clock[0], r.clock[0].states
    r.times[0], clock.h = r.stops[0], 1e-7 * (r.stops[-1] - r.stops[0])
    clock.stop, clock.checked = 1, r.stops[0]
    _set_tolerance(r, clock.tolerance)
    for i in range(n):
        r.y[i] = history_value(r, i, 0.0)
    for f in range(len(r.filters)):
        if r.filters[f].links == 0:
            build_rules(r, f)
    for _ in range(min(len(r.filters), 60) + 1):
        pass_breaks(r, boolean(True))
        for f in range(len(r.filters)):
            own = r.filters[f]
            own.before = r.field.registers[r.field.outputs[n + f]]
            for i in range(own.state, own.state + own.links):
                r.y[i] = own.before
    for i in range(n):
        r.y[i] = r.y[i] if math.isnan(r.initial[i]) else r.initial[i]
    pass_breaks(r, boolean(True))
    for i in range(len(r.y)):
        r.gauges[i].low = r.gauges[i].high = r.slopes[0, i] if r.gauges[i].is_integral else r.y[i]
        r.gauges[i].first = r.y[i]
    update_error_bounds(r, r.stops[0], 0.0)


@jit
def _accept(r: Run, is_at_stop: bool, is_at_event: bool) -> None:
    """Finish the step that was tried."""
    clock = r.clock[0]
    t = r.times[clock.steps + 1]
    # Error bounds change about as slowly as the step does. Right on a jump they say nothing of what follows.
    is_due = clock.steps >= clock.bounds_step + 16 or clock.h > 8 * clock.bounds_length
    if (is_due and not is_at_stop and not is_at_event) or t == r.stops[-1]:
        update_error_bounds(r, t, t - r.times[clock.steps])
    clock.steps += 1
    clock.failures, clock.is_linearised = 0, False
    clock.review, clock.implicit_steps = clock.review - 1, clock.implicit_steps + 1
    clock.stop += t == r.stops[clock.stop]
    must_restart = note_step(r) or t == 0  # where the model takes over from its history
    if t >= clock.next_nudge:
        must_restart |= nudge(r)
    if must_restart or clock.breaks:
        pass_breaks(r, must_restart or is_at_event)


@jit
def _choose_method(r: Run) -> bool:
    """Try implicit steps where explicit ones are as long as the fastest mode, and keep them while they pay.

    False if that needs room for a Jacobian first.
    """
    clock, t = r.clock[0], r.times[r.clock[0].steps]
    if clock.can_turn:
        radius = spectral_radius(r)
        clock.response = 1 / max(radius, 32 / r.stops[-1]) if radius > 0 else 0.0
    if clock.is_implicit:
        clock.review = _TRIAL
        if clock.h * spectral_radius(r) < clock.gain * clock.explicit_limit and 64 * clock.h < r.stops[-1]:
            has_paid = clock.implicit_steps > _TRIAL
            longest = int(_TRIAL * clock.gain) if clock.was_stiff else 16384  # a leap is soon over
            clock.review = clock.patience = 32 if has_paid else min(4 * clock.patience, longest)
            clock.is_implicit = False
            for i in range(len(r.y)):
                r.gauges[i].damping = 1.0
        clock.was_stiff |= clock.is_implicit
        return True
    is_long = r.stops[-1] - t > max(_FEW_STEPS, 200 * clock.gain) * clock.h
    limit = clock.h * spectral_radius(r) if is_long else 0.0
    if limit * clock.reach > 4:
        if clock.band < 0:
            return False
        clock.is_implicit, clock.explicit_limit, clock.implicit_steps, clock.review = True, min(limit, 3.3), 0, _TRIAL
        clock.bounds_length = 0.0
        for i in range(len(r.y)):
            r.gauges[i].is_in_roundoff = False  # that was judged without the damping
        return True
    clock.review = clock.patience = (
        clock.patience if clock.was_stiff else max(clock.patience, min(2 * clock.patience, 1024))
    )
    return True


@jit
def _set_tolerance(r: Run, tolerance: float) -> None:
    """For y' = y the estimate of the error is 0.004 h⁵ y."""
    r.clock[0].tolerance, r.clock[0].reach = tolerance, (4e-3 / tolerance) ** 0.2


@jit
def _has_revived(r: Run) -> bool:
    """Following a decay through hundreds of decades is most of the work of a map, so it may be done roughly."""
    clock, is_negligible = r.clock[0], True
    share = 1e3 * _NEGLIGIBLE if clock.is_coasting else _NEGLIGIBLE
    for i in range(clock.states):
        is_negligible = is_negligible and r.gauges[i].motion <= share * (r.gauges[i].high - r.gauges[i].low)
    clock.negligible_steps = clock.negligible_steps + 1 if is_negligible and r.times[clock.steps] > 0 else 0
    if clock.negligible_steps == 64:
        clock.is_coasting = True
        _set_tolerance(r, ROUGH)
    return bool(clock.is_coasting and not is_negligible)


@jit
def _is_stalled(r: Run, t: float) -> bool:
    """Give up early on a run that cannot arrive."""
    clock = r.clock[0]
    if clock.attempts >= 3 * clock.most_steps or clock.steps + clock.dropped >= clock.most_steps:
        return True
    if clock.attempts % _PROGRESS_CHECK == 0:
        if (t - clock.checked) * 10 * clock.most_steps < _PROGRESS_CHECK * (r.stops[-1] - t):
            return True
        clock.checked, clock.events = t, 0
    return False


@inline
def _obstacle(r: Run) -> Ending:
    """What keeps the next step from being tried."""
    clock, t = r.clock[0], r.times[r.clock[0].steps]
    if clock.steps + 3 > len(r.times) or clock.breaks + 1 >= len(r.breaks):
        return Ending.FULL
    if clock.waking_steps == 0:
        return Ending.SLOW_TO_WAKE
    if t >= clock.pause:
        return Ending.PAUSED
    if clock.attempts == 0 and t == 0 and has_negative_delay(r):
        return Ending.NEGATIVE_DELAY
    if clock.review <= 0 and not _choose_method(r):
        return Ending.STIFF
    clock.attempts += 1
    if _is_stalled(r, t):
        return Ending.SLIDING if 8 * clock.events > _PROGRESS_CHECK else Ending.STALLED
    if clock.h < time_resolution(r, t) / 4:
        return Ending.UNDEFINED if clock.attempts < clock.undefined_at + 8 else Ending.COLLAPSED
    return Ending.NOT_YET


@inline
def _try(r: Run, arrives: bool) -> bool:
    """Whether the step holds. Sets the length of the next try."""
    clock, t = r.clock[0], r.times[r.clock[0].steps]
    taken = r.times[clock.steps + 1] - t
    error = implicit_step(r, taken) if clock.is_implicit else explicit_step(r, taken)
    if error <= 1 and misses_pulse(r, taken):
        error = _MISSED_PULSE
    h = taken * min(4.0, max(0.2, 0.88 * (error + 1e-30) ** -0.2))
    clock.h = min(max(clock.h, h) if arrives and error <= 1 else h, (r.stops[-1] - r.stops[0]) / 32)
    if error > 1:
        clock.failures += 1
        clock.undefined_at = clock.attempts if error == math.inf else clock.undefined_at
        if clock.failures == 2:  # perhaps it is only rounding, which has grown
            derivative(r, t, r.y, r.slopes[0])
            update_error_bounds(r, t, taken)
        return False
    if len(r.filters) and not rules_suffice(r, t + taken):
        clock.h = taken
        derivative(r, t, r.y, r.slopes[0])
        return False
    return True


@inline
def _outcome(r: Run) -> Ending:
    """After a step."""
    clock = r.clock[0]
    if clock.has_forgotten:
        return Ending.FORGOTTEN
    if clock.chatter > 64 + 2 * len(r.switches):
        return Ending.SLIDING
    if clock.stop == len(r.stops):
        return Ending.FINISHED
    if clock.may_coast and _has_revived(r):
        return Ending.REVIVED
    return Ending.OVERFLOWED if abs(r.y[clock.limiting]) > HUGE else Ending.NOT_YET


@entry
def integrate(given: Run) -> Ending:
    r = by_reference(given)
    clock = r.clock[0]
    if clock.stop == 0:
        _begin(r)
    elif clock.was_moved:
        clock.was_moved = clock.is_linearised = False
        pass_breaks(r, boolean(True))
    while True:
        ending = _obstacle(r)
        if ending != Ending.NOT_YET:
            return Ending.FORGOTTEN if clock.has_forgotten else ending
        if clock.is_implicit and not clock.is_linearised:
            restart(r)
        t, target = r.times[clock.steps], min(r.stops[clock.stop], clock.next_break)
        arrives = t + 1.05 * clock.h >= target
        r.times[clock.steps + 1] = target if arrives else t + clock.h
        if r.times[clock.steps + 1] <= t:
            return Ending.COLLAPSED
        if not _try(r, arrives):
            continue
        is_at_event = r.margins.shape[1] > 0 and cut_at_event(r)
        is_negative = is_at_event and t >= 0 and has_negative_delay(r)
        _accept(r, arrives, is_at_event)
        ending = Ending.NEGATIVE_DELAY if is_negative else _outcome(r)
        if ending != Ending.NOT_YET:
            return ending
