"""Makers' ESI files, and a shaker whose drives and analogue inputs are known only from them."""

import os
from pathlib import Path

import pytest
from lab import SHAKER

DRIVE_MODELS = {"SV660.xml": "InoSV660N", "Elmo.xml": "Elmo Drive"}


def esi_folder() -> Path:
    if "SHAKEDOWN_DATA" not in os.environ:
        pytest.skip("set SHAKEDOWN_DATA to read the ESI files in ethercat/esi")
    return Path(os.environ["SHAKEDOWN_DATA"]).resolve() / "ethercat/esi"


def esi_shaker(drive_file: str) -> str:
    """A coupler, three EL3632, an EL3104, the two digital terminals and three drives."""

    def described(file: str, model: str) -> str:
        return f'profile = "{esi_folder() / file}"\nmodel = "{model}"\n'

    def channels(sensors: list[str]) -> str:
        tables = (f"{{ input = {number}, {keys} }}" for number, keys in enumerate(sensors, 1))
        return f"channels = [{', '.join(tables)}]"

    accelerometers = [
        f'name = "accel_{place}_{axis}", sensitivity = "100 mV/g", iepe = true'
        for place in ("platform", "specimen")
        for axis in "xyz"
    ]
    forces = [
        f'name = "{name}", sensitivity = "1 V/kN"'
        for name in ("force_x", "force_y", "force_z", "crush_force")
    ]
    forces[3] = forces[3].replace("1 V", "0.5 V")
    drive = described(drive_file, DRIVE_MODELS[drive_file]) + "counts_per_turn = 8388608\n"
    devices = [
        'profile = "ek1100"',
        *(
            described("EL3xxx.xml", "EL3632") + channels(accelerometers[n : n + 2])
            for n in (0, 2, 4)
        ),
        described("EL31xx.xml", "EL3104") + channels(forces),
        'profile = "el1008"\nemergency_stop = 1\nguard = 2',
        'profile = "el2008"\nlamp = 1',
        *(drive + f"axis = {axis}\nhome_counts = 0" for axis in (1, 2, 3)),
    ]
    machine = SHAKER.read_text().split("[[bus.device]]")[0]
    return machine + "".join(f"[[bus.device]]\n{device}\n\n" for device in devices)
