import pytest

from model.errors import InputError
from plans.exports.fonts import chinese_family
from tests.conftest import require


@pytest.fixture(scope="session")
def chinese_font():
    try:
        return chinese_family()
    except InputError:
        require(False, "no Chinese font is installed")
