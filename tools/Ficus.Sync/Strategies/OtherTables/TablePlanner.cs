using Ficus.Sync.Engines;
using Ficus.Sync.Planning;

namespace Ficus.Sync.Strategies.OtherTables;

/// <summary>Plans a move to other tables, and says how it will touch what lies around them.</summary>
internal sealed class TablePlanner : Planner
{
    public override IEnumerable<string> Script(SyncPlan plan, Side side, Dialect sql)
    {
        var installation = plan[side];
        var capture = sql.Capture;
        if (side == Side.Legacy)
        {
            return
            [
                .. capture.CreateState(installation),
                .. capture.Install(installation),
                .. capture.SetRole(installation, Role.Owner),
            ];
        }

        return
        [
            .. plan.CreateSql,
            .. capture.CreateState(installation),
            .. capture.Install(installation),
            .. capture.SetRole(installation, Role.Copy),
            .. capture.DisableApplicationTriggers(installation),
        ];
    }

    protected override Task<TablePlan?> PlanTableAsync(
        TableMapping mapping,
        Installation service,
        DatabasePair databases
    ) => new TableMapper(mapping, databases).PlanAsync(existing: service.Slots[mapping.Index], service.Schema);

    protected override IEnumerable<string> DescribeCaptureInputs(Installation legacy, Dialect sql)
    {
        if (!sql.Capture.DependsOnUniqueIndexes)
        {
            return [];
        }

        return from entry in legacy.Tables
            from unique in entry.Table.Uniques
            select $"{entry.Table.Name} unique ({string.Join(", ", unique.Columns)})";
    }

    protected override async Task InspectMoveAsync(SyncPlan plan, DatabasePair databases)
    {
        var findings = plan.Findings;
        await CheckNotOntoItselfAsync(plan, databases);
        foreach (var table in plan.Tables)
        {
            await InspectTargetAsync(table, databases.Service, findings);
            foreach (var side in Enum.GetValues<Side>())
            {
                findings.WarnOf(
                    side,
                    DescribeSurroundings(table.From(side).Source.Table, plan[side], databases[side].Sql)
                );
                findings.WarnOf(side, DescribeFormulas(table.From(DataState.Other(side))));
            }
        }

        findings.Warnings.Add(
            $"What Ficus installs ({plan.Legacy.Prefix}_..., {plan.Service.Prefix}_...) shows in the catalog, "
                + "and so in dumps and schema files. A job that empties or drops every table must leave it alone."
        );
        foreach (var side in Enum.GetValues<Side>())
        {
            findings.WarnOf(side, await databases[side].FindCaveatsAsync(plan[side]));
            findings.WarnOf(side, await databases[side].FindCaptureCaveatsAsync(plan[side]));
        }
    }

    /// <summary>
    /// Two connection strings can name one database, and the copy's fence would then go up on the live table.
    /// </summary>
    private static async Task CheckNotOntoItselfAsync(SyncPlan plan, DatabasePair databases)
    {
        static Task<object?> IdentifyAsync(Database database) => database.ScalarAsync(database.Sql.Catalog.Identity);

        if (plan.Service.Tables.FirstOrDefault(target => plan.Legacy.HasTable(target.Table.Id)) is not { } namesake)
        {
            return;
        }

        if (Equals(await IdentifyAsync(databases.Legacy), await IdentifyAsync(databases.Service)))
        {
            plan.Findings.Errors.Add(
                $"'from' and 'to' are the same database, so {namesake.Table.Name} would be copied onto itself."
            );
        }
    }

    private static async Task InspectTargetAsync(TablePlan table, Database service, Findings findings)
    {
        var target = table.Forward.Target.Table;
        if (table.NeedsCreating)
        {
            var lacking = await service.FindLackingAsync(target);
            findings.Errors.AddRange(lacking.Select(what => $"The service's database {what}"));
        }
        else if (target.FicusObjects.Count == 0 && await service.HasRowAsync(target))
        {
            findings.Warnings.Add(
                $"The service's {target.Name} is not empty. "
                    + "Rows with legacy's keys are overwritten, and verify reports the others as extra."
            );
        }
    }

    /// <summary>Names each sequence of the flow's target that a change of owner cannot advance.</summary>
    private static IEnumerable<string> DescribeFormulas(Flow flow)
    {
        var formulas = flow.Columns.Where(column => column.To is { IsIdentity: false, Sequences.Count: > 0 });
        foreach (var column in formulas.Where(column => !column.CarriesSequence))
        {
            var sequences = string.Join(" and ", column.To.Sequences);
            yield return $"{flow.Target.Table.Name}.{column.To.Name} is made by a formula from {sequences}. "
                + "Ficus cannot tell how far that must go, so advance it yourself before this side takes over.";
        }
    }

    private static IEnumerable<string> DescribeSurroundings(Table table, Installation installation, Dialect sql)
    {
        static string Columns(ForeignKey key) => string.Join(", ", key.ChildColumns);

        foreach (var key in table.Parents.Where(key => !installation.HasTable(key.Parent)))
        {
            yield return $"{table.Name}({Columns(key)}) refers to {key.Parent}, outside the set. "
                + "A copied row whose parent is not there is parked.";
        }

        foreach (var key in table.Children.Where(key => !installation.HasTable(key.Child)))
        {
            var outcome = key.Cascades ? "cascades" : "may be parked";
            yield return $"{key.Child}({Columns(key)}), outside the set, refers to {table.Name}. "
                + $"While that is the copy, new rows reach it a moment late, and a copied delete {outcome}.";
        }

        if (table.Triggers.Count > 0)
        {
            var triggers = string.Join(", ", table.Triggers);
            yield return $"the triggers of {table.Name} ({triggers}) do not run while it is the copy, "
                + "so that values arrive as they are.";
        }

        if (sql.Capture.CaveatFor(table) is { } caveat)
        {
            yield return caveat;
        }
    }
}
