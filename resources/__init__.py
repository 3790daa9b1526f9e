"""Built-in missions, scenarios, icons and coastlines."""

from pathlib import Path

FOLDER = Path(__file__).parent
