namespace Ficus.Sync.Engines.SqlServer;

/// <summary>For SQL Server 2017 and later, at compatibility level 130 or above, which OPENJSON needs.</summary>
internal sealed class SqlServerDialect : Dialect
{
    public static readonly SqlServerDialect Instance = new();

    public override DatabaseProvider Engine => DatabaseProvider.SqlServer;

    public override Catalog Catalog => SqlServerCatalog.Queries;

    public override SqlServerCapture Capture => field ??= new(this);

    protected override string CountAll => "COUNT_BIG(*)";

    protected override string DeleteSourceWord => " FROM ";

    public override string Quote(string name) => $"[{name.Replace("]", "]]", StringComparison.Ordinal)}]";

    public override Column Parse(string name, string type)
    {
        var (basic, first, second) = Split(type.Split(" COLLATE ")[0]);
        Column Of(Kind kind) => new(name, Engine, type, kind);
        return basic switch
        {
            "bit" => Of(Kind.Boolean),
            "tinyint" or "smallint" or "int" or "bigint" => Of(Kind.Integer) with
            {
                Bits = basic[0] switch
                {
                    't' => 8,
                    's' => 16,
                    'i' => 32,
                    _ => 64,
                },
            },
            "decimal" or "numeric" => Of(Kind.Decimal) with
            {
                Precision = first,
                Scale = first is null ? null : second ?? 0,
            },
            "money" or "smallmoney" => Of(Kind.Decimal) with { Precision = basic == "money" ? 19 : 10, Scale = 4 },
            "real" or "float" => Of(Kind.Float) with { Bits = basic == "real" ? 32 : 64 },
            "char" or "nchar" or "varchar" or "nvarchar" or "text" or "ntext" => Of(Kind.Text) with
            {
                Length = first,
                IsPadded = basic is "char" or "nchar",
            },
            "binary" or "varbinary" or "image" or "timestamp" => Of(Kind.Binary) with
            {
                Length = first,
                IsPadded = basic == "binary",
            },
            "uniqueidentifier" => Of(Kind.Guid),
            "date" => Of(Kind.Date),
            "time" => Of(Kind.Time) with { Scale = first ?? 7 },
            "datetime2" or "datetime" or "smalldatetime" => Of(Kind.Timestamp) with { Scale = first ?? 7 },
            "datetimeoffset" => Of(Kind.Instant) with { Scale = first ?? 7 },
            _ => Of(Kind.Other),
        };
    }

    // Keys are compared byte for byte, as the other engines do, and an index holds at most 900 bytes.
    public override string TypeFor(Column foreign, bool isIndexed) =>
        foreign.Kind switch
        {
            Kind.Boolean => "bit",
            Kind.Integer => foreign.Bits switch
            {
                <= 16 => "smallint",
                32 => "int",
                _ => "bigint",
            },
            Kind.Decimal => foreign.Precision <= 38
                ? $"decimal({foreign.Precision},{foreign.Scale})"
                : "decimal(38,10)",
            Kind.Float => foreign.Bits == 32 ? "real" : "float",
            Kind.Binary => isIndexed ? "varbinary(900)" : "varbinary(max)",
            Kind.Guid => "uniqueidentifier",
            Kind.Date => "date",
            Kind.Time => "time(7)",
            Kind.Timestamp => "datetime2(7)",
            Kind.Instant => "datetimeoffset(7)",
            _ when isIndexed => $"nvarchar({Math.Min(450, 2 * foreign.Length ?? 450)}) COLLATE Latin1_General_100_BIN2",
            _ => foreign.Length <= 2000 ? $"nvarchar({2 * foreign.Length})" : "nvarchar(max)",
        };

    public override string AddColumn(Table table, Column column) =>
        $"ALTER TABLE {Name(table)} ADD {Quote(column.Name)} {column.Type} NULL";

    public override string InsertMissing(Table table, IReadOnlyList<Column> columns)
    {
        if (!columns.Any(column => column.IsIdentity))
        {
            return base.InsertMissing(table, columns);
        }

        return $"SET IDENTITY_INSERT {Name(table)} ON; {base.InsertMissing(table, columns)}; SET IDENTITY_INSERT {Name(table)} OFF";
    }

    public override string HighWater(Table table, Column column, bool descends) =>
        $"""
            SELECT CONVERT(nvarchar(40), {(descends ? "MIN" : "MAX")}(n)) FROM (VALUES
              ((SELECT CONVERT(bigint, {(descends ? "MIN" : "MAX")}({Quote(column.Name)})) FROM {Name(table)})),
              ((SELECT CONVERT(bigint, last_value) FROM sys.identity_columns WHERE object_id = OBJECT_ID(N{Literal(
                Name(table)
            )}) AND name = N{Literal(column.Name)}))) AS candidates(n)
            """;

    // In a table that has never had a row, the first insert takes the seed itself rather than the value after it.
    public override IEnumerable<string> Advance(Table table, Column column, long highWater)
    {
        if (highWater <= 0)
        {
            return [];
        }

        return
        [
            $"IF EXISTS (SELECT 1 FROM sys.identity_columns WHERE object_id = OBJECT_ID(N{Literal(Name(table))}) AND last_value IS NULL) "
                + $"DBCC CHECKIDENT (N{Literal(Name(table))}, RESEED, {highWater + 1}) WITH NO_INFOMSGS "
                + $"ELSE DBCC CHECKIDENT (N{Literal(Name(table))}, RESEED, {highWater}) WITH NO_INFOMSGS",
        ];
    }

    public override string Limit(string select, int limit) => select.Insert("SELECT".Length, $" TOP ({limit})");

    /// <summary>A value as text that loses nothing. The styles are those of CONVERT: 2 for all of money's digits, 3 for a float's, 121 for ISO times.</summary>
    public string AsText(Column column, string expression) => Exactly(column, expression);

    protected override string RowSource(IReadOnlyList<Column> columns) =>
        $"OPENJSON(@p0) WITH ({string.Join(", ", columns.Select((_, index) => $"ficus_{index} nvarchar(max) '$[{index}]'"))}) AS ficus_rows";

    // The column's exact type, so that datetime is not compared as datetime2 and its index is used.
    protected override string Typed(Column column, string text)
    {
        var (type, collation) = column.Type.Split(" COLLATE ") is [var first, var second]
            ? (first, $" COLLATE {second}")
            : (column.Type, "");
        return column.Kind switch
        {
            Kind.Binary => $"CONVERT(varbinary(max), SUBSTRING({text}, 3, 2147483647), 2)",
            Kind.Date or Kind.Time or Kind.Timestamp or Kind.Instant => $"CONVERT({type}, {text}, 121)",
            Kind.Text when column.Length is null => text + collation,
            Kind.Text => $"CONVERT({type}, {text}{collation})",
            _ => $"CONVERT({type}, {text})",
        };
    }

    protected override string Exactly(Column column, string expression) =>
        column switch
        {
            { Kind: Kind.Binary } => $"N'\\x' + CONVERT(nvarchar(max), CONVERT(varbinary(max), {expression}), 2)",
            { Kind: Kind.Date or Kind.Time or Kind.Timestamp or Kind.Instant } =>
                $"CONVERT(nvarchar(40), {expression}, 121)",
            { Kind: Kind.Float } => $"CONVERT(nvarchar(40), {expression}, 3)",
            { Type: "money" or "smallmoney" } => $"CONVERT(nvarchar(40), {expression}, 2)",
            _ => $"CONVERT(nvarchar(max), {expression})",
        };

    // As bytes: every collation ignores trailing spaces, and a second explicit collation would conflict with the column's.
    protected override string? SameSpelling(Column column, string stored, string given) =>
        column.Kind == Kind.Text
            ? $"CONVERT(varbinary(max), CONVERT(nvarchar(max), {stored})) = CONVERT(varbinary(max), CONVERT(nvarchar(max), {given}))"
            : null;

    protected override string Definition(Column column, Table table) =>
        column.Type + (column.IsIdentity ? " IDENTITY" : "");

    // Filtered, because here two NULLs would count as duplicates.
    protected override string CreateUnique(Table table, UniqueIndex unique) =>
        base.CreateUnique(table, unique)
        + (
            unique.Columns.Where(name => table[name].IsNullable).ToList() is { Count: > 0 } nullable
                ? $" WHERE {string.Join(" AND ", nullable.Select(name => $"{Quote(name)} IS NOT NULL"))}"
                : ""
        );

    // There are no row comparisons: (a, b) > (x, y) is spelled a > x OR (a = x AND b > y).
    protected override string After(IReadOnlyList<Column> key, IReadOnlyList<string> start) =>
        string.Join(
            " OR ",
            key.Select(
                (_, last) =>
                    "("
                    + string.Join(
                        " AND ",
                        key.Take(last + 1)
                            .Select(
                                (column, index) =>
                                    $"{Quote(column.Name)} {(index == last ? ">" : "=")} {Typed(column, start[index])}"
                            )
                    )
                    + ")"
            )
        );
}
