"""Runs BigQuery's SQL on GoogleSQL's reference evaluator, over copies of DuckDB's tables."""

from zetasql.api import CatalogBuilder, PreparedQuery, TableBuilder, create_table_content
from zetasql.types import AnalyzerOptions, LanguageOptions, ProductMode, TypeKind, ZetaSQLBuiltinFunctionOptions

KINDS = {
    "BIGINT": TypeKind.TYPE_INT64,
    "INTEGER": TypeKind.TYPE_INT64,
    "DOUBLE": TypeKind.TYPE_DOUBLE,
    "BOOLEAN": TypeKind.TYPE_BOOL,
    "VARCHAR": TypeKind.TYPE_STRING,
}


def evaluated(sql, con):
    language = LanguageOptions.maximum_features()
    language.product_mode = ProductMode.PRODUCT_EXTERNAL
    catalog = CatalogBuilder("db").with_builtin_functions(ZetaSQLBuiltinFunctionOptions(language_options=language))
    content = {}
    for (name,) in con.execute("SHOW TABLES").fetchall():
        table = TableBuilder(name)
        for column, kind, *_ in con.execute(f"DESCRIBE {name}").fetchall():
            table.add_column(column, KINDS[kind])
        catalog.add_table(table.build())
        content[name] = create_table_content([list(row) for row in con.execute(f"FROM {name}").fetchall()])
    builder = PreparedQuery.builder().set_sql(sql).set_analyzer_options(AnalyzerOptions(language_options=language))
    with builder.set_catalog(catalog.build()).set_table_content(content).prepare() as query:
        table = query.execute().content.table_data
        return [tuple(map(_plain, row.cell)) for row in table.row] if table else []


def _plain(cell):
    found = cell.to_proto().ListFields()
    return found[0][1] if found else None
