"""Install the wheel, and then the git URL, and run `peergrade demo` from each outside the checkout."""

import re
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SECONDS_TO_START = 180


def check_demo(command: Path, folder: Path) -> None:
    folder.mkdir()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    log, site = folder / "output.txt", f"http://127.0.0.1:{port}"
    with log.open("w") as output:
        demo = subprocess.Popen(
            [command, "demo", "--port", str(port)], cwd=folder, env={}, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + SECONDS_TO_START
        # The demo's marks are released only once the installed workers and beat have done their part.
        while "is running" not in log.read_text() or _fails([command, "recompute"], folder):
            if demo.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"The installed demo did not come up:\n{log.read_text()}")
            time.sleep(2)
        page = urllib.request.urlopen(f"{site}/sign-in/").read().decode()
        assets = re.findall(r'"(/static/[^"]+)"', page)
        if not assets or not all(urllib.request.urlopen(site + path).read() for path in [*assets, "/api/docs/"]):
            sys.exit("The installed demo has no static files.")
    finally:
        demo.terminate()
        demo.wait()


def _fails(command: list[str | Path], folder: Path) -> bool:
    return subprocess.run(command, cwd=folder, env={}, capture_output=True).returncode != 0


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        pip = [scratch / "venv/bin/pip", "--quiet"]
        subprocess.run(
            [sys.executable, "-m", "build", "--outdir", scratch, ROOT], check=True, stdout=subprocess.DEVNULL
        )
        subprocess.run([sys.executable, "-m", "venv", scratch / "venv"], check=True)
        for way, source in {"wheel": str(*scratch.glob("*.whl")), "git": f"git+{ROOT.as_uri()}"}.items():
            subprocess.run([*pip, "install", "--constraint", ROOT / "requirements.txt", source], check=True)
            check_demo(scratch / "venv/bin/peergrade", scratch / way)
            subprocess.run([*pip, "uninstall", "--yes", "peergrade"], check=True)
            print(f"Installed from the {way} source, `peergrade demo` works.")


if __name__ == "__main__":
    main()
