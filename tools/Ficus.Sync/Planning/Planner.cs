using Ficus.Sync.Engines;
using Ficus.Sync.Values;

namespace Ficus.Sync.Planning;

/// <summary>Inspects both sides and works out the mapping. It changes nothing.</summary>
internal static class Planner
{
    public static async Task<SyncPlan> PlanAsync(DataSetConfig set, Database legacy, Database service)
    {
        var findings = new Findings();
        var old = await legacy.DescribeAsync(set, Side.Legacy);
        var existing = await service.DescribeAsync(set, Side.Service);
        List<TablePlan> tables = [];
        foreach (var (index, config) in set.Tables.Index())
        {
            if (old.Slots[index] is not { } table)
            {
                findings.Errors.Add($"The legacy database has no table {config.Name}.");
            }
            else if (
                IsUsable(table, findings) && (existing.Slots[index] is not { } target || IsUsable(target, findings))
            )
            {
                var mapping = new TableMapping(index, config, table, findings);
                var planned = set.IsInPlace
                    ? await ColumnPairs.PlanAsync(mapping, legacy)
                    : await TableMapper.PlanAsync(mapping, existing.Slots[index], existing.Schema, legacy, service);
                tables.AddRange(planned is null ? [] : [planned]);
            }
        }

        var slots = existing.Slots.Select(
            (table, index) => tables.Find(plan => plan.Forward.Index == index)?.Forward.Target.Table ?? table
        );
        return new(set, old, existing with { Slots = [.. slots] }, tables, findings);
    }

    /// <summary>Adds what matters before starting, and is too costly or too noisy to check again and again.</summary>
    public static async Task InspectAsync(SyncPlan plan, Database legacy, Database service)
    {
        var findings = plan.Findings;
        foreach (
            var (side, database) in plan.Set.From == plan.Set.To
                ? [(Side.Legacy, legacy)]
                : new[] { (Side.Legacy, legacy), (Side.Service, service) }
        )
        {
            foreach (var row in await database.QueryAsync(database.Sql.Catalog.Findings))
            {
                (Cells.IsTrue(row[0]) ? findings.Errors : findings.Warnings).Add(
                    $"The {NameOf(side)} database: {row[1]}"
                );
            }
        }

        // Two connection strings can name one database, and the copy's fence would then go up on the live table.
        if (
            !plan.Set.IsInPlace
            && plan
                .Service.Tables.FirstOrDefault(target =>
                    plan.Legacy.Tables.Any(source => source.Table.Is(target.Table.Id))
                )
                .Table
                is { } shared
            && Equals(
                await legacy.ScalarAsync(legacy.Sql.Catalog.Identity),
                await service.ScalarAsync(service.Sql.Catalog.Identity)
            )
        )
        {
            findings.Errors.Add(
                $"'from' and 'to' are the same database, so {shared.Name} would be copied onto itself."
            );
        }

        foreach (var table in plan.Tables)
        {
            await InspectRowsAsync(plan, table, legacy, service);
            var lacking =
                table.CreateSql.Count > 0 && !plan.Set.IsInPlace
                    ? await service.FindLackingAsync(table.Forward.Target.Table)
                    : [];
            findings.Errors.AddRange(lacking.Select(what => $"The service's database {what}"));
            foreach (var side in plan.Set.IsInPlace ? [] : new[] { Side.Legacy, Side.Service })
            {
                WarnOfSurroundings(table.From(side).Source.Table, plan[side], findings);
                WarnOfSequences(table.From(DataState.Other(side)), side, findings);
            }
        }

        await WarnOfVisibilityAsync(plan, legacy, service);
    }

    /// <summary>What expand changes on one side, in order.</summary>
    public static IEnumerable<string> Script(SyncPlan plan, Side side, Dialect sql)
    {
        var at = plan[side];
        var capture = sql.Capture;
        var creation = plan.Tables.SelectMany(table => table.CreateSql);
        return (plan.Set.IsInPlace, side) switch
        {
            (true, Side.Service) => [],
            (true, _) => [.. capture.CreateState(at), .. creation, .. ColumnPairs.Triggers(plan, capture)],
            (_, Side.Legacy) =>
            [
                .. capture.CreateState(at),
                .. capture.Install(at),
                .. capture.SetRole(at, Role.Owner),
            ],
            _ =>
            [
                .. creation,
                .. capture.CreateState(at),
                .. capture.Install(at),
                .. capture.SetRole(at, Role.Copy),
                .. at
                    .Tables.SelectMany(
                        entry => entry.Table.Triggers,
                        (entry, trigger) => capture.SetTrigger(entry.Table, trigger, isOn: false)
                    )
                    .OfType<string>(),
            ],
        };
    }

