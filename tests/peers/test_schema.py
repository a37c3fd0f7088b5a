"""The JSON Schema that `init` writes agrees with the parser, and the manual's tables with both."""

import json

import pytest
import tomli
from jsonschema import Draft7Validator
from key_tables import DOCS, TABLE, with_tables
from lab import EXAMPLES, ROOT, profile

BUILT_IN = sorted((ROOT / "profiles/builtin").glob("*.toml"))
RANDOM = ("random", 'duration = "1 min"', "[axis.z]", 'rms = "0.5 m/s^2"')


@pytest.fixture(scope="module")
def schemas(bench):
    """Those of a profile and of a study."""
    assert bench.call("init", "lab").exit == 0
    rules = tomli.loads((bench.folder / "lab/taplo.toml").read_text())["rule"]
    paths = [bench.folder / "lab" / rule["schema"]["path"] for rule in rules]
    schemas = [json.loads(path.read_text()) for path in paths]
    for schema in schemas:
        Draft7Validator.check_schema(schema)
    return schemas


@pytest.fixture(scope="module")
def schema(schemas):
    return schemas[0]


def test_the_built_in_study_is_valid(bench, schemas):
    study = tomli.loads((bench.folder / "lab/studies/boot-study.toml").read_text())
    Draft7Validator(schemas[1]).validate(study)
    assert not Draft7Validator(schemas[1]).is_valid(study | {"repeat": 2})


def test_the_built_in_and_the_example_campaign_are_valid(bench, schemas):
    validator = Draft7Validator(
        json.loads((bench.folder / "lab/schemas/campaign.json").read_text())
    )
    for path in [bench.folder / "lab/campaigns/sea-campaign.toml", EXAMPLES / "campaign.toml"]:
        validator.validate(campaign := tomli.loads(path.read_text()))
        assert not validator.is_valid(campaign | {"seed": 2})


def test_every_built_in_and_example_profile_is_valid(schema):
    examples = [
        p
        for p in EXAMPLES.glob("*.toml")
        if not p.stem.startswith(("specimen", "floater", "campaign"))
    ]
    for path in BUILT_IN + examples:
        Draft7Validator(schema).validate(tomli.loads(path.read_text()))


@pytest.mark.parametrize(
    "lines",
    [
        (*RANDOM, 'band = ["2 Hz", "9 Hz", "30 Hz"]'),
        (*RANDOM, 'bnad = ["2 Hz", "30 Hz"]'),
        ("random", "duration = 60"),
        ("random", 'sweep = "1 oct/min"'),
        ("randon",),
        ("crush", 'speed = "1 mm/s"', "force = 5000"),
        ("impulse", 'axis.z = { shape = "round", peak = "1 g", width = "30 ms" }'),
        ("move", 'move = [{ to = { w = "1 mm" }, duration = "1 s" }]'),
        ("sequence", "repeat = 1.5", 'step = [{ profile = "random" }]'),
    ],
)
def test_the_schema_and_the_parser_refuse_the_same_mistakes(bench, schema, lines):
    assert not Draft7Validator(schema).is_valid(tomli.loads(profile(*lines)))
    assert bench.call("check", profile(*lines)).exit == 2


def described(node):
    if isinstance(node, dict) and "description" in node:
        yield node
    if isinstance(node, dict | list):
        for inner in node.values() if isinstance(node, dict) else node:
            yield from described(inner)


def test_each_default_and_example_is_a_valid_value_of_its_key(schema):
    keys = list(described(schema))
    values = [(key, value) for key in keys for value in key.get("examples", [])]
    values += [(key, key["default"]) for key in keys if "default" in key]
    assert len(values) > 100
    assert all(key["description"] for key in keys)
    for key, value in values:
        Draft7Validator(key).validate(value)


def test_the_manual_has_the_present_table_of_each_kind(schema, schemas):
    pages = [path.read_text() for path in DOCS.glob("*.md")]
    for page in pages:
        assert page == with_tables(page, *schemas), "run scripts/key_tables.py"
    tabled = {found[2] for page in pages for found in TABLE.finditer(page)}
    assert set(schema["properties"]["kind"]["enum"]) - tabled == {"identification"}
