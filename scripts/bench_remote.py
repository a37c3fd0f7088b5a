"""The delay of a remote stop, and the memory of a long campaign."""

import json
import os
import socket
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

STOPS = 30
CAMPAIGN = """name = "Short seas"
kind = "campaign"
profile = "sea"
seeds = {seeds}
vary = {{ duration = ["1 min"], "waves.height" = ["2 m", "4 m"] }}
"""


def stop(binary: Path) -> None:
    """From sending `stop` until the event `stopping` has come back, which the stop began before."""
    with tempfile.TemporaryDirectory() as folder:
        command = [str(binary), "serve", "--once", "--socket", f"{folder}/s", "--folder", folder]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
            assert server.stdout
            assert server.stdout.readline()
            with socket.socket(socket.AF_UNIX) as client, client.makefile("rb") as lines:
                client.connect(f"{folder}/s")

                def ask(method: str, awaited: bytes, **params: Any) -> None:
                    request = {"jsonrpc": "2.0", "id": method, "method": method, "params": params}
                    client.sendall(json.dumps(request).encode() + b"\n")
                    if not any(awaited in line for line in lines):
                        raise SystemExit(f"the server ended after {method}")

                ask("subscribe", b'"subscribe"', events=True)
                delays_ms = []
                for _ in range(STOPS):
                    ask("start", b'"running"', profile="fixed-sine", specimen="boot")
                    time.sleep(0.5)
                    began = time.perf_counter()
                    ask("stop", b'"stopping"')
                    delays_ms.append(1e3 * (time.perf_counter() - began))
                    ask("wait", b'"wait"')
    print(f"| {STOPS} stops in real time | median | longest |\n| --- | --- | --- |")
    print(f"| ms | {statistics.median(delays_ms):.1f} | {max(delays_ms):.1f} |")


def campaign(binary: Path) -> None:
    print("| simulations of 1 min | s | most memory, MB |\n| --- | --- | --- |")
    for count in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "campaign.toml"
            file.write_text(CAMPAIGN.format(seeds=list(range(count // 2))))
            command = [str(binary), "simulate", str(file), "--out", f"{folder}/out"]
            began, silent = time.perf_counter(), subprocess.DEVNULL
            process = subprocess.Popen(command, stdout=silent, stderr=silent)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            if process.returncode:
                raise SystemExit("the campaign did not end well")
            print(f"| {count} | {time.perf_counter() - began:.0f} | {usage.ru_maxrss / 1024:.0f} |")
