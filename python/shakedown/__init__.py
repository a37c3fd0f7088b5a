"""Runs shakedown's tests from Python, and reads their recordings.

Every test and every analysis is made by the program `shakedown`, which must be installed.
"""

from shakedown._campaign import Campaign, simulate_campaign
from shakedown._commands import ShakedownError, analyze, check, command, run, simulate
from shakedown._recording import Channel, Event, Recording, open
from shakedown._session import DataLost, Samples, Session, connect, serve

__all__ = [
    "Campaign",
    "Channel",
    "DataLost",
    "Event",
    "Recording",
    "Samples",
    "Session",
    "ShakedownError",
    "analyze",
    "check",
    "command",
    "connect",
    "open",
    "run",
    "serve",
    "simulate",
    "simulate_campaign",
]
