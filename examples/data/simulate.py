"""Write the simulated data files of the examples. No real product stands behind them."""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
rng = np.random.default_rng(2024)

# Capacitors: Weibull shape 2.2, activation energy 0.7 eV, voltage exponent 3; stopped at 3,000 h.
cells = [(85, 100), (105, 75), (105, 100), (125, 50), (125, 75)]
celsius, volts = np.repeat(cells, 12, axis=0).T
heat = 0.7 / 8.617333e-5 * (1 / (celsius + 273.15) - 1 / 378.15)
life = 1000 * np.exp(heat) * (100 / volts) ** 3 * rng.weibull(2.2, len(volts))
columns = {"hours": life.clip(max=3000).round(1), "failed": (life < 3000).astype(int)}
capacitors = pd.DataFrame(columns | {"celsius": celsius, "volts": volts})
capacitors.to_csv(HERE / "simulated_capacitors.csv", index=False)

# Pumps: 300 sold in each of 18 months; Weibull shape 1.8, scale 110 months; returns by month.
rows = []
for age in range(1, 19):
    month = np.ceil(110 * rng.weibull(1.8, 300)).astype(int)
    rows += [(m - 1, m) if m <= age else (age, np.inf) for m in month]
pumps = pd.DataFrame(rows, columns=["lower", "upper"]).value_counts().sort_index().reset_index()
pumps.replace(np.inf, np.nan).to_csv(HERE / "simulated_pumps.csv", index=False, float_format="%g")

# Bearings: 150 in service for up to 12,000 hours; Weibull shape 2.2, scale 14,000 hours.
life, age = 14_000 * rng.weibull(2.2, 150), rng.integers(10, 121, 150) * 100
bearings = {
    "Serial": [f"B{number:03}" for number in range(1, 151)],
    "Hours": np.minimum(life, age).round().astype(int),
    "Status": np.where(life < age, "failed", "running"),
}
pd.DataFrame(bearings).to_csv(HERE / "simulated_bearings.csv", index=False)
