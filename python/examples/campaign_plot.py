"""Simulates a campaign, and plots the floater's pitch against the height of the waves."""

import numpy as np
from matplotlib.figure import Figure

import shakedown

table = shakedown.simulate_campaign("sea-campaign", out="six-seas").to_pandas()
table["pitch (deg)"] = np.degrees(table["pitch_std"])
means = table.pivot_table("pitch (deg)", index="waves.height", columns="waves.period")
print(means.round(2))

figure = Figure()
means.plot(ax=figure.subplots(), marker="o", ylabel="Simulated pitch, standard deviation (deg)")
figure.savefig("pitch.png")
