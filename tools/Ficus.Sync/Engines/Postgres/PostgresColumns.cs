using System.Text.RegularExpressions;
using Ficus.Sync.Values;

namespace Ficus.Sync.Engines.Postgres;

/// <summary>
/// Adds what only PostgreSQL has to a table's description: partitions, sequences and types' own operators.
/// </summary>
internal static partial class PostgresColumns
{
    // As the server prints a call: bound when it was declared, or by a name that is looked up each time.
    private const string Call = @"nextval\(\(?'(?<name>(?:[^']|'')+)'::(?:regclass|[a-z ]+\)::regclass)\)";

    public static async Task<Table> CompleteAsync(Database database, Table table)
    {
        var name = database.Sql.Name(table);
        var rows = await database.QueryAsync(PostgresCatalog.ColumnDetails, name);
        var detailsByName = rows.ToDictionary(row => (string)row[0]!, Details.Read);
        List<Column> columns = [.. table.Columns];
        for (var index = 0; index < columns.Count; index++)
        {
            if (detailsByName.TryGetValue(columns[index].Name, out var details))
            {
                columns[index] = await CompleteAsync(database, columns[index], details);
            }
        }

        var partitions = await database.QueryAsync(PostgresCatalog.Partitions, name);
        return table with { Columns = columns, Partitions = [.. partitions.Select(row => (string)row[0]!)] };
    }

    private static async Task<Column> CompleteAsync(Database database, Column column, Details details)
    {
        var defaultSql = details.DefaultSql ?? "";
        var sequences = await FindSequencesAsync(database, defaultSql);
        var takesValuesAsTheyAre = sequences.Count == 1 && OnlyACall().IsMatch(defaultSql);
        if (sequences.Count == 0 && details.OwnSequence is { } owned)
        {
            // An identity's sequence, or one that the application itself calls for this column.
            sequences.Add(owned);
            takesValuesAsTheyAre = true;
        }

        return column with
        {
            HasDefault = column.HasDefault || defaultSql.Length > 0,
            IsIdentity = takesValuesAsTheyAre && column.Kind is Kind.Integer or Kind.Decimal,
            RefusesUpdates = details.IsGeneratedAlways,
            Sequences = sequences,
            Comparison = ComparisonOf(details),
        };
    }

    private static async Task<List<string>> FindSequencesAsync(Database database, string defaultSql)
    {
        List<string> sequences = [];
        foreach (var call in AnyCall().Matches(defaultSql).AsEnumerable())
        {
            var name = call.Groups["name"].Value.Replace("''", "'", StringComparison.Ordinal);
            const string Find = "SELECT seqrelid::regclass FROM pg_sequence WHERE seqrelid = to_regclass(@p0)";
            if (await database.ScalarAsync(Find, name) is string found && !sequences.Contains(found))
            {
                sequences.Add(found);
            }
        }

        return sequences;
    }

    // No operator takes a domain over an enum, until it is cast to the enum.
    private static Comparison? ComparisonOf(Details details) =>
        details switch
        {
            { EnumBeneathDomain: { } enumType } => new(Suffix: $"::{enumType}"),
            { Equal: { } equal, Greater: { } greater } => new(equal, greater),
            _ => null,
        };

    [GeneratedRegex(Call)]
    private static partial Regex AnyCall();

    [GeneratedRegex(@"^\(*" + Call + @"(?:\)::[a-z]+(?:\([\d,]+\))?)*$")]
    private static partial Regex OnlyACall();

    /// <summary>A row of <see cref="PostgresCatalog.ColumnDetails"/>.</summary>
    private sealed record Details(
        bool IsGeneratedAlways,
        string? DefaultSql,
        string? OwnSequence,
        string? EnumBeneathDomain,
        string? Equal,
        string? Greater
    )
    {
        public static Details Read(object?[] row) =>
            new(
                Cells.IsTrue(row[1]),
                (string?)row[2],
                (string?)row[3],
                (string?)row[4],
                (string?)row[5],
                (string?)row[6]
            );
    }
}
