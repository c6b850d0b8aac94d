using Ficus.Sync.Engines;
using Ficus.Sync.Values;

namespace Ficus.Sync.Planning;

/// <summary>Maps a legacy table onto the service's own, or onto one that Ficus would create.</summary>
internal static class TableMapper
{
    public static async Task<TablePlan?> PlanAsync(
        TableMapping mapping,
        Table? existing,
        string? defaultSchema,
        Database legacy,
        Database service
    )
    {
        var config = mapping.Config;
        var old = mapping.Legacy;
        mapping.CheckNames();
        List<Column> carried =
        [
            .. old.KeyColumns.Union(old.Columns.Where(column => IsCarried(column, mapping, existing))),
        ];
        var target = mapping.HasErrors ? null : existing ?? Design(mapping, carried, defaultSchema, service.Sql);
        if (target is null || !HasEveryColumn(mapping, carried, target))
        {
            return null;
        }

        var pairs = carried
            .Select(
                (column, index) =>
                    mapping.Pair(column, target[mapping.NewName(column.Name)], isKey: index < old.Key.Count)
            )
            .ToList();
        List<Conversion> forward = [.. pairs.Where(pair => !pair.To.IsGenerated)];
        List<Conversion> reverse =
        [
            .. pairs
                .Where(pair => !pair.From.IsGenerated && !config.Reverse.ContainsKey(pair.From.Name))
                .Select(pair => pair.Reversed),
        ];
        foreach (var (name, expression) in config.Compute)
        {
            forward.AddRange(
                await mapping.ExpressionAsync(legacy, old, name, expression) is { } computed
                    ? [mapping.Pair(computed, target[name])]
                    : []
            );
        }

        foreach (var (name, expression) in config.Reverse)
        {
            // A table that is yet to be made cannot check its SQL. Expand plans again once it is there.
            var computed = existing is null
                ? old[name] with
                {
                    Expression = expression,
                }
                : await mapping.ExpressionAsync(service, target, name, expression);
            reverse.AddRange(computed is null ? [] : [mapping.Pair(computed, old[name])]);
        }

        if (config.Where is { } filter)
        {
            await mapping.ExpressionAsync(legacy, old, "'where'", $"CASE WHEN ({filter}) THEN 1 END");
        }

        CheckCoverage(mapping, target, pairs, forward, reverse);
        if (mapping.HasErrors)
        {
            return null;
        }

        return new(
            new(mapping.Index, old, target, forward, config.Where),
            new(mapping.Index, target, old, reverse, null) { TargetFilter = config.Where },
            existing is null ? [.. service.Sql.CreateTable(target)] : []
        );
    }

    /// <summary>A column that is rebuilt by 'reverse' is left behind, unless the service has a place for it.</summary>
    private static bool IsCarried(Column column, TableMapping mapping, Table? existing) =>
        !IsRowVersion(column)
        && !mapping.Config.Omit.Any(column.IsNamed)
        && !mapping.Config.Compute.ContainsKey(mapping.NewName(column.Name))
        && (
            !mapping.Config.Reverse.ContainsKey(column.Name)
            || mapping.Config.Columns.ContainsKey(column.Name)
            || existing?.Find(column.Name) is not null
        );

    // Each write, the worker's too, gives it a new value, so two copies of it could never agree.
    private static bool IsRowVersion(Column column) =>
        column is { Engine: DatabaseProvider.SqlServer, Type: "timestamp" };

    private static Table? Design(TableMapping mapping, List<Column> carried, string? defaultSchema, Dialect sql)
    {
        var old = mapping.Legacy;
        List<UniqueIndex> uniques =
        [
            .. old.Uniques.Where(unique =>
                unique.IsPlain
                && !unique.IsPartial
                && !unique.Columns.SequenceEqual(old.Key)
                && unique.Columns.All(name => carried.Contains(old[name]))
            ),
        ];
        var indexed = uniques.SelectMany(unique => unique.Columns).Concat(old.Key).ToHashSet();
        List<Column?> columns =
        [
            .. old
                .Columns.Where(carried.Contains)
                .Select(column =>
                    mapping.NewColumn(mapping.NewName(column.Name), column, sql, indexed.Contains(column.Name))
                        is { } made
                        ? made with
                        {
                            IsNullable = column.IsNullable,
                            IsIdentity = column.IsIdentity && made.Kind == Kind.Integer,
                            HasDefault = column.IsIdentity,
                        }
                        : null
                ),
            .. mapping.Config.Compute.Keys.Select(name => mapping.NewColumn(name, like: null, sql, isIndexed: false)),
        ];
        var (schema, name) =
            defaultSchema is not null && mapping.Config.Target.Split('.', 2) is [var given, var rest]
                ? (given, rest)
                : (defaultSchema, mapping.Config.Target);
        mapping.Warn(
            $"{name} will be created with its key, nullability, identity and plain unique constraints. Defaults, checks, foreign keys, collations, deferring, shared sequences and other indexes are not carried over."
        );
        if (mapping.HasErrors)
        {
            return null;
        }

        return new(
            schema,
            mapping.Config.IsOwnTarget ? old.Name : name,
            [.. columns.OfType<Column>()],
            [.. old.Key.Select(mapping.NewName)]
        )
        {
            Uniques =
            [
                .. uniques.Select(unique => new UniqueIndex([
                    .. unique.Columns.Select(column => ((string?)mapping.NewName(column), (string?)null)),
                ])),
            ],
        };
    }

