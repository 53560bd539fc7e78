"""Follows a page as its reader would. docs/architecture.md has the rules for writing one."""

import os
import re
import shlex
import signal
import subprocess
from pathlib import Path

from db import roles
from tests.docs.blocks import ROOT
from tests.processes import PATIENCE, Background, program

_WHERE = re.compile(r"(?:(top|end) of|as) `([^`]+\.\w+)`:$")
_WORD = r"""(?:"[^"]*"|'[^']*'|[^\s"'])+"""
_COMMAND = re.compile(rf"^({_WORD}(?: +(?!#){_WORD})*)(?: +#.*)?$", re.M)
"""A line, continued inside quotes, without its comment."""


def commands(script):
    script = re.sub(r"^#.*\n", "", script, flags=re.M).replace("\\\n", "")
    assert not _COMMAND.sub("", script).strip(), f"Not a list of commands:\n{script}"
    return _COMMAND.findall(script)


class Reader:
    def __init__(self, coorte, database):
        self.coorte, self.database = coorte, database
        self.unused = set()
        """Files that the page wrote or changed, and that no command has read since."""
        self.answers = []
        """The rows of each query."""
        self.names = {}
        """Those of its Python."""

    def follow(self, block):
        if where := _WHERE.search(block.lead):
            self._write(Path(where[2]), where[1], block.text)
        elif block.language == "sh":
            for command in commands(block.text):
                self._run(command)
        elif block.language == "console":
            command, _, output = block.text.removeprefix("$ ").partition("\n")
            assert self._run(command) == output
        elif block.language == "sql":
            for query in filter(str.strip, block.text.split(";")):
                self.answers.append(self.database.rows(query, role=roles.AUDITOR))
                assert self.answers[-1], f"No rows: {query}"
        else:
            assert block.language == "python", f"What is a reader to do with this?\n{block.text}"
            exec(block.text, self.names)

    def _write(self, path, side, text):
        assert path.exists() == bool(side), path
        kept = path.read_text() if side else ""
        path.write_text(f"{kept}\n{text}" if side == "end" else text + kept)
        self.unused.add(path.name)

    def _mark_read(self, names):
        """Those files, and the ones that they name."""
        for name in self.unused & set(names):
            self.unused.discard(name)
            self._mark_read(re.findall(r'"([^"]+)"', Path(name).read_text()))

    def _run(self, command):
        words = shlex.split(command)
        self._mark_read(words)
        if words[0] == "cd":
            return os.chdir(words[1])
        if words[:2] == ["coorte", "serve"]:
            return self._serve(words)
        if words[0] != "coorte" or {"|", "&&"} & set(words) or "$" in command:
            done = self._in_a_shell(command)
        elif words[-2] == ">":
            done = self.coorte(*words[1:-2])
            Path(words[-1]).write_text(done.stdout)
        else:
            done = self.coorte(*words[1:])
        assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
        return done.stdout

    def _in_a_shell(self, command):
        assert not re.match(r"docker|pip|make|sudo", command), f"Mark as not tested: {command}"
        settings = os.environ | {
            "PATH": f"{program('coorte').parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(ROOT),
        }
        if command.startswith("COORTE_HOME="):  # another home has a database of its own
            del settings["COORTE_DATABASE_URL"]
        shell = ["bash", "-o", "pipefail", "-c", command]
        return subprocess.run(
            shell, env=settings, capture_output=True, text=True, timeout=PATIENCE, check=False
        )

    def _serve(self, words):
        with Background([program("coorte"), *words[1:]], os.environ, Path.cwd()) as server:
            server.until_it_says("Its next run is on")
            assert "Warning" not in server.stderr
            server.end(signal.SIGTERM)
