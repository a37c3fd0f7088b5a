"""Calls the program, and gives its JSON answer as a dictionary."""

import json
import os
import shutil
import subprocess
from collections.abc import Mapping
from typing import Any

PathLike = str | os.PathLike[str]
Answer = dict[str, Any]

# The exit status from which on a command has refused its input, or has failed.
REFUSED = 2


class ShakedownError(Exception):
    """A refusal or a failure. `code` is the program's exit status, or a code of JSON-RPC."""

    def __init__(self, message: str, code: int = REFUSED) -> None:
        super().__init__(message, code)
        self.message, self.code = message, code

    def __str__(self) -> str:
        return self.message


def program() -> str:
    """The program that the environment variable SHAKEDOWN_BIN names, or else the installed one."""
    found = shutil.which(os.environ.get("SHAKEDOWN_BIN") or "shakedown")
    if found is None:
        raise ShakedownError(
            "the program shakedown was not found: install it, or set SHAKEDOWN_BIN"
        )
    return found


def plain(value: Any) -> Any:
    """A value with Python's own types in place of NumPy's, and with texts in place of paths."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{as_toml(k)} = {as_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def flags(options: Mapping[str, Any]) -> list[str]:
    """The command line's options for keyword arguments. A list or a dictionary repeats one."""
    words = []
    for name, value in plain(options).items():
        flag = "--" + {"labels": "label"}.get(name, name).rstrip("_").replace("_", "-")
        if isinstance(value, dict):
            pairs = ((k, v if isinstance(v, str) else as_toml(v)) for k, v in value.items())
            words += [f"{flag}={key}={text}" for key, text in pairs]
        elif value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words += [f"{flag}={item}" for item in (value if isinstance(value, list) else [value])]
    return words


def call(arguments: list[PathLike], options: Mapping[str, Any]) -> tuple[int, Answer]:
    line = [program(), *plain(arguments), *flags(options), "--json"]
    pipe = subprocess.PIPE
    with subprocess.Popen(line, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe) as process:
        try:
            output, errors = process.communicate()
        except BaseException:
            # A kill would cut the set-points off. This signal stops the rig under control.
            process.terminate()
            process.communicate()
            raise
    try:
        return process.returncode, json.loads(output)
    except ValueError:
        cause = errors.decode(errors="replace").strip() or "the program ended with no answer"
        raise ShakedownError(cause, max(process.returncode, 3)) from None


def checked(status: int, answer: Answer) -> Answer:
    if status >= REFUSED or "error" in answer:
        raise ShakedownError(answer.get("error", "the program has failed"), status)
    return answer


def command(*arguments: PathLike, **options: Any) -> Answer:
    """Runs any command, as in `command("report", "run.h5", out="run.pdf")`.

    Each keyword is the option of that name. Write `from_` for `--from`.
    """
    return checked(*call(list(arguments), options))


def check(profile: PathLike, **options: Any) -> Answer:
    """Rehearses a test. For one that does not fit, `ok` is false and `violations` says why."""
    status, answer = call(["check", profile], options)
    return answer if "ok" in answer else checked(status, answer)


def run(profile: PathLike, **options: Any) -> Answer:
    """Runs a test to its end, as in `run("sine", specimen="boot", set={"sweep": "2 oct/min"})`.

    A test that fails or aborts raises nothing, so look at the answer's `verdict`.
    """
    return command("run", profile, **options)


def simulate(profile: PathLike, **options: Any) -> Answer:
    """Simulates a sea, a sequence of seas or a campaign, at full scale and with no rig."""
    return command("simulate", profile, **options)


def analyze(analysis: str, file: PathLike, **options: Any) -> Answer:
    """Makes an offline analysis, as in `analyze("psd", "run.h5", channel="accel_platform_z")`."""
    return command("analyze", analysis, file, **options)
