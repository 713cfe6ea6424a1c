"""The JSON Schema of the model file, which lets an editor complete and check it."""

import ast
import inspect
import json
from collections.abc import Mapping
from typing import Any

from alm_opt.model.assembly import FORMAT, LISTS, NAMED, PLANS, TABLES
from alm_opt.model.hedges import Hedge, HedgeChoice, Span
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection
from alm_opt.model.markets.bond import Bond
from alm_opt.model.markets.economy.keys import Inflation, Rates, Slope
from alm_opt.model.markets.keys import Shock
from alm_opt.model.markets.short_rate import ShortRate
from alm_opt.model.plans.accrual import Accrual
from alm_opt.model.plans.amounts import Payment
from alm_opt.model.plans.book import Book
from alm_opt.model.plans.obligations import Buyout
from alm_opt.model.strategy import Fixed

_WHOLE = {"type": "integer"}
_REFERENCE = v.REFERENCE_KEYS | {
    "first_year": {},
    "prices": {"type": "boolean"},
    "log": {"type": "boolean"},
    "per_year": _WHOLE,
}


def _table(properties: Mapping[str, object], **more: object) -> dict[str, object]:
    return {"type": "object", "additionalProperties": False, "properties": properties, **more}


def _expanded(schema: dict[str, Any]) -> object:
    """Return a key's schema as `values.kind` holds it, without the null that TOML cannot write."""
    marked = next((each for each in (schema, *schema.get("anyOf", ())) if "x-kind" in each), {})
    default = schema.get("default")
    return ast.literal_eval(marked["x-kind"]) | (
        {} if default in (None, [], {}) else {"default": default}
    )


def model_schema() -> str:
    """Return the schema as JSON text."""
    definitions = {}
    inner: list[type[InputSection]] = [
        Shock,
        ShortRate,
        Payment,
        Fixed,
        Rates,
        Slope,
        Inflation,
        Bond,
    ]
    inner += [Buyout, Accrual, Book, *NAMED.values(), Hedge, HedgeChoice, Span]
    for section in [*TABLES.values(), *LISTS.values(), *inner]:
        made = section.model_json_schema()
        definitions[section.__name__] = _table(
            {key: _expanded(schema) for key, schema in made["properties"].items()},
            required=made.get("required", []),
            description=str(inspect.getdoc(section)).split("\n")[0],
        )
    definitions["Reference"] = v.any_of(v.TEXT, _table(_REFERENCE, required=["file"]))
    top = {
        "format": {"const": FORMAT},
        "title": v.TEXT,
        "unit": v.TEXT,
        "valuation_date": {"description": "A date, such as 2025-03-31."},
        **{key: v.schema_of(section.__name__) for key, section in TABLES.items()},
        **{key: v.list_of(v.schema_of(section.__name__)) for key, section in LISTS.items()},
        **{key: v.table_of(v.schema_of(section.__name__)) for key, section in NAMED.items()},
        "scenario": v.table_of({"type": "object"}),
        "sweep": {"type": "object"},
    }
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "alm-opt model file",
        **_table(top, required=["market", "goal"], oneOf=[{"required": [key]} for key in PLANS]),
        "$defs": definitions,
    }
    return json.dumps(schema, indent=2) + "\n"
