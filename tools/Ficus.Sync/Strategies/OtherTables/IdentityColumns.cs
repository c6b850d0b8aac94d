using Ficus.Sync.Engines;
using Ficus.Sync.Planning;
using Ficus.Sync.Values;

namespace Ficus.Sync.Strategies.OtherTables;

/// <summary>
/// Brings identity columns outside the key up to date, where a plain UPDATE may not set them. One changes when the
/// owner deletes a row and inserts it again.
/// </summary>
internal static class IdentityColumns
{
    /// <exception cref="RowException">The engine has no safe way to change the value.</exception>
    public static async Task UpdateAsync(Database copy, Flow flow, IReadOnlyList<object?[]> rows)
    {
        foreach (var (index, column) in flow.Target.Columns.Index().Skip(flow.KeyWidth))
        {
            if (column.RefusesUpdates && rows.Count > 0)
            {
                var keysAndValues = rows.Select(row => (object?[])[.. row[..flow.KeyWidth], row[index]]);
                await UpdateAsync(copy, flow, column, [.. keysAndValues]);
            }
        }
    }

    /// <summary>Each row is its key, and then the value that the column should have.</summary>
    private static async Task UpdateAsync(Database copy, Flow flow, Column column, List<object?[]> rows)
    {
        var table = flow.Target.Table;
        List<Column> columns = [.. flow.TargetKey, column];
        var stored = (await copy.ReadMatchingAsync(new(table, columns), flow.TargetKey, rows)).ToLookup(
            flow.IdOfTarget,
            row => Cells.Number(row[^1])
        );
        foreach (var row in rows)
        {
            var wanted = row[^1] ?? throw new RowException($"{column.Name}: an identity column cannot be NULL");
            var differs = stored[flow.IdOfTarget(row)].Any(value => value != Cells.Number(wanted));
            if (differs && !await copy.TrySetIdentityAsync(table, columns, row))
            {
                await DeleteForReinsertAsync(copy, flow, column, row);
            }
        }
    }

    private static Task DeleteForReinsertAsync(Database copy, Flow flow, Column column, object?[] row)
    {
        var table = flow.Target.Table;
        if (flow.TargetOnlyColumns.Any() || table.Children.Any(key => key.Cascades))
        {
            throw new RowException(
                $"{column.Name}: this identity changes only by deleting the row, which would lose other values"
            );
        }

        return copy.ForRowsAsync(copy.Sql.Delete(table, flow.TargetKey), [row], flow.KeyWidth);
    }
}
