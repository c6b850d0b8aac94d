using Ficus.Sync.Planning;
using Ficus.Sync.Values;

namespace Ficus.Sync.Copying;

/// <summary>Finds the rows that a rejected row is tied to, and that must be brought up to date in the same transaction.</summary>
internal sealed class RelatedRowFinder(
    SideDatabase owner,
    SideDatabase copy,
    IReadOnlyList<Flow> flows,
    RowWriter writer
)
{
    /// <summary>Parents that the copy lacks, rows that hold its unique values, and children of a row that is gone.</summary>
    public async Task<List<Key>> FindAsync(Row row, List<Blocker> blockers)
    {
        List<Key> related = [];
        try
        {
            if (row.IsDeleted)
            {
                foreach (var (key, child) in writer.ChildrenOf(row.Flow))
                {
                    foreach (var stored in await writer.ReadChildrenAsync(row.Flow, [row.Cells], key, child))
                    {
                        related.AddRange(await StayedBehindAsync(child, stored) ? [] : [child.KeyOfTarget(stored)]);
                    }
                }
            }
            else
            {
                await FindParentsAsync(row, related);
                await FindBlockersAsync(row, related, blockers);
            }
        }
        catch (Exception error)
            when (error is RowException
                || (error is System.Data.Common.DbException rejection && copy.Database.IsRejection(rejection))
            )
        {
            // A value that cannot even be looked up leads nowhere, and the row is parked.
        }

        return related;
    }

    private async Task FindParentsAsync(Row row, List<Key> related)
    {
        foreach (
            var (key, parent) in from key in row.Flow.Target.Table.Parents
            from parent in flows
            where parent.Target.Table.Is(key.Parent)
            select (key, parent)
        )
        {
            List<Conversion?> columns =
            [
                .. key.ParentColumns.Select(name => parent.Columns.ElementAtOrDefault(parent.Target.IndexOf(name))),
            ];
            if (
                ValuesOf(row, key.ChildColumns) is not { } values
                || columns.Exists(column => column is not { From.Expression: null })
                || (
                    await copy.Database.ReadMatchingAsync(
                        new(parent.Target.Table, parent.TargetKey),
                        [.. columns.Select(column => column!.To)],
                        [values]
                    )
                ).Count > 0
            )
            {
                continue;
            }

            var found = await owner.Database.ReadMatchingAsync(
                parent.Source with
                {
                    Columns = parent.SourceKey,
                },
                [.. columns.Select(column => column!.From)],
                [
                    [.. columns.Zip(values, (column, value) => column!.Reversed.Apply(value))],
                ]
            );
            related.AddRange(found.Select(parent.KeyOf));
        }
    }

    // The key counts too: under the copy's collation, 'abc' may stand in the way of 'ABC'.
    private async Task FindBlockersAsync(Row row, List<Key> related, List<Blocker> blockers)
    {
        var flow = row.Flow;
        var table = row.Flow.Target.Table;
        foreach (
            var names in table
                .Uniques.Where(unique => unique.IsPlain)
                .Select(unique => unique.Columns.ToList())
                .Append([.. table.Key])
        )
        {
            List<Column> columns = [.. names.Select(name => table[name])];
            foreach (
                var holder in ValuesOf(row, names) is { } values
                    ? await copy.Database.ReadMatchingAsync(new(table, flow.TargetKey), columns, [values])
                    : []
            )
            {
                if (flow.KeyOfTarget(holder) is var key && key != row.Key && !await StayedBehindAsync(flow, holder))
                {
                    related.Add(key);
                    blockers.Add(new(flow, holder, columns, row.Cells[..flow.KeyWidth]));
                }
            }
        }
    }

    /// <summary>The owner never had such a row, which must not be taken for its having deleted it.</summary>
    private async Task<bool> StayedBehindAsync(Flow flow, object?[] targetKey) =>
        flow.TargetFilter is { } filter
        && (
            await copy.Database.ReadMatchingAsync(
                new(flow.Target.Table, flow.TargetKey, filter),
                flow.TargetKey,
                [targetKey]
            )
        ).Count == 0
        && (
            await owner.Database.ReadMatchingAsync(
                flow.Source with
                {
                    Columns = flow.SourceKey,
                },
                flow.SourceKey,
                [flow.KeyOfTarget(targetKey).Cells]
            )
        ).Count == 0;

    /// <summary>Null if any is NULL or is not copied, since then it refers to nothing and collides with nothing.</summary>
    private static object?[]? ValuesOf(Row row, IEnumerable<string> columns) =>
        columns.Select(name => row.Cells.ElementAtOrDefault(row.Flow.Target.IndexOf(name))).ToArray() is var values
        && !values.Contains(null)
            ? values
            : null;
}
