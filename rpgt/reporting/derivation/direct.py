"""The section on a system whose regeneration points do not recur."""

from __future__ import annotations

from collections.abc import Iterator

from rpgt.notation.document import Block, Heading


def direct_section() -> Iterator[Block]:
    """Say why neither regenerative technique applies, and what takes their place."""
    yield Heading("Method", label="method")
    yield (
        "In the long run, some clock keeps its age over every transition. The system therefore has "
        "no regeneration points that recur, and neither RPGT nor the regenerative point technique "
        "applies."
    )
    yield (
        "The measures are found directly, by supplementary variables. Each state is taken together "
        "with the remaining time of each of its clocks, which makes the process Markov. A law with "
        "Erlang stages is represented exactly by those stages. For any other law, the remaining "
        "time is cut into panels with polynomials on each, and their degree is raised until the "
        "measures no longer change. A simulation checks the result."
    )
