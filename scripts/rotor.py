#!/usr/bin/env python3
"""Computes the built-in rotor's performance table by blade element momentum theory.

    scripts/rotor.py

The rotor is invented. It has three blades that are laid out for a tip-speed ratio of 7.5, and one
airfoil. The table is written to base/builtin/rotor-5mw.txt in the layout that ROSCO reads.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

TABLE = Path(__file__).resolve().parents[1] / "base/builtin/rotor-5mw.txt"
BLADES, DESIGN_RATIO, DESIGN_INDUCTION, DESIGN_ATTACK_RAD = 3, 7.5, 0.28, np.radians(5)
# The middles of the blade's elements, as shares of the rotor's radius.
RADII, WIDTH = np.linspace(0.12, 0.98, 22, retstep=True)
PITCHES_DEG, RATIOS = np.arange(-2.0, 31), np.arange(1, 14.6, 0.5)


def airfoil(attack: Array) -> tuple[Array, Array]:
    """Lift and drag: a cambered section in attached flow, and a flat plate in stall."""
    stalled = 1 / (1 + np.exp((np.radians(15) - np.abs(attack)) / np.radians(2)))
    lift = (1 - stalled) * (0.45 + 6.3 * attack) + stalled * 1.1 * np.sin(2 * attack)
    return lift, 0.007 + 0.25 * attack**2 * (1 - stalled) + stalled * 1.6 * np.sin(attack) ** 2


def blade() -> tuple[Array, Array]:
    """The solidity and the twist that give the design's induction at every radius."""
    inflow = np.arctan2(1 - DESIGN_INDUCTION, DESIGN_RATIO * RADII)
    lift, _ = airfoil(np.array(DESIGN_ATTACK_RAD))
    loading = 4 * DESIGN_INDUCTION / (1 - DESIGN_INDUCTION)
    return loading * np.sin(inflow) ** 2 / (lift * np.cos(inflow)), inflow - DESIGN_ATTACK_RAD


def coefficients() -> tuple[Array, Array]:
    """Thrust and torque coefficients, by tip-speed ratio and pitch."""
    solidity, twist = blade()
    speed = RATIOS[:, None, None] * RADII
    pitch = np.radians(PITCHES_DEG)[None, :, None]
    axial = np.zeros((len(RATIOS), len(PITCHES_DEG), len(RADII)))
    swirl = axial.copy()
    for _ in range(600):
        inflow = np.arctan2(1 - axial, speed * (1 + swirl))
        lift, drag = airfoil(inflow - twist - pitch)
        load = solidity * ((1 - axial) ** 2 + (speed * (1 + swirl)) ** 2)
        thrust = load * (lift * np.cos(inflow) + drag * np.sin(inflow))
        driving = load * (lift * np.sin(inflow) - drag * np.cos(inflow))
        # Prandtl's loss at the tip.
        loss = 2 / np.pi * np.arccos(np.exp(-BLADES / 2 * (1 - RADII) / (RADII * np.sin(inflow))))
        # Momentum theory, continued by its tangent where the wake is turbulent.
        local = thrust / loss
        light = (1 - np.sqrt(1 - np.minimum(local, 0.889))) / 2
        axial += 0.03 * (np.minimum(light + np.maximum(local - 0.889, 0) * 0.75, 0.9) - axial)
        swirl += 0.03 * (driving / (4 * loss * (1 - axial) * speed) - swirl)
    area = 2 * RADII * WIDTH
    return thrust @ area, driving @ (area * RADII)


if __name__ == "__main__":
    thrust, torque = coefficients()
    blocks = {
        "Pitch angle vector (deg), one for each column": PITCHES_DEG[None],
        "TSR vector, one for each row": RATIOS[None],
        "Wind speed vector (m/s)": np.array([[11.4]]),
        "Power coefficient": torque * RATIOS[:, None],
        "Thrust coefficient": thrust,
        "Torque coefficient": torque,
    }
    lines = ["# An invented rotor of three blades", "# Written by scripts/rotor.py", ""]
    for title, rows in blocks.items():
        numbers = [" ".join(f"{value:.4g}" for value in row) for row in rows]
        lines += [f"# {title}", *(numbers if len(rows) == 1 else ["", *numbers, "", ""])]
        lines += [""] * title.startswith("Wind")
    TABLE.write_text("\n".join(lines).rstrip() + "\n")
