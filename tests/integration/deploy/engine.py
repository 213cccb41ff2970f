"""Runs containers as plain processes. Only host names, ports and mount paths are changed."""

import asyncio
import os
import pwd
import re
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import aiohttp

from gridswap_deploy.stack.brokers import installed_rabbitmq
from gridswap_deploy.stack.folders import open_to_all
from gridswap_deploy.stack.processes import LOOPBACK, Child, Program, accepts_connections, free_port
from gridswap_deploy.stack.rabbitmq import isolated_node
from tests.harness.command import CHECKOUT

SERVERS = ("postgres", "roles", "rabbitmq")


def installed_postgres():
    """The folder of the system's own programs, which unlike the wheel's have TLS."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = debian[-1] if debian else shutil.which("initdb")
    return Path(found).resolve().parent if found else None


def commands_open_to_all(folder):
    """Where any user can run `python` and `gridswap`. None if only root can reach them."""
    own, python = Path(sys.executable).parent, Path(sys.executable).resolve()
    if not (open_to_all(CHECKOUT) and open_to_all(own)):
        return None
    if open_to_all(python):
        return own
    # An interpreter in root's home: the system's, if it is the same version, can use our packages.
    if not (system := Path("/usr/bin/python{}.{}".format(*sys.version_info))).exists():
        return None
    (commands := folder / "bin").mkdir(parents=True)
    (folder / "pyvenv.cfg").write_text(f"home = {system.parent}\n")
    (folder / "lib").symlink_to(own.parent / "lib")
    (commands / "python").symlink_to(system)
    script = Path(shutil.copy(own / "gridswap", commands))
    script.write_text(f"#!{commands / 'python'}\n{script.read_text()}")
    return commands


class Engine:
    def __init__(self, folder, names):
        self.folder, self.children = folder, {}
        self.ports = {name: free_port() for name in (*names, "epmd")}
        nobody = pwd.getpwnam("nobody")
        self._nobody = (nobody.pw_uid, nobody.pw_gid) if os.geteuid() == 0 else None
        self._commands = self._nobody and commands_open_to_all(folder / "image")
        commands = self._commands or Path(sys.executable).parent
        programs = commands, installed_rabbitmq().parent, installed_postgres()
        self._path = os.pathsep.join([*map(str, programs), os.environ["PATH"]])
        self._node = isolated_node(self._writable(folder / "node"), self.ports["epmd"])
        self._node["RABBITMQ_MNESIA_BASE"] = str(folder / "volumes/rabbitmq-data")

    def url(self, name):
        return f"http://{LOOPBACK}:{self.ports[name]}"

    async def start(self, *containers):
        """Returns once each has passed its own health check or probes."""
        if "epmd" not in self.children:
            log, variables = self.folder / "epmd.log", self._node
            self.children["epmd"] = Child(Program("epmd", ["epmd"], log, variables, signal.SIGKILL))
        for container in containers:
            program = self._program(container, [*container.entrypoint, *container.command])
            self.children[container.name] = Child(program)
        await asyncio.gather(
            *(self.children[each.name].until(partial(self._healthy, each)) for each in containers)
        )

    async def stop(self, *names):
        await asyncio.gather(*(self.children.pop(name).stop() for name in names))

    async def run(self, container, *command, given=b""):
        """As `docker compose run` does."""
        command = [*container.entrypoint, *(command or container.command)]
        return await self.execute(container, *command, given=given)

    async def execute(self, container, *command, given=b""):
        """As `docker compose exec` and `kubectl exec` do."""
        program = self._program(container, command)
        user, group = program.user or (None, None)
        return await asyncio.to_thread(
            subprocess.run,
            program.arguments,
            env=program.environment,
            cwd=program.folder,
            user=user,
            group=group,
            extra_groups=[] if program.user else None,
            input=given,
            capture_output=True,
            timeout=120,
        )

    async def _healthy(self, container):
        if not await accepts_connections(self.ports[container.name]):
            return False
        if container.health_command:
            return (await self.execute(container, *container.health_command)).returncode == 0
        async with aiohttp.ClientSession(self.url(container.name)) as http:
            return {(await http.get(path)).status for path in container.probe_paths} == {200}

    def _program(self, container, command):
        root = self.folder / "containers" / container.name
        paths = {
            target: self.folder / "volumes" / source
            if isinstance(source, str)
            else root / target[1:]
            for target, source in container.mounts.items()
        }
        mapped = partial(self._mapped, paths)
        for target, source in container.mounts.items():
            self._mount(source, paths[target], mapped)
        environment = self._node if container.name == "rabbitmq" else {}
        environment = environment | {k: mapped(v) for k, v in container.environment.items()}
        environment |= {"PATH": self._path, "TMPDIR": str(paths.get("/tmp", root))}
        if "GRIDSWAP_PORT" in environment and container.name in self.ports:
            environment["GRIDSWAP_PORT"] = str(self.ports[container.name])
        return Program(
            container.name,
            list(map(mapped, command)),
            self.folder / f"{container.name}.log",
            environment,
            {"postgres": signal.SIGINT, "rabbitmq": signal.SIGKILL}.get(
                container.name, signal.SIGTERM
            ),
            self._nobody if container.name in SERVERS or self._commands else None,
            root,
        )

    def _mapped(self, paths, text):
        changes = {target: str(path) for target, path in paths.items()}
        changes |= {f"http://{name}:8000": self.url(name) for name in self.ports}
        changes |= {"0.0.0.0": LOOPBACK, "'*'": f"'{LOOPBACK}'"}
        changes |= {"5432": str(self.ports["postgres"]), "5671": str(self.ports["rabbitmq"])}
        changes["= 5671"] = f"= {LOOPBACK}:{self.ports['rabbitmq']}"
        either = "|".join(map(re.escape, changes))
        return re.sub(rf"(?<!\w)({either})(?!\w)", lambda found: changes[found[0]], text)

    def _mount(self, source, path, mapped):
        """A copy with the same modes, because the folder above the secrets is closed to others."""
        if source is None or isinstance(source, str):
            self._writable(path)
            return
        if isinstance(source, Path) and source.is_file():
            source, path = [source], path.parent
        path.mkdir(parents=True, exist_ok=True)
        if isinstance(source, Path):
            shutil.copymode(source, path)
        for file in source if isinstance(source, list) else source.iterdir():
            text = file.read_text() if "secrets" in file.parts else mapped(file.read_text())
            copy = path / file.name
            if not copy.exists() or copy.read_text() != text:
                copy.write_text(text)
                shutil.copymode(file, copy)

    def _writable(self, path):
        path.mkdir(parents=True, exist_ok=True)
        if self._nobody:
            os.chown(path, *self._nobody)
        return path
