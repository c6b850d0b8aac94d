using Ficus.Sync.Engines;
using Ficus.Sync.Planning;

namespace Ficus.Sync;

/// <summary>What 'ficus data plan' prints. The SQL is empty while there are errors.</summary>
internal sealed record PlanReport(
    string Name,
    IReadOnlyList<string> Mapping,
    IReadOnlyList<string> Errors,
    IReadOnlyList<string> Warnings,
    IReadOnlyList<string> LegacySql,
    IReadOnlyList<string> ServiceSql
)
{
    public static async Task<PlanReport> MakeAsync(DataSetConfig set, string baseDirectory)
    {
        await using var legacy = await Database.OpenAsync(
            set.From,
            baseDirectory,
            mayCreate: false,
            CancellationToken.None
        );
        await using var service = await Database.OpenOrImagineAsync(set.To, baseDirectory);
        var plan = await Planner.PlanAsync(set, legacy, service);
        await Planner.InspectAsync(plan, legacy, service);

        // Where nothing is installed yet, the statements that clear the way do nothing, and would only alarm a DBA.
        List<string> Script(Side side, Database database)
        {
            if (plan.Findings.Errors.Count > 0)
            {
                return [];
            }

            return
            [
                .. Planner
                    .Script(plan, side, database.Sql)
                    .Where(statement =>
                        !statement.StartsWith("DROP", StringComparison.Ordinal)
                        || plan[side].Tables.Any(entry => entry.Table.Hooks.Count > 0)
                    ),
            ];
        }
        return new(
            set.Name,
            plan.Mapping,
            plan.Findings.Errors,
            plan.Findings.Warnings,
            Script(Side.Legacy, legacy),
            Script(Side.Service, service)
        );
    }
}
