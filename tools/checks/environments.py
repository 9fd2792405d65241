"""New Python environments, and commands run in them."""

import os
import subprocess
import sys
from pathlib import Path

# uv fills an environment in seconds, where pip takes a minute.
_UV = (sys.executable, "-m", "uv")


def call(folder: Path, *command: object, fails: bool = False) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    words = list(map(str, command))
    done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
    if bool(done.returncode) != fails:
        sys.exit(f"{' '.join(words)} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def expect(text: str, output: str) -> None:
    if text not in output:
        sys.exit(f"Expected {text!r} in:\n{output}")


def new_environment(folder: Path, *packages: str) -> Path:
    """Its interpreter. It has pip and the packages, and replaces an earlier one in the folder."""
    call(folder.parent, *_UV, "venv", "--clear", "--python", sys.executable, folder)
    add(folder / "bin/python", "pip", *packages)
    return folder / "bin/python"


def add(python: Path, *packages: str) -> None:
    call(python.parent, *_UV, "pip", "install", "--python", python, *packages)
