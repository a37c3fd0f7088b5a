"""Finds a boot's resonance with a sweep, and then dwells on it."""

import shakedown

with shakedown.serve(fast=True) as rig:
    sweep = rig.run("sine", specimen="boot", set={"from": "5 Hz", "to": "25 Hz"}, out="sweep.h5")
    resonance_hz = sweep["results"]["peak_frequency_z"]
    print(f"The resonance is at {resonance_hz:.2f} Hz.")

    at_resonance = {"frequency": f"{resonance_hz} Hz", "duration": "30 s"}
    dwell = rig.run("fixed-sine", specimen="boot", set=at_resonance, out="dwell.h5")

recording = shakedown.open(dwell["recording"])
table = recording.to_pandas(["accel_platform_z", "accel_specimen_z"], at_level=True)
gain = table["accel_specimen_z"].std() / table["accel_platform_z"].std()
print(f"There the dummy moves {gain:.2f} times as much as the platform ({dwell['verdict']}).")
