"""The references for the methods and the software."""

from __future__ import annotations

from collections.abc import Iterator

import rpgt
from rpgt.notation.document import Block, Heading

_COX = (
    "Cox, D. R. (1955). The analysis of non-Markovian stochastic processes by the inclusion of "
    "supplementary variables. Proceedings of the Cambridge Philosophical Society 51, 433–441."
)
_GERMAN = (
    "German, R. (2001). Iterative analysis of Markov regenerative models. Performance Evaluation "
    "44, 51–72."
)
_GRASSMANN = (
    "Grassmann, W. K., Taksar, M. I. and Heyman, D. P. (1985). Regenerative analysis and steady "
    "state distributions for Markov chains. Operations Research 33(5), 1107–1116."
)
_RITIKESH = (
    "Ritikesh and Goel, P. (2016). Availability modeling of three unit system with degradation in "
    "one unit (post repair). International Journal of Applied Research 2(2), 788–799."
)
_SOFTWARE = (
    "The rpgt developers. rpgt: reliability of repairable systems by the regenerative point "
    f"technique and RPGT. Version {rpgt.__version__}."
)
_MADE_WITH = "The formulas and the numbers were worked out with the rpgt software."


def references_section(regenerates: bool | None) -> Iterator[Block]:
    """Cite what was used. `regenerates` is None for a replacement policy, which has no diagram."""
    yield Heading("References", label="references")
    if regenerates:
        yield (
            "The graphical technique follows Ritikesh and Goel (2016), the kernel German (2001), "
            f"and the elimination of states Grassmann, Taksar and Heyman (1985). {_MADE_WITH}"
        )
        yield from (_GERMAN, _GRASSMANN, _RITIKESH)
    elif regenerates is None:
        yield _MADE_WITH
    else:
        yield f"The method of supplementary variables is that of Cox (1955). {_MADE_WITH}"
        yield _COX
    yield _SOFTWARE
