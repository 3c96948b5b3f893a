"""Print the JSON Schema of a recipe file, so that editors can complete and check recipes."""

from __future__ import annotations

import argparse
import json


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Save it as recipe.schema.json, and start a recipe with: # yaml-language-server: $schema=recipe.schema.json"
    )


def main(options: argparse.Namespace) -> None:
    from wfsql.starter.schema import recipe_schema

    print(json.dumps(recipe_schema(), indent=2))
