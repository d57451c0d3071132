"""An image made of this machine's files, with no base image and no registry."""

import io
import os
import re
import subprocess
import tarfile
from collections.abc import Collection
from pathlib import Path

# Debian reaches these through links at the root.
MERGED = ("bin", "sbin", "lib", "lib64")


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


class Rootfs:
    def __init__(self) -> None:
        self._entries: dict[Path, tuple[tarfile.TarInfo, Path | bytes | None]] = {}
        for name in MERGED:
            self.folder(f"/usr/{name}")
            self.link(f"/{name}", f"usr/{name}")
        self.folder("/tmp", 0o1777)
        self.write("/etc/passwd", "root:x:0:0:root:/root:/bin/sh\n")
        self.write("/etc/group", "root:x:0:\n")

    def folder(self, path: str | Path, mode: int = 0o755) -> None:
        self._add(path, tarfile.DIRTYPE, mode)

    def link(self, path: str | Path, target: str | Path) -> None:
        self._add(path, tarfile.SYMTYPE, 0o777).linkname = str(target)

    def write(self, path: str | Path, text: str, mode: int = 0o644) -> None:
        self._add(path, tarfile.REGTYPE, mode, text.encode()).size = len(text.encode())

    def copy(self, source: str | Path, to: str | Path | None = None) -> None:
        """Copies a file's content, also if it is reached through a link."""
        status = Path(source).stat()
        mode = 0o755 if status.st_mode & 0o100 else 0o644
        entry = self._add(to or source, tarfile.REGTYPE, mode, Path(source))
        # Python checks its compiled files against this time.
        entry.size, entry.mtime = status.st_size, int(status.st_mtime)

    def tree(self, source: Path, to: Path, without: Collection[str] = ()) -> None:
        for child in source.iterdir():
            if child.name in without:
                continue
            if child.is_dir():
                self.tree(child, to / child.name, without)
            elif child.exists():
                self.copy(child, to / child.name)

    def libraries(self, *programs: str | Path) -> None:
        """Copies the shared libraries that the programs load."""
        # It fails for a static program, which needs none.
        found = subprocess.run(["ldd", *programs], capture_output=True, text=True, check=False)
        for library in set(re.findall(r"(/\S+) \(0x", found.stdout)):
            self.copy(library)

    def packages(self, *names: str) -> None:
        """Copies installed Debian packages and what they depend on, less their manuals."""
        optional = ("recommends", "suggests", "conflicts", "breaks", "replaces", "enhances")
        flags = ["--recurse", "--installed", *(f"--no-{kind}" for kind in optional)]
        needed = set(re.findall(r"(?m)^\w\S*", output("apt-cache", "depends", *flags, *names)))
        installed = output("dpkg-query", "--show", "--showformat=${Package}\n").split()
        for line in output("dpkg-query", "--listfiles", *needed & {*installed}).splitlines():
            if not line.startswith("/") or line.startswith("/usr/share/") or Path(line).is_dir():
                continue
            if Path(line).is_symlink():
                self.link(line, Path(line).readlink())
            elif Path(line).exists():
                self.copy(line)

    def load(self, tag: str, *instructions: str) -> None:
        """Hands the files to Docker, with Dockerfile instructions such as ENV."""
        # Whatever is built on the image inherits the label, by which it can be found and removed.
        changes = [f"--change={line}" for line in (*instructions, f"LABEL stand-in={tag}")]
        command = ["docker", "import", *changes, "-", tag]
        with (
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as docker,
            tarfile.open(fileobj=docker.stdin, mode="w|", bufsize=1 << 16) as archive,
        ):
            for _, (entry, content) in sorted(self._entries.items()):
                if isinstance(content, Path):
                    with content.open("rb") as file:
                        archive.addfile(entry, file)
                else:
                    archive.addfile(entry, io.BytesIO(content or b""))
        if docker.returncode:
            raise subprocess.CalledProcessError(docker.returncode, command)

    def _add(
        self, where: str | Path, kind: bytes, mode: int, content: Path | bytes | None = None
    ) -> tarfile.TarInfo:
        path = Path(os.path.normpath(where))
        if len(path.parts) > 2 and path.parts[1] in MERGED:
            path = Path("/usr", *path.parts[1:])
        if len(path.parts) > 2 and path.parent not in self._entries:
            self.folder(path.parent)
        entry = tarfile.TarInfo(str(path.relative_to("/")))
        entry.type, entry.mode = kind, mode
        self._entries[path] = (entry, content)
        return entry
