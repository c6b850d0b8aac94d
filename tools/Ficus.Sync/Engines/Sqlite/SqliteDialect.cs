namespace Ficus.Sync.Engines.Sqlite;

internal sealed class SqliteDialect : Dialect
{
    public static readonly SqliteDialect Instance = new();

    // The most digits that a double, and so a NUMERIC column, keeps.
    private const int DoubleDigits = 15;

    public override DatabaseProvider Engine => DatabaseProvider.Sqlite;

    public override Capture Capture => field ??= new SqliteCapture(this);

    public override Catalog Catalog { get; } =
        new(
            DefaultSchema: "SELECT NULL",
            Identity: "SELECT file FROM pragma_database_list WHERE name = 'main'",
            Findings: "SELECT 0, 'It is not in WAL mode, so readers and writers wait for each other. Run: PRAGMA journal_mode = WAL' FROM pragma_journal_mode WHERE journal_mode NOT IN ('wal', 'memory')",
            Table: "SELECT name, NULL, name, 0, CASE WHEN sql LIKE 'CREATE VIRTUAL%' THEN 'it is a virtual table' END FROM sqlite_schema WHERE type = 'table' AND name = @p0 COLLATE NOCASE",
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
            WHERE i."unique" AND p.key AND (i.origin <> 'pk' OR EXISTS (SELECT 1 FROM pragma_index_xinfo(i.name) WHERE key AND coll <> 'BINARY' COLLATE NOCASE))
            ORDER BY 1, place
            """,
            ForeignKeys: """
            SELECT t.name || ' ' || f.id, t.name, f."table", f."from",
              coalesce(f."to", (SELECT name FROM pragma_table_info(f."table") WHERE pk = f.seq + 1)), f.on_delete NOT IN ('NO ACTION', 'RESTRICT')
            FROM sqlite_schema t, pragma_foreign_key_list(t.name) f
            WHERE t.type = 'table' AND (t.name = @p0 OR f."table" = @p0 COLLATE NOCASE) ORDER BY 1, f.seq
            """,
            Triggers: "SELECT name FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = @p0 COLLATE NOCASE ORDER BY name"
        );

    /// <summary>By SQLite's rules of affinity, refined by the names that applications declare.</summary>
    public override Column Parse(string name, string type)
    {
        var (basic, first, second) = Split(type);
        bool Has(params string[] words) => words.Any(word => basic.Contains(word, StringComparison.Ordinal));
        var kind = basic switch
        {
            "" or "any" => Kind.Dynamic,
            _ when Has("int") => Kind.Integer,
            _ when Has("char", "clob", "text", "json", "string") => Kind.Text,
            _ when Has("blob", "binary") => Kind.Binary,
            _ when Has("real", "floa", "doub") => Kind.Float,
            "boolean" or "bool" or "bit" => Kind.Boolean,
            "date" => Kind.Date,
            "time" => Kind.Time,
            "datetimeoffset" or "timestamptz" => Kind.Instant,
            _ when Has("datetime", "timestamp") => Kind.Timestamp,
            "uuid" or "guid" or "uniqueidentifier" => Kind.Guid,
            _ => Kind.Decimal,
        };
        return kind == Kind.Decimal && first is not null
            ? new(name, Engine, type, kind) { Precision = first, Scale = second ?? 0 }
            : new(name, Engine, type, kind);
    }

    public override string TypeFor(Column foreign, bool isIndexed) =>
        foreign.Kind switch
        {
            Kind.Boolean => "BOOLEAN",
            Kind.Integer => foreign.IsIdentity ? "INTEGER" : "BIGINT",
            Kind.Decimal when foreign.Precision <= DoubleDigits => $"NUMERIC({foreign.Precision},{foreign.Scale})",
            Kind.Float => "REAL",
            Kind.Binary => "BLOB",
            _ => "TEXT",
        };

    public override string HighWater(Table table, Column column, bool descends)
    {
        if (descends)
        {
            return $"SELECT CAST(min({Quote(column.Name)}) AS INTEGER) FROM {Name(table)}";
        }

        return $"SELECT max(coalesce(CAST(max({Quote(column.Name)}) AS INTEGER), 0), "
            + $"{(column is { IsIdentity: true, HasDefault: true } ? $"coalesce((SELECT seq FROM sqlite_sequence WHERE name = {Literal(table.Name)}), 0)" : "0")}) FROM {Name(table)}";
    }

    /// <summary>Only for a table with AUTOINCREMENT. Any other takes its highest key plus one, which cannot collide.</summary>
    public override IEnumerable<string> Advance(Table table, Column column, long highWater)
    {
        if (!column.HasDefault || highWater <= 0)
        {
            return [];
        }

        return
        [
            $"DELETE FROM sqlite_sequence WHERE name = {Literal(table.Name)} AND seq < {highWater}",
            $"INSERT INTO sqlite_sequence SELECT {Literal(table.Name)}, {highWater} WHERE NOT EXISTS (SELECT 1 FROM sqlite_sequence WHERE name = {Literal(table.Name)})",
        ];
    }

    // OR ABORT overrides a table's own ON CONFLICT REPLACE, which would delete another row in silence.
    public override string InsertMissing(Table table, IReadOnlyList<Column> columns) =>
        base.InsertMissing(table, columns).Insert("INSERT".Length, " OR ABORT");

    public override string Update(Table table, IReadOnlyList<Column> columns) =>
        base.Update(table, columns).Insert("UPDATE".Length, " OR ABORT");

    public string Insert(Selection into) =>
        $"INSERT OR ABORT INTO {Name(into.Table)} ({List(into.Columns.Select(column => column.Name))}) VALUES ({string.Join(", ", into.Columns.Select((_, index) => $"@p{index}"))})";

    /// <summary>The rows whose rowids lie in a range, with both ends.</summary>
    public string SelectRowIds(Selection selection, long from, long to) =>
        SelectWhere(selection, $"_rowid_ BETWEEN {Literal(from)} AND {Literal(to)}");

    // A primary key here may hold NULL. Such a row must be found, so that it is parked rather than taken for deleted.
    protected override string KeyEquals => "IS";

    protected override string? RowSource(IReadOnlyList<Column> columns) => null;

    protected override string Typed(Column column, string text) => text;

    protected override string? SameSpelling(Column column, string stored, string given) =>
        column.Kind == Kind.Integer ? null : $"{stored} = {given} COLLATE BINARY";

    protected override string Definition(Column column, Table table) =>
        IsRowId(column, table) ? "INTEGER PRIMARY KEY AUTOINCREMENT" : column.Type;

    protected override IEnumerable<string> KeyClause(Table table) =>
        table.Columns.Any(column => IsRowId(column, table)) ? [] : base.KeyClause(table);

    private static bool IsRowId(Column column, Table table) =>
        column.IsIdentity && table.Key is [var only] && only == column.Name;
}
