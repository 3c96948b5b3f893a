"""Replaces a published run in place, so that others' views, grants, policies, options and comments live on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

from wfsql.engines.items import OWNER_MARK, Existing, Item, place
from wfsql.engines.ownership import is_period_part
from wfsql.engines.postgres_catalog import Catalog, Field, quote
from wfsql.engines.postgres_connection import DEPENDENTS_REMEDY
from wfsql.engines.postgres_functions import Functions
from wfsql.engines.postgres_link import Link
from wfsql.engines.postgres_locks import take_locks
from wfsql.engines.postgres_rights import ColumnRights, Rights
from wfsql.engines.postgres_tables import Tables
from wfsql.engines.postgres_wide import STORAGE
from wfsql.errors import EngineError
from wfsql.sql import POSTGRES

_MOST_COLUMNS = 1600
# A relation takes up to six locks to drop, and a default server has room for about 7,000.
_MOST_DROPS = 300


class Replacement:
    def __init__(
        self,
        link: Link,
        catalog: Catalog,
        tables: Tables,
        published_name: Callable[[str], str],
        owner: str,
        earlier: Sequence[Existing],
    ) -> None:
        self._link, self._catalog, self._tables, self._name, self._owner = link, catalog, tables, published_name, owner
        self._functions = Functions(link, catalog, published_name)
        self._states = catalog.states(each.name for each in earlier if each.kind != "macro")
        self._periods = [each for each in earlier if is_period_part(each.name, owner)]
        # Too many for one transaction. Nothing reads them once it has been committed.
        self.retired = self._periods if len(self._periods) > _MOST_DROPS else []
        self._old = {place(each): each for each in set(earlier) - set(self.retired)}
        self._layouts = {each.name: catalog.layout(self._name(each.name)) for each in self._relations()}

    def _relations(self) -> list[Existing]:
        return sorted((each for each in self._old.values() if each.kind != "macro"), key=lambda each: each.name)

    def _is_internal(self, name: str) -> bool:
        return name.startswith(f"{self._owner}__")

    def apply(self, items: Sequence[Item]) -> None:
        wanted = set(map(place, items))
        gone = [each for key, each in self._old.items() if key not in wanted]
        for each in self._periods:
            self._require_no_policy(each.name, "its period moves to a table that holds all periods")
        tables = {item.name: self._tables.layout_of(item.content) for item in items if self._is_refilled(item)}
        for item in items:
            if item.kind in ("table", "log") and place(item) not in self._old:
                self._create(item)
        altered = self._altered(items, tables, gone)
        views = [each.name for each in self._relations() if each.kind == "view"]
        changed = None if altered else self._changed_views(items)
        self._lock([*altered, *(views if changed is None else changed)], list(tables))
        if changed is None:
            # Emptied of their queries, our views depend on nothing, and can go in any order.
            for name in views:
                nulls = (f"CAST(NULL AS {f.type}){f.collation} AS {quote(f.name)}" for f in self._layouts[name])
                self._redefine(name, f"SELECT {', '.join(nulls)}")
        for item in items:
            if item.name in tables and item.kind != "macro":
                self._refill(item, tables[item.name])
            elif item.kind != "view" or changed is None or item.name in changed or place(item) not in self._old:
                self._replace(item)
        self._remove(gone)

    def _is_refilled(self, item: Item) -> bool:
        old = self._old.get(place(item))
        return item.kind in ("table", "log") and old is not None and old.kind == "table"

    def _altered(self, items: Sequence[Item], tables: dict[str, list[Field]], gone: Sequence[Existing]) -> list[str]:
        """The relations that need more than new rows or a new query."""
        altered = [each.name for each in gone if each.kind != "macro"]
        for item in items:
            if item.kind == "macro" or not (old := self._old.get(place(item))):
                continue
            state = self._states[item.name]
            if item.name in tables:
                if self._alterations(item, tables[item.name]) or state.hides_rows_from_owner or state.lacks_identity:
                    altered.append(item.name)
            elif old.kind != item.kind:
                altered.append(item.name)
        return altered

    def _changed_views(self, items: Sequence[Item]) -> list[str] | None:
        """Those whose query changes. None if the columns of one may change too."""
        changed = []
        for item in items:
            if item.kind == "view" and place(item) in self._old:
                try:
                    layout, definition = self._tables.view_of(str(item.content))
                except EngineError:
                    return None  # it may read a view that is yet to be made
                if layout != self._layouts[item.name]:
                    return None
                if definition != self._link.rows(f"SELECT md5(pg_get_viewdef({self._states[item.name].oid}))")[0][0]:
                    changed.append(item.name)
        return changed

    def _lock(self, exclusive: Sequence[str], refilled: Sequence[str]) -> None:
        # LOCK on a view would lock its tables too. Naming the owner that it has locks it alone, and changes nothing.
        statements = [f"ALTER TABLE {self._name(name)} OWNER TO {self._states[name].owner}" for name in exclusive]
        take_locks(self._link, [*statements, *(f"LOCK {self._name(name)} IN ROW EXCLUSIVE MODE" for name in refilled)])

    def _alterations(self, item: Item, layout: Sequence[Field]) -> list[str]:
        old = {field.name: field for field in self._layouts[item.name]}
        added = [f"ADD {field.definition}" for field in layout if field.name not in old]
        if item.kind == "log":
            return added
        new = {field.name: field for field in layout}
        return [
            *(f"DROP {quote(name)}" for name in old if name not in new),
            *(
                f"ALTER {quote(name)} TYPE {field.type}{field.collation} USING NULL"
                for name, field in new.items()
                if old.get(name, field) != field
            ),
            *added,
        ]

    def _refill(self, item: Item, layout: Sequence[Field]) -> None:
        table, state, alterations = self._name(item.name), self._states[item.name], self._alterations(item, layout)
        if item.kind == "table" and state.columns_ever + len(alterations) > _MOST_COLUMNS and alterations:
            self._remake(item)
            return
        if state.hides_rows_from_owner:
            self._link.execute(f"ALTER TABLE {table} NO FORCE ROW LEVEL SECURITY")
        if state.lacks_identity:
            self._link.execute(f"ALTER TABLE {table} REPLICA IDENTITY FULL")
        # Unlike TRUNCATE, this neither waits for readers nor hides the old rows from them.
        if stale := "TRUE" if item.kind == "table" else item.stale:
            self._link.execute(f"DELETE FROM {table} WHERE {stale}")
        if alterations:
            self._link.execute(f"ALTER TABLE {table} {', '.join(alterations)}")
            if item.kind == "table" and not self._is_internal(item.name):
                self._put_in_order(item.name, layout)
        # A log's statistics change little, and a large one takes long to sample.
        self._tables.fill(table, item.content, [field.name for field in layout], analyzed=item.kind == "table")
        if item.kind == "log" and item.index:
            self._link.execute(f"ANALYZE {table} ({quote(item.index)})")
        if state.hides_rows_from_owner:
            self._link.execute(f"ALTER TABLE {table} FORCE ROW LEVEL SECURITY")

    def _put_in_order(self, name: str, layout: Sequence[Field]) -> None:
        """Columns can only be added at the end, so those that belong later are added again, unless they are in use."""
        table = self._name(name)
        present = self._catalog.layout(table)
        first = next((i for i, pair in enumerate(zip(layout, present, strict=True)) if pair[0] != pair[1]), None)
        used = {column for (column,) in self._catalog.ask("used_columns", oid=self._states[name].oid)}
        if first is not None and not used & {field.name for field in layout[first:]}:
            rights = ColumnRights(self._catalog, table)
            moves = (f"DROP {quote(field.name)}, ADD {field.definition}" for field in layout[first:])
            self._link.execute(f"ALTER TABLE {table} {', '.join(moves)}")
            rights.give(self._link)

    def _replace(self, item: Item) -> None:
        old = self._old.get(place(item))
        if item.kind == "macro" and old:
            self._functions.replace(item)
        elif item.kind == "macro":
            self._give_to_runs_owner(f"FUNCTION {self._functions.create(item, OWNER_MARK + self._owner)}")
        elif not old:
            if item.kind == "view":
                self._create(item)
        elif old.kind != item.kind:
            self._remake(item)
        else:
            self._replace_view(item)

    def _redefine(self, name: str, sql: str) -> None:
        options = self._states[name].options
        self._link.execute(f"CREATE OR REPLACE VIEW {self._name(name)}{options and f' WITH ({options})'} AS {sql}")

    def _replace_view(self, item: Item) -> None:
        old, new = self._layouts[item.name], self._tables.layout_of(str(item.content))
        if new[: len(old)] == old:
            self._redefine(item.name, str(item.content))
        elif set(old) <= set(new) and self._catalog.ask("dependent_views", oids=[self._states[item.name].oid]):
            names = [quote(field.name) for field in (*old, *(field for field in new if field not in old))]
            self._redefine(item.name, f"SELECT {', '.join(names)} FROM (\n{item.content}\n) AS reordered")
        else:
            self._remake(item)

    def _require_no_policy(self, name: str, reason: str) -> None:
        if self._states[name].hides_rows:
            raise EngineError(
                f"{name} has row-level security, which cannot be carried over: {reason}. Take away the grants that it "
                "guards, turn it off, run again, and set it up anew. Nothing was published."
            )

    def _remake(self, item: Item) -> None:
        old, name, options = self._old[place(item)], self._name(item.name), self._states[item.name].options
        self._require_no_policy(item.name, "this run must make it again")
        if old.kind == "view" and item.kind != "view" and "security_invoker" in options:
            raise EngineError(
                f"{item.name} is a view with security_invoker, and this run makes it a table, which would show all its "
                "rows. Drop it, run again, and give the table a policy of its own. Nothing was published."
            )
        rights, column_rights = Rights.of(self._catalog, name), ColumnRights(self._catalog, name)
        self._link.execute(f"DROP {old.kind} {name}")
        kind = self._make(item)
        if options and old.kind == kind.lower():
            self._link.execute(f"ALTER {kind} {name} SET ({options})")
        rights.give(self._link, kind, name, Rights.of(self._catalog, name))
        column_rights.give(self._link)

    def _make(self, item: Item) -> str:
        name = self._name(item.name)
        if item.kind == "view":
            self._link.execute(f"CREATE VIEW {name} AS {item.content}")
            return "VIEW"
        self._tables.create_empty(name, item.content, STORAGE if item.name.endswith("_packed") else "")
        self._link.execute(f"ALTER TABLE {name} REPLICA IDENTITY FULL")
        self._tables.fill(name, item.content)
        if item.index:
            self._link.execute(f"CREATE INDEX ON {name} ({quote(item.index)})")
        return "TABLE"

    def _create(self, item: Item) -> None:
        name, kind = self._name(item.name), self._make(item)
        self._link.execute(f"COMMENT ON {kind} {name} IS {POSTGRES.string(OWNER_MARK + self._owner)}")
        self._give_to_runs_owner(f"{kind} {name}")
        # Whoever could read every row of all the run's own tables goes on being able to, as its functions need.
        internal = [state for name, state in self._states.items() if self._is_internal(name)]
        if self._is_internal(item.name) and internal and not any(state.hides_rows for state in self._states.values()):
            for reader in set.intersection(*(set(state.readers) for state in internal)):
                self._link.execute(f"GRANT SELECT ON {name} TO {reader}")

    def _give_to_runs_owner(self, target: str) -> None:
        """A view reads its tables with its owner's rights, so they stay with one owner if that is allowed."""
        if len(owners := {state.owner for state in self._states.values()}) == 1:
            with suppress(EngineError), self._link.atomic():
                self._link.execute(f"ALTER {target} OWNER TO {owners.pop()}")

    def _remove(self, gone: Sequence[Existing]) -> None:
        for each in gone:
            if each.kind == "macro":
                self._functions.remove(each.name)
            else:
                self._link.execute(f"DROP {each.kind} {self._name(each.name)}")
        oids = [self._states[each.name].oid for each in self.retired]
        if oids and (found := self._catalog.ask("dependent_views", oids=oids)):
            raise EngineError("PostgreSQL: view {} depends on {}. {}".format(*found[0], DEPENDENTS_REMEDY))

    def drop_retired(self) -> None:
        """In transactions of their own. What cannot be dropped now is dropped by the next run."""
        for kind in ("view", "table"):
            names = [self._name(each.name) for each in self.retired if each.kind == kind]
            for start in range(0, len(names), _MOST_DROPS):
                with suppress(EngineError), self._link.atomic(), self._link.setting({"lock_timeout": "200ms"}):
                    self._link.execute(f"DROP {kind} IF EXISTS {', '.join(names[start : start + _MOST_DROPS])}")
