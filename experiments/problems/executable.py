"""A k-forest solver in any language: instance file in, edges out (docs/extending.md)."""

import json
import math
import os
import re
import selectors
import shlex
import shutil
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from kforest.core.context import Context
from kforest.core.errors import InputError, InvalidSolutionError
from kforest.instance import Instance
from kforest.solution import Answer

from .own_code import OwnCode, code_behind, is_installed

_POLL_SECONDS = 0.005
_PIPE_BYTES = 2**20  # the most that a pipe holds
_EDGE = re.compile(r"\s*(\d{1,18})\s+(\d{1,18})\s*", re.ASCII)


@dataclass(frozen=True)
class Executable:
    """Runs `command --KEY=VALUE... FILE`, without a shell."""

    command: str
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        program = self.words()[0]
        if shutil.which(program) is None:
            fault = "is not executable" if os.path.isfile(program) else "was not found"
            hint = "" if "/" in program or not os.path.isfile(program) else f"; try ./{program}"
            raise InputError(f"the program {program!r} {fault}{hint}")

    def code(self) -> OwnCode:
        """The files that the command or a flag names, code or not, and the code they lead to.

        An installed program counts only if nothing else does, as it is mostly an interpreter.
        """
        words = self.words()
        program = Path(shutil.which(words[0]) or words[0]).absolute()
        words += (value for value in self.options.values() if isinstance(value, str))
        named = [program, *(Path(word).absolute() for word in words[1:] if os.path.isfile(word))]
        found = code_behind((path for path in named if not is_installed(path)), words)
        return found._replace(files=found.files or [program])

    def warm_up(self) -> None:
        """A program starts anew for each run."""

    def solve(self, instance: Instance, context: Context) -> Answer:
        flags = [f"--{key}={_text(value)}" for key, value in self.options.items()]
        with tempfile.NamedTemporaryFile("w", prefix="instance-", suffix=".txt") as file:
            Path(file.name).write_text(_instance_text(instance))
            finished = _run([*self.words(), *flags, file.name], _environment(context))
        if finished.returncode:
            said = "".join(f": {line}" for line in finished.stderr.strip().splitlines()[-1:])
            raise RuntimeError(f"the program ended with status {finished.returncode}{said}")
        return Answer(_parse_edges(finished.stdout))

    def words(self) -> list[str]:
        try:
            words = shlex.split(self.command) if isinstance(self.command, str) else []
        except ValueError:
            words = []
        if not words:
            raise InputError(f"command must be a program with its arguments, not {self.command!r}")
        return [os.path.expanduser(word) for word in words]


def _run(command: list[str], environment: dict[str, str]) -> subprocess.CompletedProcess[str]:
    """Until the program ends. `subprocess.run` would also wait for children that hold its pipes."""
    with subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        try:
            output, errors = _output_until_exit(process)
        finally:
            process.kill()  # if the wait was interrupted
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


def _output_until_exit(process: subprocess.Popen[bytes]) -> list[str]:
    """A child that it leaves behind may write on, so the pipes are read once more and no longer."""
    assert process.stdout and process.stderr
    printed = {process.stdout: bytearray(), process.stderr: bytearray()}
    with selectors.DefaultSelector() as pipes:
        for pipe in printed:
            pipes.register(pipe, selectors.EVENT_READ, printed[pipe])
        has_ended = False
        while pipes.get_map() and not has_ended:
            has_ended = process.poll() is not None
            for ready, _ in pipes.select(0 if has_ended else _POLL_SECONDS):
                ready.data.extend(piece := os.read(ready.fd, _PIPE_BYTES))
                if not piece:
                    pipes.unregister(ready.fileobj)
    process.wait()
    return [each.decode(errors="replace") for each in printed.values()]


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _environment(context: Context) -> dict[str, str]:
    environment = os.environ | {"KFOREST_SEED": str(context.seed)}
    if math.isfinite(context.deadline):
        environment["KFOREST_TIME_LIMIT"] = f"{context.remaining():.3f}"
    return environment


def _instance_text(instance: Instance) -> str:
    graph = instance.graph
    edges = zip(graph.tails.tolist(), graph.heads.tolist(), graph.weights.tolist(), strict=True)
    lines = [f"{graph.n} {graph.m} {len(instance.pairs)} {instance.k}"]
    lines += (f"{u} {v} {repr(weight).removesuffix('.0')}" for u, v, weight in edges)
    lines += (f"{u} {v}" for u, v in instance.pairs.tolist())
    return "\n".join(lines) + "\n"


def _parse_edges(output: str) -> list[tuple[int, int]]:
    edges = []
    for number, line in enumerate(output.splitlines(), 1):
        if edge := _EDGE.fullmatch(line):
            edges.append((int(edge[1]), int(edge[2])))
        elif line.strip() and not line.lstrip().startswith("#"):
            raise InvalidSolutionError(f"output line {number} is not an edge 'u v': {line[:60]!r}")
    return edges
