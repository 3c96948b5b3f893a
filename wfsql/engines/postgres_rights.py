"""Carries an object's owner, grants and comments over to the one that takes its place."""

from __future__ import annotations

from dataclasses import dataclass

from wfsql.engines.postgres_catalog import Catalog, catalog_sql
from wfsql.engines.postgres_link import Link
from wfsql.sql import POSTGRES, Text


@dataclass(frozen=True)
class Rights:
    owner: str
    comment: str | None
    grants: list[list[str]]  # each a privilege, its grantee, and the clause that lets them pass it on

    @classmethod
    def of(cls, catalog: Catalog, what: str | int) -> Rights:
        """Of a relation, by its quoted name, or of a function, by its number."""
        if isinstance(what, str):
            found = catalog_sql("of_relation", relation=Text(what))
        else:
            found = catalog_sql("of_function", oid=what)
        return cls(*catalog.ask("rights", object=found)[0])

    def give(self, link: Link, kind: str, name: str, found: Rights) -> None:
        """`found` are the new object's own, which default privileges may have made wider than these."""
        target = f"{'FUNCTION' if kind == 'FUNCTION' else 'TABLE'} {name}"
        grantees = dict.fromkeys([found.owner, *(grantee for _, grantee, _ in found.grants)])
        statements = [f"REVOKE ALL ON {target} FROM {', '.join(grantees)}"]
        if self.owner != found.owner:
            statements.append(f"ALTER {target} OWNER TO {self.owner}")
        statements += [f"GRANT {right} ON {target} TO {grantee}{option}" for right, grantee, option in self.grants]
        statements.append(f"COMMENT ON {kind} {name} IS {POSTGRES.string(self.comment or '')}")
        link.execute("; ".join(statements))


class ColumnRights:
    """The grants and comments on a relation's columns."""

    def __init__(self, catalog: Catalog, relation: str) -> None:
        self._catalog = catalog
        self._relation = relation
        self._statements = catalog.ask("column_additions", relation=Text(relation))

    def give(self, link: Link) -> None:
        if self._statements:
            present = {field.name for field in self._catalog.layout(self._relation)}
            link.execute("; ".join(statement for name, statement in self._statements if name in present))
