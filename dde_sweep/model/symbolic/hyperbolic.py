"""sinh, cosh and tanh that can be nested.

To tell whether one is real or finite, SymPy splits its argument into real and imaginary parts, which triples the work
at each level. These leave the question open. They keep SymPy's names, by which they are printed and lowered.
"""

import sympy as sp


class _Incurious(sp.Function):
    def _answer(self, question: str, if_real: bool | None) -> bool | None:
        if self.args[0].is_number:
            return getattr(super(), question, lambda: None)()
        return if_real if self.args[0].is_real else None

    def _eval_is_real(self) -> bool | None:
        return self._answer("_eval_is_real", True)

    def _eval_is_finite(self) -> bool | None:
        return self._answer("_eval_is_finite", True)

    def _eval_is_positive(self) -> bool | None:
        return self._answer("_eval_is_positive", None)

    def _eval_is_nonnegative(self) -> bool | None:
        return self._answer("_eval_is_nonnegative", None)

    def _eval_is_zero(self) -> bool | None:
        return self._answer("_eval_is_zero", None)


class sinh(_Incurious, sp.sinh):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return cosh(self.args[0])


class cosh(_Incurious, sp.cosh):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sinh(self.args[0])


class tanh(_Incurious, sp.tanh):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 - self**2
