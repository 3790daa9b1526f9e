"""Several command forms, one on show at a time."""

from collections.abc import Mapping

from PySide6.QtWidgets import QTabWidget

from .form import CommandForm
from .station_view import FormMemory


class FormTabs(QTabWidget):
    """A tab for each title and form. The one on show is remembered under `name`."""

    def __init__(self, name: str, forms: Mapping[str, CommandForm], memory: FormMemory) -> None:
        super().__init__()
        self._name, self._forms, self._memory = name, forms, memory
        for title, form in forms.items():
            self.addTab(form, title)
        if (chosen := memory.chosen.get(name, "")) in forms:
            self.setCurrentWidget(forms[chosen])
        self.currentChanged.connect(self._chosen)

    def propose(self, command: str, arguments: Mapping[str, object]) -> bool:
        """Fills and shows the form for this command. Returns False if none here can show it."""
        form = next((form for form in self._forms.values() if form.can_show(command, arguments)), None)
        if form is not None:
            form.fill(arguments)
            self.setCurrentWidget(form)
        return form is not None

    def refresh(self) -> None:
        if isinstance(form := self.currentWidget(), CommandForm):
            form.refresh()

    def _chosen(self, index: int) -> None:
        if index >= 0:
            self._memory.chosen[self._name] = list(self._forms)[index]
            self.refresh()
