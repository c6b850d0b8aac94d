using System.Text.RegularExpressions;
using Ficus.Sync.Values;

namespace Ficus.Sync.Engines.Postgres;

/// <summary>Adds what only PostgreSQL has to a table's description: partitions, sequences and types' own operators.</summary>
internal static partial class PostgresColumns
{
    // As the server prints a call: bound when it was declared, or by a name that is looked up each time.
    private const string Call = @"nextval\(\(?'(?<name>(?:[^']|'')+)'::(?:regclass|[a-z ]+\)::regclass)\)";

    public static async Task<Table> CompleteAsync(Database database, Table table)
    {
        var name = database.Sql.Name(table);
        var details = (await database.QueryAsync(PostgresCatalog.ColumnDetails, name)).ToDictionary(row =>
            (string)row[0]!
        );
        List<Column> columns = [];
        foreach (var column in table.Columns)
        {
            columns.Add(
                details.TryGetValue(column.Name, out var row) ? await CompleteAsync(database, column, row) : column
            );
        }

        var partitions = await database.QueryAsync(PostgresCatalog.Partitions, name);
        return table with { Columns = columns, Partitions = [.. partitions.Select(row => (string)row[0]!)] };
    }

    private static async Task<Column> CompleteAsync(Database database, Column column, object?[] details)
    {
        var defaultSql = (string?)details[2] ?? "";
        var sequences = await FindSequencesAsync(database, defaultSql);
        var takesValuesAsTheyAre = sequences.Count == 1 && OnlyACall().IsMatch(defaultSql);
        if (sequences.Count == 0 && details[3] is string owned)
        {
            // An identity's sequence, or one that the application itself calls for this column.
            sequences.Add(owned);
            takesValuesAsTheyAre = true;
        }

        return column with
        {
            HasDefault = column.HasDefault || defaultSql.Length > 0,
            IsIdentity = takesValuesAsTheyAre && column.Kind is Kind.Integer or Kind.Decimal,
            RefusesUpdates = Cells.IsTrue(details[1]),
            Sequences = sequences,
            Comparison = ComparisonOf(enumType: (string?)details[4], (string?)details[5], (string?)details[6]),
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
    private static Comparison? ComparisonOf(string? enumType, string? equal, string? greater)
    {
        if (enumType is not null)
        {
            return new(Suffix: $"::{enumType}");
        }

        return equal is null || greater is null ? null : new(equal, greater);
    }

    [GeneratedRegex(Call)]
    private static partial Regex AnyCall();

    [GeneratedRegex(@"^\(*" + Call + @"(?:\)::[a-z]+(?:\([\d,]+\))?)*$")]
    private static partial Regex OnlyACall();
}
