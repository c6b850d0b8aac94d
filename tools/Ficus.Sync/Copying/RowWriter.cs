using System.Data.Common;
using System.Globalization;
using Ficus.Sync.Engines;
using Ficus.Sync.Planning;
using Ficus.Sync.Values;

namespace Ficus.Sync.Copying;

/// <summary>Writes a set of rows to the copy in one transaction. The flows are ordered parents first.</summary>
internal sealed class RowWriter(SideDatabase copy, IReadOnlyList<Flow> flows, SyncPlan plan)
{
    private Database Database => copy.Database;

    /// <returns>Why the copy rejected them, or null once they are committed.</returns>
    public Task<Rejection?> TryWriteAsync(IReadOnlyList<Row> rows, Tactic tactic, IReadOnlyList<Blocker> blockers) =>
        TryAsync(async () =>
        {
            var byFlow = rows.ToLookup(row => (row.Flow, row.IsDeleted), row => row.Cells);
            await RespellAsync(blockers, byFlow);
            if (tactic == Tactic.DeletesFirst)
            {
                await DeleteAsync(byFlow, unlinkFirst: false);
            }

            List<(Selection Columns, List<object?[]> Rows)> saved = [];
            foreach (var blocker in tactic >= Tactic.StepAside ? blockers : [])
            {
                if (
                    tactic == Tactic.Reinsert
                    && OwnColumnsOf(blocker.Flow) is var own
                    && !own.Table.Children.Any()
                    && !own.Columns.Skip(blocker.Flow.KeyWidth).Any(column => column.IsIdentity)
                )
                {
                    saved.Add(
                        (own, await Database.ReadMatchingAsync(own, blocker.Flow.TargetKey, [blocker.TargetKey]))
                    );
                    await Database.ForRowsAsync(
                        Database.Sql.Delete(own.Table, blocker.Flow.TargetKey),
                        [blocker.TargetKey],
                        blocker.Flow.KeyWidth
                    );
                }
                else
                {
                    await MoveAsideAsync(blocker);
                }
            }

            foreach (var flow in tactic >= Tactic.StepAside ? flows : [])
            {
                await InsertAsync(flow, [.. byFlow[(flow, false)].Select(cells => WithoutLinks(flow, cells))]);
            }

            foreach (var flow in flows)
            {
                await UpsertAsync(flow, [.. byFlow[(flow, false)]]);
            }

            foreach (
                var (own, values) in saved.Where(entry => entry.Columns.Columns.Count > entry.Columns.Table.Key.Count)
            )
            {
                await Database.ForRowsAsync(Database.Sql.Update(own.Table, own.Columns), values, own.Columns.Count);
            }

            await DeleteAsync(byFlow, unlinkFirst: tactic >= Tactic.StepAside);
        });

    public async Task<Rejection?> TryAsync(Func<Task> work)
    {
        try
        {
            await copy.WriteAsync(work);
            return null;
        }
        catch (Exception error)
            when (error is RowException || (error is DbException rejection && Database.IsRejection(rejection)))
        {
            return new(Faults.Describe(error), error is DbException fault && Database.IsMissingParent(fault));
        }
    }

    public Task UpsertAsync(Flow flow, IReadOnlyList<object?[]> rows) =>
        plan.Set.IsInPlace ? RecomputeAsync(flow, rows) : UpdateThenInsertAsync(flow, rows);

    /// <summary>The row with NULL for each reference to the set's tables that may be NULL.</summary>
    public object?[] WithoutLinks(Flow flow, object?[] cells)
    {
        var unlinked = (object?[])cells.Clone();
        foreach (var link in NullableLinks(flow))
        {
            unlinked[link] = null;
        }

        return unlinked;
    }

    public IEnumerable<(ForeignKey Key, Flow Child)> ChildrenOf(Flow flow) =>
        from key in flow.Target.Table.Children
        from child in flows
        where child.Target.Table.Is(key.Child)
        select (key, child);

