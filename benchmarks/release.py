"""Release 0.1.0 as a peer. It is taken from git, and runs in a process of its own."""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import cache
from pathlib import Path

NAME, COMMIT = "release 0.1.0", "a1d4211"
PROJECT = Path(__file__).resolve().parents[1]


@cache
def folder():
    """Where its files lie. Without its commit, `make bench` names it and skips the section."""
    place = PROJECT / "build" / f"release-{COMMIT}"
    if place.is_dir():
        return place
    command = ["git", "-C", PROJECT, "archive", COMMIT, "modelc", "specs"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise ModuleNotFoundError(name=f"{NAME} (commit {COMMIT} in git)") from None
    place.parent.mkdir(exist_ok=True)
    draft = Path(tempfile.mkdtemp(dir=place.parent))
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(draft)
    return draft.rename(place)


def process_options(**variables):
    """Keywords for `subprocess`, with which `import modelc` finds the release."""
    path = os.pathsep.join(map(str, (folder(), PROJECT)))
    return {"cwd": folder(), "env": os.environ | {"PYTHONPATH": path} | variables}


class Release:
    """Calls functions of the benchmarks with the release as their `modelc`.

    with Release() as release:
        entries = [Entry("now", "", job), Entry(NAME, "", partial(release.call, job))]
        best = race(entries, rounds=5, clock=release.clock)
    """

    def __enter__(self):
        command = [sys.executable, "-m", "benchmarks.release"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen(command, **pipes, **process_options())
        self._correction = 0.0
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.communicate()

    def call(self, function, *arguments):
        """The function, its arguments and its result must be fit for pickle."""
        start = time.process_time()
        pickle.dump((function, arguments), self._process.stdin)
        self._process.stdin.flush()
        result, seconds = pickle.load(self._process.stdout)
        self._correction += seconds - (time.process_time() - start)
        return result

    def clock(self):
        """This process's CPU time, in which each call counts as long as it took over there."""
        return time.process_time() + self._correction


def _serve():
    requests, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    while requests.peek(1):
        function, arguments = pickle.load(requests)
        start = time.process_time()
        result = function(*arguments)
        pickle.dump((result, time.process_time() - start), answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
