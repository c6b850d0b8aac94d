using Ficus.Sync.Copying;
using Ficus.Sync.Planning;

namespace Ficus.Sync.Working;

/// <summary>Adds columns beside old ones, and records them in the same transaction. Only that record, never the file, says what may be dropped.</summary>
internal static class PairedColumns
{
    public static async Task<SyncPlan> InstallAsync(Session session, SideDatabase side, SyncPlan plan)
    {
        await new SideInstaller(side).InstallAsync(async () =>
        {
            var added = (await side.ReadAsync<List<Paired>>("paired") ?? []).FindAll(column => column.IsNew);
            foreach (var table in plan.Tables)
            {
                foreach (
                    var column in table
                        .NewColumns.Select(@new => new Paired(table.Forward.Index, @new.Column.Name, IsNew: true))
                        .Except(added)
                        .ToList()
                )
                {
                    added.Add(
                        table.Forward.Source.Table.Find(column.Name) is null
                            ? column
                            : throw new HaltException(
                                $"The column {column.Name} exists already. Ficus adds the new columns itself."
                            )
                    );
                }
            }

            await side.Database.RunAsync(plan.Tables.SelectMany(table => table.CreateSql));
            plan = await session.PlanAsync();
            await side.Database.RunAsync(ColumnPairs.Triggers(plan, side.Database.Sql.Capture));
            await side.SaveAsync<List<Paired>>(
                "paired",
                [
                    .. added,
                    .. plan.Tables.SelectMany(
                        table => table.OldColumns,
                        (table, old) => new Paired(table.Forward.Index, old.Column.Name, IsNew: false)
                    ),
                ]
            );
        });
        return plan;
    }

    /// <summary>The SQL that drops the triggers, and either the new columns or the old.</summary>
    public static async Task<List<string>> RemovalAsync(SideDatabase side, bool dropNew)
    {
        var recorded = (await side.IsInstalledAsync() ? await side.ReadAsync<List<Paired>>("paired") : null) ?? [];
        var sql = side.Database.Sql;
        return
        [
            .. side.At.Tables.SelectMany(entry =>
                sql.Capture.Unpair(side.At, entry.Index)
                    .Concat(
                        from column in recorded
                        where
                            column.Table == entry.Index
                            && column.IsNew == dropNew
                            && entry.Table.Find(column.Name) is not null
                        select sql.DropColumn(entry.Table, column.Name)
                    )
            ),
        ];
    }

    private sealed record Paired(int Table, string Name, bool IsNew);
}
