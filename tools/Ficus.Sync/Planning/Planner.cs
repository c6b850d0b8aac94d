using Ficus.Sync.Engines;
using Ficus.Sync.Values;

namespace Ficus.Sync.Planning;

/// <summary>
/// Inspects both sides and works out the mapping. It changes nothing. Each way of moving has a subclass.
/// </summary>
internal abstract class Planner
{
    public async Task<SyncPlan> PlanAsync(DataSetConfig set, DatabasePair databases)
    {
        var findings = new Findings();
        var legacy = await databases.Legacy.DescribeAsync(set, Side.Legacy);
        var service = await databases.Service.DescribeAsync(set, Side.Service);
        List<TablePlan> tables = [];
        List<Table?> targets = [.. service.Slots];
        foreach (var (index, config) in set.Tables.Index())
        {
            if (legacy.Slots[index] is not { } source)
            {
                findings.Errors.Add($"The legacy database has no table {config.Name}.");
                continue;
            }

            var target = service.Slots[index];
            var areUsable = CheckUsable(source, findings) && (target is null || CheckUsable(target, findings));
            if (
                areUsable && await PlanTableAsync(new(index, config, source, findings), service, databases) is { } table
            )
            {
                tables.Add(table);
                targets[index] = table.Forward.Target.Table;
            }
        }

        return new(set, legacy, service with { Slots = targets }, tables, findings)
        {
            CaptureInputs = [.. DescribeCaptureInputs(legacy, databases.Legacy.Sql)],
        };
    }

    /// <summary>Adds what matters before starting, and is too costly or too noisy to check again and again.</summary>
    public async Task InspectAsync(SyncPlan plan, DatabasePair databases)
    {
        await InspectDatabaseAsync(databases.Legacy, Side.Legacy, plan.Findings);
        if (plan.Set.From != plan.Set.To)
        {
            await InspectDatabaseAsync(databases.Service, Side.Service, plan.Findings);
        }

        foreach (var table in plan.Tables)
        {
            await CheckKeysAsync(table.Forward.Source.Table, databases.Legacy, plan.Findings);
        }

        await InspectMoveAsync(plan, databases);
    }

    /// <summary>What expand changes on one side, in order.</summary>
    public abstract IEnumerable<string> Script(SyncPlan plan, Side side, Dialect sql);

    /// <returns>Null after an error, which the mapping's findings then hold.</returns>
    protected abstract Task<TablePlan?> PlanTableAsync(
        TableMapping mapping,
        Installation service,
        DatabasePair databases
    );

    /// <summary>Adds the findings that only this way of moving has.</summary>
    protected abstract Task InspectMoveAsync(SyncPlan plan, DatabasePair databases);

    /// <inheritdoc cref="SyncPlan.CaptureInputs"/>
    protected virtual IEnumerable<string> DescribeCaptureInputs(Installation legacy, Dialect sql) => [];

    private static bool CheckUsable(Table table, Findings findings)
    {
        var obstacle =
            table.Key.Count == 0 ? "it has no primary key, so its rows cannot be told apart" : table.Obstacle;
        if (obstacle is not null)
        {
            findings.Errors.Add($"{table.Name} cannot be synced: {obstacle}.");
        }

        return obstacle is null;
    }

    private static async Task InspectDatabaseAsync(Database database, Side side, Findings findings)
    {
        foreach (var row in await database.QueryAsync(database.Sql.Catalog.Findings))
        {
            var isError = Cells.IsTrue(row[0]);
            var list = isError ? findings.Errors : findings.Warnings;
            list.Add($"The {Findings.NameOf(side)} database: {row[1]}");
        }
    }

    private static async Task CheckKeysAsync(Table table, Database database, Findings findings)
    {
        if (!database.Sql.AllowsNullKeys)
        {
            return;
        }

        var hasNullKey = string.Join(" OR ", table.Key.Select(key => $"{database.Sql.Quote(key)} IS NULL"));
        if (await database.HasRowAsync(table, hasNullKey))
        {
            findings.Errors.Add($"{table.Name} has a row whose key is NULL.");
        }
    }
}