    private static string NameOf(Side side) => side == Side.Legacy ? "legacy" : "service's";

    private static bool IsUsable(Table table, Findings findings)
    {
        if (
            (table.Key.Count == 0 ? "it has no primary key, so its rows cannot be told apart" : table.Obstacle) is
            { } obstacle
        )
        {
            findings.Errors.Add($"{table.Name} cannot be synced: {obstacle}.");
            return false;
        }

        return true;
    }

    private static async Task InspectRowsAsync(SyncPlan plan, TablePlan table, Database legacy, Database service)
    {
        var source = table.Forward.Source.Table;
        var target = table.Forward.Target.Table;
        if (
            legacy.Sql.Engine == DatabaseProvider.Sqlite
            && await legacy.HasRowAsync(
                source,
                string.Join(" OR ", source.Key.Select(key => $"{legacy.Sql.Quote(key)} IS NULL"))
            )
        )
        {
            plan.Findings.Errors.Add($"{source.Name} has a row whose key is NULL.");
        }

        if (
            !plan.Set.IsInPlace
            && table.CreateSql.Count == 0
            && target.Hooks.Count == 0
            && await service.HasRowAsync(target)
        )
        {
            plan.Findings.Warnings.Add(
                $"The service's {target.Name} is not empty. Rows with legacy's keys are overwritten, and verify reports the others as extra."
            );
        }
    }

    /// <summary>Where an application could tell that Ficus is there, or change rows without it knowing.</summary>
    private static async Task WarnOfVisibilityAsync(SyncPlan plan, Database legacy, Database service)
    {
        var warnings = plan.Findings.Warnings;
        warnings.Add(
            plan.Set.IsInPlace
                ? "The new columns show in SELECT * and RETURNING *. A prepared statement with either may fail once, and an INSERT must list its columns."
                : $"What Ficus installs ({plan.Legacy.Prefix}_..., {plan.Service.Prefix}_...) shows in the catalog, and so in dumps and schema files. "
                    + "A job that empties or drops every table must leave it alone."
        );
        foreach (var side in plan.Set.IsInPlace ? [Side.Legacy] : new[] { Side.Legacy, Side.Service })
        {
            var caveats = await (side == Side.Legacy ? legacy : service).FindCaveatsAsync(
                plan[side],
                plan.Set.IsInPlace
            );
            warnings.AddRange(caveats.Select(caveat => $"In the {NameOf(side)} database, {caveat}"));
        }
    }

    /// <summary>Names each sequence of the flow's target that a change of owner cannot advance.</summary>
    private static void WarnOfSequences(Flow flow, Side target, Findings findings)
    {
        var formulas = flow.Columns.Where(column => column.To is { IsIdentity: false, Sequences.Count: > 0 });
        foreach (var column in formulas.Where(column => !column.CarriesSequence))
        {
            findings.Warnings.Add(
                $"In the {NameOf(target)} database, {flow.Target.Table.Name}.{column.To.Name} is made by a formula from "
                    + $"{string.Join(" and ", column.To.Sequences)}. Ficus cannot tell how far that must go, "
                    + "so advance it yourself before this side takes over."
            );
        }
    }

    private static void WarnOfSurroundings(Table table, Installation at, Findings findings)
    {
        bool IsOutside(string id) => !at.Tables.Any(entry => entry.Table.Is(id));
        var where = $"In the {NameOf(at.Side)} database";
        findings.Warnings.AddRange(
            table
                .Parents.Where(key => IsOutside(key.Parent))
                .Select(key =>
                    $"{where}, {table.Name}({string.Join(", ", key.ChildColumns)}) refers to {key.Parent}, outside the set. A copied row whose parent is not there is parked."
                )
        );
        findings.Warnings.AddRange(
            table
                .Children.Where(key => IsOutside(key.Child))
                .Select(key =>
                    $"{where}, {key.Child}({string.Join(", ", key.ChildColumns)}), outside the set, refers to {table.Name}. While that is the copy, new rows reach it a moment late, and a copied delete "
                    + (key.Cascades ? "cascades." : "may be parked.")
                )
        );
        if (table.Triggers.Count > 0)
        {
            findings.Warnings.Add(
                $"{where}, the triggers of {table.Name} ({string.Join(", ", table.Triggers)}) do not run while it is the copy, so that values arrive as they are."
            );
        }

        if (table.Columns[0].Engine == DatabaseProvider.Sqlite && table.Uniques.Any(unique => !unique.IsPlain))
        {
            findings.Warnings.Add(
                $"{where}, {table.Name} has a unique index on an expression. A row that OR REPLACE displaces through it is not captured; verify finds it."
            );
        }
    }
}
