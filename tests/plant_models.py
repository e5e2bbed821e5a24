"""The plants on which the sizes of formulas and reports are judged."""

import rpgt


def plant(subsystems, with_spare, repair="w{}", **attributes):
    """Subsystems in series, of which the first few have a cold spare. There is one repairman."""
    numbers = range(1, subsystems + 1)
    parts = [
        rpgt.Subsystem(
            chr(ord("A") + k - 1),
            units=1 + (k <= with_spare),
            failure=f"lambda{k}",
            repair=repair.format(k),
        )
        for k in numbers
    ]
    values = {f"lambda{k}": k / 100 for k in numbers}
    if "w" in repair:
        values |= {f"w{k}": (k + 3) / 10 for k in numbers}
    return rpgt.plant(parts, parameters=values | attributes.pop("parameters", {}), **attributes)


def worst_first(size):
    """Each subsystem has a cold spare, and the repairman serves the one that is worst off."""

    def rule(down):
        def shifted(position, step):
            return tuple(count + step * (k == position) for k, count in enumerate(down))

        worst = max(down)
        moves = [(shifted(k, 1), f"lambda{k + 1}") for k in range(size) if worst < 2]
        if worst:
            moves.append((shifted(down.index(worst), -1), f"w{down.index(worst) + 1}"))
        return "failed" if worst == 2 else "up", moves

    values = {f"lambda{k}": k / 100 for k in range(1, size + 1)}
    values |= {f"w{k}": (k + 3) / 10 for k in range(1, size + 1)}
    return rpgt.explore((0,) * size, rule, parameters=values)
