using Ficus.Sync.Planning;
using Ficus.Sync.Sides;

namespace Ficus.Sync.Sessions;

/// <summary>Finds how the databases or the file differ from what expand left.</summary>
internal static class SchemaDrift
{
    private const int MaxChangesShown = 6;

    /// <returns>A sentence, or null if all is as it was.</returns>
    public static async Task<string?> FindAsync(Session session, SyncPlan plan, DataState state)
    {
        if (FindInMapping(plan, state) is { } inMapping)
        {
            return inMapping;
        }

        foreach (var side in session.Strategy.Sides)
        {
            if (await FindOnSideAsync(await session.SideAsync(side), session.Strategy, state) is { } onSide)
            {
                return onSide;
            }
        }

        return null;
    }

    private static string? FindInMapping(SyncPlan plan, DataState state)
    {
        var mapping = plan.Mapping;
        var gone = state.Mapping.Except(mapping).Select(line => $"no longer {line}");
        var added = mapping.Except(state.Mapping).Select(line => $"now {line}");
        var changes = gone.Concat(added).Take(MaxChangesShown).ToList();
        if (changes.Count > 0)
        {
            return $"The mapping has changed: {string.Join("; ", changes)}.";
        }

        if (plan.Tables.Any(table => table.NeedsCreating))
        {
            return "The mapping has changed: a table or column that expand made is gone.";
        }

        return null;
    }

    private static async Task<string?> FindOnSideAsync(SideDatabase side, IMoveStrategy strategy, DataState state)
    {
        var broken = side.Installation.Tables.FirstOrDefault(table => !strategy.IsIntact(side, table, state));
        if (broken is not null || !await side.IsInstalledAsync())
        {
            var place = broken?.Table.Name ?? "one side";
            var drift = $"What Ficus installed on {place} is gone or disabled, so changes may have been missed.";
            if (side.Installation.Side == state.Owner)
            {
                drift += " If the owner was restored, first save the writes that only the copy has.";
            }

            return drift;
        }

        // The triggers still log the old key, so they must be made anew.
        var recorded = await side.RecordedFingerprintAsync();
        var rekeyed = side.Installation.Tables.FirstOrDefault(entry =>
            recorded?.HasOtherKey(entry.Index, entry.Table) == true
        );
        return rekeyed is null ? null : $"The primary key of {rekeyed.Table.Name} has changed.";
    }
}
