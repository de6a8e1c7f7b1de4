import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from portal.cli import configure


def _names() -> list[str]:
    folder = Path(__file__).parent
    modules = (each.name for each in pkgutil.iter_modules([str(folder)]) if each.name[0] != "_")
    return [name for name in modules if "\ndef main(" in (folder / f"{name}.py").read_text()]


def main(chosen: list[str]) -> None:
    if strangers := set(chosen) - set(_names()):
        sys.exit(f"There is no benchmark {min(strangers)}. Choose from: {', '.join(_names())}.")
    if len(chosen) == 1:
        configure()
        import_module(f"benchmarks.{chosen[0]}").main()
        return
    # Each in its own process, since Django can be set up only once.
    for name in chosen or _names():
        print(f"\n{name}", flush=True)
        subprocess.run([sys.executable, "-m", "benchmarks", name], check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
