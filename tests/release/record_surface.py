"""Records what scripts and files rely on in a release: its flags, JSON keys and HDF5 layout.

Usage: record_surface.py SHAKEDOWN FOLDER. It writes FOLDER/surface.json, and the release's built-in
files into FOLDER/init. The tests measure the present program with the same functions.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import h5py

SHAKER = "--rig rigs/shaker.toml --specimen specimens/boot.toml"
PERSON = "--rig rigs/shaker.toml --specimen specimens/person.toml"
TUNNEL = "--rig rigs/hexafloat.toml --specimen specimens/turbine.toml"
IDENTIFIED = f"{TUNNEL} --loads identification.h5"
PLATFORM, SPECIMEN = "accel_platform_z", "accel_specimen_z"

# Each test that is run and recorded, from the files that `init` wrote.
RUNS = {
    "random": f"profiles/bursts.toml {SHAKER}",
    "other": f"short.toml {SHAKER}",
    "sine": f"profiles/stepped-sine.toml {SHAKER}",
    "oscillation": f"profiles/sway.toml {SHAKER}",
    "impulse": f"profiles/impulse.toml {SHAKER}",
    "replay": f"profiles/replay.toml {SHAKER}",
    "person": f"gentle.toml {PERSON}",
    "crush": "profiles/crush.toml --rig rigs/shaker.toml --specimen specimens/heel.toml",
    "move": "profiles/first-move.toml --rig rigs/shaker.toml",
    "sequence": "twice.toml --rig rigs/tilt-table.toml --yes",
    "identification": f"profiles/identification.toml {TUNNEL}",
    "attitude": f"profiles/yaw-sweep.toml {IDENTIFIED}",
    "trajectory": "profiles/pose-table.toml --rig rigs/hexafloat.toml",
    "sea": f"sea.toml {IDENTIFIED}",
}

# In order: later commands read what earlier ones wrote.
COMMANDS = [
    *(f"run {files} --seed 1 --fast --out {name}.h5" for name, files in RUNS.items()),
    "simulate sea.toml --specimen specimens/turbine.toml --seed 1 --out simulated.h5",
    "simulate profiles/sea-decay.toml --seed 1 --out decay.h5",
    "import table.csv --out imported.h5",
    "list",
    "init again",
    f"check profiles/random.toml {PERSON}",
    "floater floaters/oc3-spar.toml",
    "info random.h5",
    "recover killed.h5",
    "export impulse.h5 --out impulse.csv --channel 1",
    "report impulse.h5 --out impulse.html",
    "compare random.h5 other.h5",
    f"analyze psd random.h5 --channel {PLATFORM}",
    f"analyze csd random.h5 --input {PLATFORM} --output {SPECIMEN}",
    f"analyze frf random.h5 --input {PLATFORM} --output {SPECIMEN}",
    "analyze mass random.h5",
    f"analyze octaves random.h5 --channel {PLATFORM}",
    f"analyze spectrogram impulse.h5 --channel {PLATFORM}",
    f"analyze stats random.h5 --channel {PLATFORM}",
    "analyze dose random.h5",
    f"analyze srs impulse.h5 --channel {SPECIMEN}",
    "analyze crush crush.h5",
    "analyze decay decay.h5 --channel floater_pitch",
    "rig workspace --rig rigs/shaker.toml",
    f"rig size profiles/sway.toml {SHAKER}",
    f"rig wear profiles/sway.toml {SHAKER}",
    "doctor --duration 0.1s",
]

FILES = {
    "short.toml": 'name = "Short"\nkind = "random"\nduration = "20 s"\n'
    'axis.z = { band = ["2 Hz", "30 Hz"], rms = "0.5 m/s^2" }\n',
    "gentle.toml": 'name = "Gentle"\nkind = "sine"\nfrequency = "6 Hz"\nduration = "3 s"\n'
    'axis.z.level = "0.1 g"\n',
    "tilt.toml": 'name = "Tilt"\nkind = "move"\n'
    'move = [{ to = { pitch = "2 deg" }, duration = "1 s" }]\n',
    "twice.toml": 'name = "Twice"\nkind = "sequence"\n'
    '[[step]]\nprompt = "Stand clear."\nprofile = "tilt.toml"\nrepeat = 2\n',
    "sea.toml": 'name = "Sea"\nkind = "sea"\nfloater = "floaters/oc3-spar.toml"\n'
    'duration = "10 min"\nscale = { length = 75, velocity = 3 }\n'
    'waves = { spectrum = "jonswap", height = "6 m", period = "10 s" }\n',
    "table.csv": "time (s),force (kN)\n0,1\n0.5,2\n1,4\n",
}


def prepare(fixtures: Path, folder: Path) -> None:
    """Fills a working folder. Device profiles go beside the rigs, to replace built-in ones."""
    shutil.copytree(fixtures / "init", folder, dirs_exist_ok=True)
    for device in (folder / "devices").iterdir():
        shutil.copy(device, folder / "rigs" / device.stem)
    shutil.copy(fixtures / "killed.h5.journal", folder)
    for name, text in FILES.items():
        (folder / name).write_text(text)


def flags(program: Path, *command: str) -> Iterator[str]:
    """Each command, and each of its flags and possible values, as the help gives them."""
    text = subprocess.check_output([program, *command, "-h"], text=True)
    name = " ".join(["shakedown", *command])
    yield name
    for short, long, value, words in re.findall(r"^ +(?:(-\w), )?(--[\w-]+)( <)?(.*)", text, re.M):
        yield from (f"{name} {flag}{' VALUE' * bool(value)}" for flag in (short, long) if flag)
        for choices in re.findall(r"\[possible values: (.*?)\]", words):
            yield from (f"{name} {long} {choice}" for choice in choices.split(", "))
    for section in re.findall(r"^Commands:\n((?:  .*\n)+)", text, re.M):
        for child in re.findall(r"^  ([\w-]+)", section, re.M):
            if child != "help":
                yield from flags(program, *command, child)


def json_keys(value: object, path: str = "") -> Iterator[str]:
    """The path and type of each value. A null has no type to keep."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from json_keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from json_keys(inner, f"{path}[]")
    elif value is not None:
        yield f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"


