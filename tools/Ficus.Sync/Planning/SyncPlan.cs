using Ficus.Sync.Engines;

namespace Ficus.Sync.Planning;

/// <summary>What was found wrong or noteworthy, in sentences that name the table and column.</summary>
internal sealed class Findings
{
    public List<string> Errors { get; } = [];

    public List<string> Warnings { get; } = [];
}

/// <summary>One table's mapping both ways, and the SQL that makes what is missing on the service's side.</summary>
internal sealed record TablePlan(Flow Forward, Flow Reverse, IReadOnlyList<string> CreateSql)
{
    /// <summary>For columns beside old ones: how the new are set from the old.</summary>
    public IReadOnlyList<Assignment> NewColumns { get; init; } = [];

    public IReadOnlyList<Assignment> OldColumns { get; init; } = [];

    public string RowsInReach => RowsOf(Forward.Source.Table, Forward.Source.Filter);

    public static string RowsOf(Table old, string? filter) => old.Name + (filter is null ? "" : $" where {filter}");

    public string ReachOf(Column old) => $"{Forward.Source.Table.Name}.{old.Name}";

    /// <summary>The flow whose source is this side.</summary>
    public Flow From(Side side) => side == Side.Legacy ? Forward : Reverse;
}

/// <summary>Both schemas held against the file. With errors, its tables are incomplete and it must not be run.</summary>
internal sealed record SyncPlan(
    DataSetConfig Set,
    Installation Legacy,
    Installation Service,
    IReadOnlyList<TablePlan> Tables,
    Findings Findings
)
{
    /// <summary>Everything that the copied values depend on, a line for each column.</summary>
    public IReadOnlyList<string> Mapping =>
        [
            .. Tables.SelectMany(table =>
                table
                    .Forward.Columns.Select(column => Describe(table.Forward, column))
                    .Concat(
                        table
                            .Reverse.Columns.Where(column => column.From.Expression is not null)
                            .Select(column => Describe(table.Reverse, column))
                    )
                    .Concat(
                        table.OldColumns.Select(old =>
                            $"{table.Forward.Source.Table.Name}.{old.Column.Name} <- {old.Expression}"
                        )
                    )
                    .Concat(
                        table.Forward.Source.Filter is { } filter
                            ? [$"{table.Forward.Source.Table.Name} where {filter}"]
                            : []
                    )
            ),
            // SQLite's capture names each unique index, to see the rows that OR REPLACE displaces.
            .. Legacy
                .Tables.Where(_ => Set is { IsInPlace: false, From.Provider: DatabaseProvider.Sqlite })
                .SelectMany(
                    entry => entry.Table.Uniques,
                    (entry, unique) => $"{entry.Table.Name} unique ({string.Join(", ", unique.Columns)})"
                ),
        ];

    /// <summary>The part of legacy that syncing back overwrites.</summary>
    public IReadOnlyList<string> Reach =>
        [.. Tables.SelectMany(table => table.Reverse.Target.Columns.Select(table.ReachOf).Append(table.RowsInReach))];

    public Installation this[Side side] => side == Side.Legacy ? Legacy : Service;

    /// <summary>The flows from the owner, parents before children as far as the copy's foreign keys allow.</summary>
    public IReadOnlyList<Flow> FlowsFrom(Side owner) =>
        ParentsFirst(Tables.Select(table => table.From(owner)), flow => flow.Target.Table);

    public static List<T> ParentsFirst<T>(IEnumerable<T> items, Func<T, Table> tableOf)
    {
        List<T> waiting = [.. items];
        List<T> ordered = [];
        while (waiting.Count > 0)
        {
            // In a cycle, start with a table whose references may be NULL for a moment.
            var next = waiting.MinBy(item =>
                tableOf(item)
                    .Parents.Where(key =>
                        !tableOf(item).Is(key.Parent) && waiting.Exists(other => tableOf(other).Is(key.Parent))
                    )
                    .Select(key => key.ChildColumns.Any(column => tableOf(item)[column].IsNullable) ? 1 : 2)
                    .DefaultIfEmpty()
                    .Max()
            )!;
            ordered.Add(next);
            waiting.Remove(next);
        }

        return ordered;
    }

    private static string Describe(Flow flow, Values.Conversion column) =>
        $"{flow.Source.Table.Name}.{(column.From.Expression is { } sql ? $"({sql})" : $"{column.From.Name} {column.From.Type}".TrimEnd())}"
        + $" -> {flow.Target.Table.Name}.{column.To.Name} {column.To.Type}".TrimEnd()
        + (column.Rules == ConvertRules.None ? "" : $" [{column.Rules}]");
}
