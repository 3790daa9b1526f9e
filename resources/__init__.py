"""Built-in missions, scenarios, icons and coastlines."""

from pathlib import Path

FOLDER = Path(__file__).parent
SCENARIOS = FOLDER / "scenarios"
DEMO = "snap1-demo"


def scenario_names() -> list[str]:
    """The names of the built-in scenarios, in order."""
    return sorted(path.stem for path in SCENARIOS.glob("*.toml"))


def scenario_description(name: str) -> str:
    """What a built-in scenario shows, read without loading the simulator."""
    import tomllib

    return str(tomllib.loads((SCENARIOS / f"{name}.toml").read_text("utf-8"))["description"])
