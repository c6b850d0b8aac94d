using Ficus.Sync.Engines;
using Ficus.Sync.Planning;

namespace Ficus.Sync.Working;

/// <summary>An expand after the cutover makes legacy match the service. This refuses one that would wipe out what only legacy has.</summary>
internal static class LateExpand
{
    /// <exception cref="HaltException">Says what would be lost.</exception>
    public static async Task CheckAsync(SyncPlan plan, DataState state, Database legacy, Database service)
    {
        if (
            plan.Set.IsInPlace
            && (
                !plan.Mapping.ToHashSet().SetEquals(state.Mapping)
                || plan.Tables.Any(table => table.CreateSql.Count > 0)
            )
        )
        {
            throw new HaltException(
                "The service owns the new columns, so they cannot be filled from the old again. Put the file and the columns back as they were, or contract."
            );
        }

        foreach (var table in plan.Set.IsInPlace ? [] : plan.Tables)
        {
            var old = table.Forward.Source.Table;
            var target = table.Forward.Target.Table;
            if (
                table.CreateSql.Count > 0
                || (
                    target.Hooks.Count == 0
                    && !await service.HasRowAsync(target)
                    && await legacy.HasRowAsync(old, table.Forward.Source.Filter)
                )
            )
            {
                throw new HaltException(
                    $"The service's {target.Name} is gone or was replaced by an empty one, and going on would empty legacy's {old.Name}. Restore it, or check 'to'."
                );
            }

            if (!state.Reach.Contains(table.RowsInReach))
            {
                throw new HaltException(
                    $"The 'where' of {old.Name} cannot change while the service owns it: rows that stayed behind would be deleted. Put it back, and roll back first."
                );
            }

            foreach (
                var column in table.Reverse.Target.Columns.Where(column => !state.Reach.Contains(table.ReachOf(column)))
            )
            {
                if (await legacy.HasRowAsync(old, $"{legacy.Sql.Quote(column.Name)} IS NOT NULL"))
                {
                    throw new HaltException(
                        $"{old.Name}.{column.Name} was not synced at the cutover, and the service's rows would overwrite its values. Name it under 'omit', and roll back first."
                    );
                }
            }
        }
    }
}
