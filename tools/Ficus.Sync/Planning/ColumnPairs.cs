using System.Text.RegularExpressions;
using Ficus.Sync.Engines;
using Ficus.Sync.Values;

namespace Ficus.Sync.Planning;

/// <summary>Plans renamed or retyped columns beside the old ones. Being in one row, they are kept in step by a trigger, with no log and no lag.</summary>
internal static class ColumnPairs
{
    public static async Task<TablePlan?> PlanAsync(TableMapping mapping, Database database)
    {
        var config = mapping.Config;
        var table = mapping.Legacy;
        var sql = database.Sql;
        mapping.CheckNames();
        if (
            config.Where is not null
            || config.Omit.Count > 0
            || config.Columns.Count + config.Compute.Count == 0
            || table.Key.Any(config.Columns.ContainsKey)
        )
        {
            mapping.Fail(
                $"{table.Name} stays in place, so it takes 'columns' or 'compute' for columns outside its key, and neither 'where' nor 'omit'. For a new table beside it, give 'to'."
            );
        }

        if (mapping.HasErrors)
        {
            return null;
        }

        List<(Column From, Column To, string Sql)> pairs = [];
        foreach (var (old, name) in config.Columns.Select(rename => (table[rename.Key], rename.Value)))
        {
            pairs.AddRange(
                (table.Find(name) ?? mapping.NewColumn(name, old, sql, isIndexed: false)) is { } made
                    ? [(old, made, sql.Quote(old.Name))]
                    : []
            );
        }

        foreach (var (name, expression) in config.Compute)
        {
            var computed = await mapping.ExpressionAsync(database, table, name, expression);
            pairs.AddRange(
                (table.Find(name) ?? mapping.NewColumn(name, like: null, sql, isIndexed: false)) is { } made
                && computed is not null
                    ? [(computed, made, expression)]
                    : []
            );
        }

        List<Column> added = [.. pairs.Select(pair => pair.To).Where(column => table.Find(column.Name) is null)];
        var widened = table with { Columns = [.. table.Columns, .. added] };
        var back = config
            .Reverse.Select(rule => (Column: table[rule.Key], Sql: rule.Value))
            .UnionBy(
                config.Columns.Select(rename =>
                    (Column: table[rename.Key], Sql: sql.Quote(widened[rename.Value].Name))
                ),
                old => old.Column
            )
            .ToList();
        foreach (var (old, expression) in added.Count == 0 ? back : [])
        {
            await mapping.ExpressionAsync(database, table, old.Name, expression);
        }

        Warn(mapping, [.. back.Select(old => old.Column)], sql.Engine);
        List<Conversion> key =
        [
            .. table.KeyColumns.Select(column => new Conversion(column, column, ConvertRules.None)),
        ];
        var forward = new Flow(
            mapping.Index,
            table,
            widened,
            [.. key, .. pairs.Select(pair => mapping.Pair(pair.From, pair.To))],
            null
        );
        if (mapping.HasErrors)
        {
            return null;
        }

        return new(
            forward,
            new(mapping.Index, widened, table, key, null),
            [.. added.Select(column => sql.AddColumn(table, column))]
        )
        {
            NewColumns = [.. pairs.Select(pair => Assign(pair.To, pair.Sql, widened))],
            OldColumns = [.. back.Select(old => Assign(old.Column, old.Sql, widened))],
        };
    }

    public static IEnumerable<string> Triggers(SyncPlan plan, Engines.Capture capture) =>
        plan.Tables.SelectMany(table =>
            capture.Pair(plan.Legacy, table.Forward.Index, table.NewColumns, table.OldColumns)
        );

    // A word that merely looks like a column's name only makes the trigger run more often than it must.
    private static Assignment Assign(Column column, string expression, Table table) =>
        new(
            column,
            expression,
            [
                .. table
                    .Columns.Select(input => input.Name)
                    .Where(name =>
                        Regex.IsMatch(expression, $@"(?<!\w){Regex.Escape(name)}(?!\w)", RegexOptions.IgnoreCase)
                    ),
            ]
        );

    private static void Warn(TableMapping mapping, List<Column> old, DatabaseProvider engine)
    {
        var table = mapping.Legacy;
        mapping.Warn(
            $"{table.Name}: New columns are nullable, with no default or index. Contract will drop: {string.Join(", ", old.Select(column => column.Name).DefaultIfEmpty("nothing"))}."
        );
        foreach (
            var column in old.Where(column =>
                !column.IsNullable && !column.HasDefault && engine != DatabaseProvider.Postgres
            )
        )
        {
            mapping.Warn(
                $"{table.Name}.{column.Name} is NOT NULL, which this engine checks before any trigger. Until contract, the service must give it a value on insert."
            );
        }

        if (table.Triggers.Count > 0 && engine != DatabaseProvider.Sqlite)
        {
            mapping.Warn(
                $"The backfill updates every row of {table.Name}, so its triggers ({string.Join(", ", table.Triggers)}) run for each."
            );
        }

        if (engine != DatabaseProvider.Postgres)
        {
            mapping.Warn(
                $"{table.Name}: The other columns are set by an UPDATE in a trigger. It fires the table's own update triggers, and an expression that raises an error fails the write."
            );
        }

        if (engine == DatabaseProvider.SqlServer)
        {
            mapping.Warn(
                $"{table.Name} gets a trigger. EF Core 7 and later must be told of it (HasTrigger) first, or their saves fail."
            );
        }
    }
}
