import pytest

from tests.support.systems import Maximo, Sap, allowed


@pytest.fixture
def maximo(monkeypatch):
    with allowed(Maximo, monkeypatch) as system:
        yield system


@pytest.fixture
def sap(monkeypatch):
    with allowed(Sap, monkeypatch) as system:
        yield system