    /// <summary>The copy's rows that refer to the given parents.</summary>
    public async Task<List<object?[]>> ReadChildrenAsync(
        Flow parent,
        IReadOnlyList<object?[]> parentKeys,
        ForeignKey key,
        Flow child
    )
    {
        var referenced = new Selection(
            parent.Target.Table,
            [.. key.ParentColumns.Select(name => parent.Target.Table[name])]
        );
        var values = await Database.ReadMatchingAsync(referenced, parent.TargetKey, parentKeys);
        return await Database.ReadMatchingAsync(
            new(child.Target.Table, child.TargetKey),
            [.. key.ChildColumns.Select(name => child.Target.Table[name])],
            values
        );
    }

    private Task RecomputeAsync(Flow flow, IReadOnlyList<object?[]> rows) =>
        Database.ForRowsAsync(
            Database.Sql.Recompute(
                flow.Source.Table,
                plan.Tables.First(table => table.Forward.Index == flow.Index).NewColumns
            ),
            rows,
            flow.KeyWidth
        );

    private async Task UpdateThenInsertAsync(Flow flow, IReadOnlyList<object?[]> rows)
    {
        await IdentityColumns.UpdateAsync(Database, flow, rows);
        if (Dialect.Updated(flow.Target.Table, flow.Target.Columns).Any())
        {
            await Database.ForRowsAsync(
                Database.Sql.Update(flow.Target.Table, flow.Target.Columns),
                rows,
                flow.Columns.Count
            );
        }

        await InsertAsync(flow, rows);
    }

    private Task InsertAsync(Flow flow, IReadOnlyList<object?[]> rows) =>
        Database.ForRowsAsync(
            Database.Sql.InsertMissing(flow.Target.Table, flow.Target.Columns),
            rows,
            flow.Columns.Count
        );

    private async Task DeleteAsync(ILookup<(Flow, bool), object?[]> rows, bool unlinkFirst)
    {
        List<(Flow Flow, List<object?[]> Keys)> doomed = [];
        foreach (var flow in flows.Reverse().Where(flow => rows.Contains((flow, true)) && !plan.Set.IsInPlace))
        {
            doomed.Add((flow, await StillSpeltSoAsync(flow, [.. rows[(flow, true)]])));
        }

        foreach (var (flow, keys) in unlinkFirst ? doomed : [])
        {
            foreach (var link in NullableLinks(flow))
            {
                await SetAsync(flow, keys, flow.Target.Columns[link], null);
            }
        }

        foreach (var (flow, keys) in doomed)
        {
            // A cascade would take along children that the owner still has, and no log entry would bring them back.
            foreach (var (key, child) in ChildrenOf(flow).Where(link => link.Key.Cascades))
            {
                var going = rows[(child, true)].Select(cells => child.IdOf(cells, atTarget: true)).ToHashSet();
                if (
                    (await ReadChildrenAsync(flow, keys, key, child)).Exists(cells =>
                        !going.Contains(child.IdOf(cells, atTarget: true))
                    )
                )
                {
                    throw new RowException(
                        $"Deleting it would cascade to rows of {child.Target.Table.Name} that must stay."
                    );
                }
            }

            await Database.ForRowsAsync(Database.Sql.Delete(flow.Target.Table, flow.TargetKey), keys, flow.KeyWidth);
        }
    }

    /// <summary>Where 'bob' is gone and 'Bob' takes its place, it is the same row, and keeps its children and the copy's own values.</summary>
    private async Task RespellAsync(IReadOnlyList<Blocker> blockers, ILookup<(Flow, bool), object?[]> rows)
    {
        foreach (var (flow, held, _, wanted) in blockers.Where(blocker => blocker.SharesKey))
        {
            if (rows[(flow, true)].Any(gone => flow.IdOf(gone, atTarget: true) == flow.IdOf(held, atTarget: true)))
            {
                await Database.ForRowsAsync(
                    Database.Sql.Respell(flow.Target.Table, flow.TargetKey),
                    [wanted],
                    flow.KeyWidth
                );
            }
        }
    }

