from functools import cache

import pytest
from lxml import etree

SCHEMAS = {
    "Capacity_MarketDocument": "iec62325-451-3-capacity_v8_3.xsd",
    "Publication_MarketDocument": "iec62325-451-3-publication_v7_0.xsd",
    "Acknowledgement_MarketDocument": "iec62325-451-1-acknowledgement_v8_1.xsd",
}


@pytest.fixture(scope="session")
def assert_valid(shared):
    """Checks a document against ENTSO-E's own schema."""
    schema = cache(lambda name: etree.XMLSchema(etree.parse(shared / "schemas" / SCHEMAS[name])))

    def check(document):
        root = etree.fromstring(document)
        schema(etree.QName(root).localname).assertValid(root)

    return check


@pytest.fixture
def drop(settings, tmp_path):
    folder = tmp_path / "drop"
    folder.mkdir()
    settings.TIELINE_DELIVERY_FOLDER = str(folder)
    return folder