def hdf5_layout(node: h5py.HLObject) -> Iterator[str]:
    """The path and type of each dataset and attribute, and each unit."""
    for name, value in node.attrs.items():
        yield f"{node.name} @{name}: {value if name == 'unit' else type(value).__name__}"
    if isinstance(node, h5py.Group):
        for child in node.values():
            yield from hdf5_layout(child)
    else:
        yield f"{node.name}: {node.ndim}-D {node.dtype.names or node.dtype}"


def observe(program: Path, folder: Path, command: str) -> set[str]:
    """Runs a command, which must succeed, and lists what it printed and recorded."""
    words = [str(program), *command.split(), "--json"]
    done = subprocess.run(words, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    # Whether this computer is fit for a real rig is no matter here.
    if done.returncode not in ((0, 1) if command.startswith("doctor") else (0,)):
        raise RuntimeError(f"{command}: {done.stdout.decode()[:500]} {done.stderr.decode()[-500:]}")
    found = set(json_keys(json.loads(done.stdout)))
    for name in re.findall(r"--out (\S+\.h5)", command):
        with h5py.File(folder / name) as file:
            found.update(hdf5_layout(file))
    return found


def grouped(facts: set[str]) -> list[str]:
    """Leaves out a key that the path of a longer fact implies."""
    return sorted(
        fact for fact in facts if not any(o.startswith((f"{fact}.", f"{fact}:")) for o in facts)
    )


if __name__ == "__main__":
    program, fixtures = (Path(argument).resolve() for argument in sys.argv[1:3])
    subprocess.run([program, "init", fixtures / "init"], check=True)
    with tempfile.TemporaryDirectory() as scratch:
        prepare(fixtures, Path(scratch))
        commands = {c: grouped(observe(program, Path(scratch), c)) for c in COMMANDS}
    surface = {"flags": sorted(flags(program)), "commands": commands}
    (fixtures / "surface.json").write_text(json.dumps(surface, indent=0) + "\n")