    /// <summary>A key that was only spelled anew is logged as gone, yet still finds its row, which must stay.</summary>
    private async Task<List<object?[]>> StillSpeltSoAsync(Flow flow, List<object?[]> keys)
    {
        if (!flow.TargetKey.Any(column => column.HasManySpellings || column.Kind == Kind.Text))
        {
            return keys;
        }

        var ids = keys.Select(key => flow.IdOf(key, atTarget: true)).ToHashSet();
        return (await Database.ReadMatchingAsync(new(flow.Target.Table, flow.TargetKey), flow.TargetKey, keys)).FindAll(
            stored => ids.Contains(flow.IdOf(stored, atTarget: true))
        );
    }

    private Task MoveAsideAsync(Blocker blocker)
    {
        var flow = blocker.Flow;
        var table = blocker.Flow.Target.Table;
        bool IsReferredTo(Column column) => table.Children.Any(key => key.ParentColumns.Any(column.IsNamed));

        // NULL breaks no check, but SQL Server allows only one in a unique column, and children that followed it would never come back.
        bool TakesNull(Column column) =>
            column is { IsNullable: true, Engine: not DatabaseProvider.SqlServer } && !IsReferredTo(column);
        var column = blocker
            .Columns.Except(flow.TargetKey)
            .OrderBy(column =>
                (
                    IsReferredTo(column),
                    !TakesNull(column),
                    table.Parents.Any(key => key.ChildColumns.Any(column.IsNamed))
                )
            )
            .FirstOrDefault();
        if (column is null)
        {
            return Task.CompletedTask;
        }

        return SetAsync(flow, [blocker.TargetKey], column, TakesNull(column) ? null : PassingValue(column));
    }

    /// <summary>The key, and the columns whose values only the copy has.</summary>
    private static Selection OwnColumnsOf(Flow flow) =>
        new(
            flow.Target.Table,
            [
                .. flow.TargetKey,
                .. flow.Target.Table.Columns.Where(column =>
                    !column.IsGenerated && flow.Target.IndexOf(column.Name) < 0
                ),
            ]
        );

    private async Task SetAsync(Flow flow, IEnumerable<object?[]> keys, Column column, object? value)
    {
        List<Column> columns = [.. flow.TargetKey, column];
        List<object?[]> rows = [.. keys.Select(key => (object?[])[.. key[..flow.KeyWidth], value])];
        if (!column.RefusesUpdates)
        {
            await Database.ForRowsAsync(Database.Sql.Update(flow.Target.Table, columns), rows, columns.Count);
            return;
        }

        foreach (var row in rows)
        {
            await Database.TrySetIdentityAsync(flow.Target.Table, columns, row);
        }
    }

    private HashSet<int> NullableLinks(Flow flow) =>
        [
            .. flow
                .Target.Table.Parents.Where(key => flows.Any(parent => parent.Target.Table.Is(key.Parent)))
                .SelectMany(key => key.ChildColumns)
                .Select(flow.Target.IndexOf)
                .Where(index => index >= flow.KeyWidth && flow.Target.Columns[index].IsNullable),
        ];

    /// <summary>A value that no other row is likely to have. It is overwritten before the transaction commits.</summary>
    private static object PassingValue(Column column) =>
        column.Kind switch
        {
            Kind.Integer or Kind.Decimal or Kind.Float => Random
                .Shared.NextInt64(
                    1,
                    column.Precision - column.Scale is { } digits
                        ? (long)Math.Pow(10, Math.Clamp(digits, 1, 15))
                        : 1L << (Math.Min(column.Bits, 48) - 1)
                )
                .ToString(CultureInfo.InvariantCulture),
            Kind.Date or Kind.Timestamp or Kind.Instant => CanonicalValues.Write(
                new DateTime(1900, 1, 1).AddDays(Random.Shared.Next(10_000)),
                column.Kind,
                column,
                null
            ),
            Kind.Binary => CanonicalValues.Write(Guid.NewGuid().ToByteArray(), column.Kind, column, null),
            _ => Guid.NewGuid().ToString("N")[..Math.Min(32, column.Length ?? 32)],
        };
}
