"""Moves the platform from point to point, and waits at each for another instrument."""

import time

import shakedown

POINTS = ["-40 mm", "0 mm", "40 mm"]


def measure() -> float:
    """Stands in for your instrument, such as a hot-wire probe or a camera."""
    began = time.monotonic()
    time.sleep(1.5)
    return time.monotonic() - began


with shakedown.serve() as rig:
    rig.subscribe(events=True)
    timing = {"move_time": "1.5 s", "settle": "0.5 s", "average": "2 s"}
    points = {"axis": {"y": {"values": POINTS}}}
    rig.start("yaw-sweep", set=timing | points, out="traverse.h5")
    for _ in POINTS:
        # A pause that is asked for at a point holds the platform there.
        rig.wait_for("level", "attitude")
        rig.pause()
        rig.wait_for("state", "paused")
        y_mm = 1000 * rig.status()["pose"][1]
        rig.note(f"At y = {y_mm:.0f} mm the instrument took {measure():.1f} s.")
        rig.resume()
    rig.wait()

for event in shakedown.open("traverse.h5").events:
    if event.kind == "note":
        print(event.text)