    private static bool HasEveryColumn(TableMapping mapping, List<Column> carried, Table target)
    {
        var old = mapping.Legacy;
        foreach (var column in carried.Where(column => target.Find(mapping.NewName(column.Name)) is null))
        {
            mapping.Fail(
                $"{old.Name}.{column.Name} has no column {mapping.NewName(column.Name)} to go to in {target.Name}. Add it there, or name it under 'columns' or 'omit'."
            );
        }

        foreach (var name in mapping.Config.Compute.Keys.Where(name => target.Find(name) is null))
        {
            mapping.Fail($"{target.Name} has no column {name} for 'compute' to fill.");
        }

        foreach (
            var same in carried
                .GroupBy(column => mapping.NewName(column.Name), StringComparer.OrdinalIgnoreCase)
                .Where(same => same.Count() > 1)
        )
        {
            mapping.Fail(
                $"{old.Name}: {string.Join(" and ", same.Select(column => column.Name))} both go to {same.Key}."
            );
        }

        if (!target.Key.ToHashSet(StringComparer.OrdinalIgnoreCase).SetEquals(old.Key.Select(mapping.NewName)))
        {
            mapping.Fail(
                $"The key of {target.Name} is ({string.Join(", ", target.Key)}), but {old.Name}'s maps to ({string.Join(", ", old.Key.Select(mapping.NewName))}). They must be the same."
            );
        }

        return !mapping.HasErrors;
    }

    private static void CheckCoverage(
        TableMapping mapping,
        Table target,
        List<Conversion> pairs,
        List<Conversion> forward,
        List<Conversion> reverse
    )
    {
        static IEnumerable<Column> Unfilled(Table table, List<Conversion> into) =>
            table.Columns.Where(column => !column.IsGenerated && !into.Exists(pair => pair.To.Name == column.Name));
        static bool NeedsValue(Column column) => !column.IsNullable && !column.HasDefault;
        var old = mapping.Legacy;
        foreach (var column in Unfilled(target, forward).Where(NeedsValue))
        {
            mapping.Fail(
                $"{target.Name}.{column.Name} is NOT NULL with no default, and nothing fills it. Name it under 'columns' or 'compute'."
            );
        }

        foreach (var column in Unfilled(old, reverse).Where(NeedsValue))
        {
            mapping.Fail(
                $"{old.Name}.{column.Name} is NOT NULL with no default, so the service's new rows could not be copied back. Give it SQL under 'reverse'."
            );
        }

        if (Unfilled(old, reverse).ToList() is { Count: > 0 } left)
        {
            mapping.Warn(
                $"{old.Name}: After a cutover, nothing keeps {string.Join(", ", left.Select(column => column.Name))} up to date."
            );
        }

        foreach (var (index, pair) in pairs.Index())
        {
            if (index < old.Key.Count && (pair.From.IsGenerated || pair.To.IsGenerated))
            {
                mapping.Fail(
                    $"{old.Name}.{pair.From.Name} is part of the key, and a generated column cannot be written."
                );
            }
            else if (pair.To.IsGenerated)
            {
                mapping.Warn(
                    $"{target.Name}.{pair.To.Name} is generated there, so {pair.From.Name} is neither copied to it nor verified."
                );
            }
            else if (pair.From.IsGenerated)
            {
                mapping.Warn(
                    $"{old.Name}.{pair.From.Name} is generated in legacy, but not in the service's table. After a cutover the service must compute it. Generate it there too, or omit it."
                );
            }
            else if (pair is { IsVerbatim: false, From.Kind: Kind.Dynamic, To.Kind: Kind.Text })
            {
                mapping.Warn(
                    $"{old.Name}.{pair.From.Name} has no type, and becomes text. After a cutover, a number comes back as one only if the column's first rows hold nothing else."
                );
            }
            else if (pair is { IsVerbatim: false, From: { Kind: Kind.Instant, Engine: not DatabaseProvider.Postgres } })
            {
                mapping.Warn(
                    $"{old.Name}.{pair.From.Name} keeps its point in time but not its offset, which becomes +00:00, in legacy too once the service writes the row."
                );
            }

            if (!pair.To.IsGenerated && pair.From.Scale > pair.To.Scale && !pair.Rules.Round)
            {
                mapping.Warn(
                    $"{old.Name}.{pair.From.Name} ({pair.From.Type}) is finer than {pair.To.Type}. Rows that would lose digits are parked, unless 'convert' says round."
                );
            }
        }

        if (pairs.Where(pair => pair.Rules.IsLossy).Select(pair => pair.From.Name).ToList() is { Count: > 0 } lossy)
        {
            mapping.Warn(
                $"{old.Name}: What 'convert' takes from {string.Join(", ", lossy)} is lost in legacy too, once the service writes the row."
            );
        }

        if (mapping.Config.Where is not null)
        {
            mapping.Warn(
                $"A cutover fences all of {old.Name}, also the rows that 'where' leaves behind, and a new row that is given the key of one of those replaces it."
            );
        }
    }
}
