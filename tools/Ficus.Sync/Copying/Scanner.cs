using Ficus.Sync.Engines;
using Ficus.Sync.Values;

namespace Ficus.Sync.Copying;

/// <summary>
/// Reads a table in short queries, in the order of its own key on its own engine. No transaction stays open, and
/// a read is bounded in bytes as well as in rows.
/// </summary>
internal sealed class Scanner(Database database, Selection selection, int maxRows, object?[]? after = null)
{
    private const long MaxBytes = 8 << 20;

    // Reads aim below the limit, since the next rows may be wider.
    private const long TargetBytes = MaxBytes * 3 / 4;

    private const int MaxRowsPerRead = 50_000;
    private const int FirstRows = 500;

    private readonly int[] _keyPlaces = [.. selection.Table.Key.Select(selection.IndexOf)];
    private int _limit = Math.Min(maxRows, FirstRows);

    /// <summary>The most rows in one read.</summary>
    public int MaxRows { get; } = Math.Min(maxRows, MaxRowsPerRead);

    /// <summary>The last key read, in the order of the table's own key.</summary>
    public object?[]? After { get; private set; } = after;

    public bool IsDone { get; private set; }

    public async Task<List<object?[]>> NextAsync()
    {
        // In a snapshot, where SQL Server takes no read locks.
        var query = database.Sql.SelectAfter(selection, hasStart: After is not null, _limit);
        var rows = await database.InSnapshotAsync(() => database.QueryAsync(query, After ?? [], MaxBytes));
        MoveOn(rows.Count, rows.Sum(Cells.SizeOf), () => rows[^1]);
        return rows;
    }

    /// <summary>For a flow that can be piped. The caller disposes of the rows.</summary>
    public async Task<CopyText> NextAsTextAsync()
    {
        var rows = await ((ITextCopy)database).CopyOutAsync(selection, After, _limit, MaxBytes);
        MoveOn(rows.Count, rows.Bytes.Length, () => rows.LastKey(_keyPlaces.Length));
        return rows;
    }

    private void MoveOn(int rows, long bytes, Func<object?[]> readLast)
    {
        IsDone = rows < _limit && bytes < MaxBytes;
        if (rows > 0)
        {
            var last = readLast();
            After = [.. _keyPlaces.Select(place => last[place])];
            _limit = (int)Math.Clamp(TargetBytes * rows / bytes, 1, MaxRows);
        }
    }
}
