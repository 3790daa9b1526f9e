"""The Dipole workspace: estimate, rehearse, uplink, verify. `workbench` runs the steps, and `layout` places them."""

from ...window.context import WindowContext
from ...window.workspace import Workspace


def build(context: WindowContext) -> Workspace:
    """The workspace. Its modules are imported here, since the analyses are slow to load."""
    from .layout import arrange
    from .workbench import Workbench

    return arrange(context, Workbench(context))
