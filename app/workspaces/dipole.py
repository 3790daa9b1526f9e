"""The Dipole workspace: estimate, rehearse, uplink, verify."""

from ..window.context import WindowContext
from ..window.workspace import Workspace


def build(context: WindowContext) -> Workspace:
    from ..dipole.layout import arrange
    from ..dipole.workbench import Workbench

    return arrange(context, Workbench(context))
