namespace Ficus.Sync.Engines.Sqlite;

internal static class SqliteCatalog
{
    public static readonly Catalog Queries = new(
        DefaultSchema: "SELECT NULL",
        Identity: "SELECT file FROM pragma_database_list WHERE name = 'main'",
        Findings: """
        SELECT 0, 'It is not in WAL mode, so readers and writers wait for each other. Run: PRAGMA journal_mode = WAL'
        FROM pragma_journal_mode WHERE journal_mode NOT IN ('wal', 'memory')
        """,
        Table: """
        SELECT name, NULL, name, 0, CASE WHEN sql LIKE 'CREATE VIRTUAL%' THEN 'it is a virtual table' END
        FROM sqlite_schema WHERE type = 'table' AND name = @p0 COLLATE NOCASE
        """,
        // A key with no index of its own is the rowid, which SQLite generates.
        Columns: """
        SELECT name, type, NOT "notnull" AND NOT pk, dflt_value IS NOT NULL, hidden IN (2, 3),
          pk AND NOT EXISTS (SELECT 1 FROM pragma_index_list(@p0) WHERE origin = 'pk'), NULL
        FROM pragma_table_xinfo(@p0) ORDER BY cid
        """,
        Uniques: """
        SELECT '', 1, name, NULL, 0, pk AS place FROM pragma_table_info(@p0) WHERE pk
        UNION ALL
        SELECT i.name, 0, p.name, p.coll, i.partial, p.seqno FROM pragma_index_list(@p0) i, pragma_index_xinfo(i.name) p
        WHERE i."unique" AND p.key
          AND (i.origin <> 'pk'
            OR EXISTS (SELECT 1 FROM pragma_index_xinfo(i.name) WHERE key AND coll <> 'BINARY' COLLATE NOCASE))
        ORDER BY 1, place
        """,
        ForeignKeys: """
        SELECT t.name || ' ' || f.id, t.name, f."table", f."from",
          coalesce(f."to", (SELECT name FROM pragma_table_info(f."table") WHERE pk = f.seq + 1)),
          f.on_delete NOT IN ('NO ACTION', 'RESTRICT')
        FROM sqlite_schema t, pragma_foreign_key_list(t.name) f
        WHERE t.type = 'table' AND (t.name = @p0 OR f."table" = @p0 COLLATE NOCASE) ORDER BY 1, f.seq
        """,
        Triggers: """
        SELECT name FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = @p0 COLLATE NOCASE ORDER BY name
        """
    );
}
