"""Joins the parameter tree to the pages: its ticks, and its menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu

from ....core.errors import InputError
from ....core.failures import contained
from ....core.pages.building import KIND_TITLES, with_parameters, without_parameters
from ....core.pages.page import Page
from ....widgets.monitor.parameter_panel import ParameterPanel
from ....widgets.shared.text import plain_caption, show_error
from ...window.context import WindowContext
from ...window.kept_pages import PLOTS_TITLE

_MOST_AT_ONCE = 48


def parameter_panel(context: WindowContext) -> ParameterPanel:
    """The tree. It acts on the page that it is on, and elsewhere on the page called Plots."""
    mission, store = context.mission, context.pages
    panel = ParameterPanel(mission, context.telemetry, context.time_view)
    marked: Page | None = None

    def target() -> str:
        return store.current.title if context.workspace_name == "pages" else PLOTS_TITLE

    def mark_plotted() -> None:
        nonlocal marked
        if (page := store.find(target()) if target() in store.titles else None) is not marked:
            marked = page
            panel.set_plotted(page.parameters if page else [])

    def edit(change: Callable[[Page], Page], show: bool = True) -> None:
        with contained(partial(show_error, panel, "The page was not changed")):
            store.edit(target(), change)
            if show:
                context.show_workspace("pages")
            mark_plotted()

    def add(names: list[str], page: Page) -> Page:
        if len(names) > _MOST_AT_ONCE:
            raise InputError(f"{len(names):,} parameters are too many to plot at once. Choose fewer, or a value grid.")
        return with_parameters(page, mission, names)

    def tick(names: list[str], wanted: bool) -> None:
        edit(partial(add, names) if wanted else partial(without_parameters, names=names), show=wanted)

    def fill_menu(menu: QMenu, names: list[str]) -> None:
        from .mission_edits import ask_for_derived, ask_for_limits

        if names:
            menu.addAction(f"Add to the page {plain_caption(target())}", partial(tick, names, True))
            for kind, title in KIND_TITLES.items():
                change = partial(with_parameters, mission=mission, names=names, kind=kind)
                menu.addAction(f"New panel: {title}", partial(edit, change, True))
            menu.addSeparator()
        if len(names) == 1:
            menu.addAction("Limits…", partial(ask_for_limits, context, panel, names[0]))
        is_derived = len(names) == 1 and names[0] in mission.spec.derived
        caption = "Edit the derived value…" if is_derived else "New derived value…"
        menu.addAction(caption, partial(ask_for_derived, context, panel, names))

    panel.ticked.connect(tick)
    panel.menu_wanted.connect(fill_menu)
    context.on_tick(mark_plotted)
    return panel
