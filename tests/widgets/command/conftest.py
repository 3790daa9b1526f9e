import pytest


@pytest.fixture
def show(qtbot):
    alive = []

    def show(panel):
        alive.append(panel)
        qtbot.addWidget(panel)
        panel.show()
        panel.refresh()
        return panel

    return show
