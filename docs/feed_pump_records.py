"""Write the synthetic log of the bundled model feed_pumps: python docs/feed_pump_records.py."""

import math
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

RATE, SHAPE, SCALE = 0.002, 1.8, 40
START, END = datetime(2022, 1, 1), datetime(2024, 1, 1)
STATES = ("both", "one", "none")

generator = np.random.default_rng(5)
lines = ["Synthetic records. They come from no real equipment.", "time,state"]
now, failed, repaired_at = 0.0, 0, math.inf
while (moment := START + timedelta(hours=now)) < END:
    lines.append(f"{moment:%Y-%m-%d %H:%M},{STATES[failed]}")
    failure_at = now + generator.exponential(1 / RATE) if failed < 2 else math.inf
    now = min(failure_at, repaired_at)
    if now == repaired_at:
        failed -= 1
        repaired_at = math.inf
    else:
        failed += 1
    if failed and repaired_at == math.inf:
        repaired_at = now + SCALE * generator.weibull(SHAPE)
lines.append(f"{END:%Y-%m-%d %H:%M},end")
(Path(__file__).parent.parent / "models" / "feed_pumps.csv").write_text("\n".join(lines) + "\n")
