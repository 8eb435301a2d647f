"""Sets Boom & Bust up in `.venv` beside this file, and runs it. Needs only Python itself.

python start.py                 open the dashboard
python start.py ARGUMENTS…      as `boombust ARGUMENTS…`
python start.py test [OPTIONS]  install the test tools and browsers, and run pytest
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path
from typing import TextIO

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
TEST_TIME = "about 12 minutes on two cores"


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file must be able to say so on any Python)
        sys.exit(f"Boom & Bust needs Python 3.11 or later; this is {platform.python_version()}.")
    if sys.version_info >= (3, 14) and (platform.system(), platform.machine()) == ("Darwin", "x86_64"):
        sys.exit(
            "On an Intel Mac, Boom & Bust needs Python 3.11, 3.12 or 3.13, since Numba has no release for "
            f"{platform.python_version()} there. Install Python 3.13 and type: python3.13 start.py"
        )
    install("requirements.txt")
    if arguments[:1] != ["test"]:
        return run(SCRIPTS / "boombust", *arguments)
    install("requirements-test.txt")
    install_browsers()
    print(f"Running the tests. All of them take {TEST_TIME}.", file=sys.stderr)
    options = arguments[1:] or ["--verbose", "-n", "2", "--dist", "loadfile"]
    return run(PYTHON, "-m", "pytest", *options, cwd=ROOT)


def install(requirements: str) -> None:
    wanted = (ROOT / requirements).read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)
    stamp, digest = VENV / f"{requirements}.installed", hashlib.sha256(wanted).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    print(f"Installing {requirements} into {VENV}. This takes a minute or two, once.", file=sys.stderr)
    if not shutil.which("pip", path=str(SCRIPTS)) and run(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit("Could not make a virtual environment. On Debian or Ubuntu, install python3-venv.")
    make_editable_path_relative()  # An absolute one from an earlier installation may keep pip from starting.
    # Without a wheel, pip would spend a long time on building against LLVM, and then fail.
    options = ["--only-binary", "numba,llvmlite", "-r", requirements, "--editable", "."]
    failed = run(PYTHON, "-m", "pip", "install", *options, cwd=ROOT, stdout=sys.stderr)
    make_editable_path_relative()
    if failed:
        sys.exit("The installation failed; pip says why above.")
    stamp.write_text(digest)


def make_editable_path_relative() -> None:
    """Keep this folder's name out of the `.pth` file that points to it.

    That file is written in UTF-8, but Python 3.11 and 3.12 read it in Windows' code page, which garbles José.
    """
    for packages in ("Lib/site-packages", "lib/python*/site-packages"):
        for file in VENV.glob(f"{packages}/*boombust.pth"):
            file.write_text(os.path.relpath(ROOT, file.parent), encoding="ascii")


def install_browsers() -> None:
    found = {
        "chromium": os.environ.get("BOOMBUST_BROWSER")
        or shutil.which("chromium")
        or shutil.which("google-chrome"),
        "firefox-esr": shutil.which("firefox-esr") or shutil.which("firefox"),
    }
    missing = [package for package, path in found.items() if not path]
    if missing and sys.platform == "linux" and platform.freedesktop_os_release().get("ID") == "debian":
        as_root = ["sudo"] if os.geteuid() else []
        if run(*as_root, "sh", "-c", f"apt-get update -qq && apt-get install -y -qq {' '.join(missing)}"):
            sys.exit(f"Could not install {' and '.join(missing)}; apt says why above.")
        return
    if "chromium" in missing and run(PYTHON, "-m", "playwright", "install", "--with-deps", "chromium"):
        sys.exit("Could not install Chromium. Install it, or name a Chrome in BOOMBUST_BROWSER.")
    if "firefox-esr" in missing:
        print("Firefox is not on the PATH, so the tests in test_firefox.py will fail.", file=sys.stderr)


def run(*command: "str | Path", cwd: "Path | None" = None, stdout: "TextIO | None" = None) -> int:
    try:
        return subprocess.call([str(word) for word in command], cwd=cwd, stdout=stdout)
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
