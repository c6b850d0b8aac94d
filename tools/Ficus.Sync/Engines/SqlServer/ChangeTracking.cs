using Ficus.Core.Text;
using Ficus.Sync.Values;

namespace Ficus.Sync.Engines.SqlServer;

/// <summary>
/// Reads SQL Server's own Change Tracking, with a cursor for each table. The cursors are kept in the state table.
/// </summary>
internal sealed class ChangeTracking(Database database) : ChangeSource
{
    // More than this in one commit is cheaper to find by comparing the table than to hold as keys.
    private const long MaxChangeBytes = 16 << 20;

    private static SqlServerCapture Capture => SqlServerDialect.Instance.Capture;

    /// <summary>
    /// One snapshot, so that the versions and the changes agree. The cursors move only when acknowledged.
    /// </summary>
    public override async Task<Changes> ReadAsync(Installation installation, int limit)
    {
        var notes = await ReadNotesAsync(installation);
        return await database.InSnapshotAsync(() => ReadAsync(installation, limit, notes));
    }

    public override async Task<long> CountAsync(Installation installation)
    {
        var notes = await ReadNotesAsync(installation);
        var count = 0L;
        foreach (var (index, table) in installation.Tables)
        {
            var cursor = notes.Cursors.GetValueOrDefault(index);
            count += Cells.Number(await database.ScalarAsync(Capture.CountChanges(table), cursor));
        }

        return count;
    }

    public override async Task BeforeInstallAsync(Installation installation)
    {
        var notes = await ReadNotesAsync(installation);
        var untracked = installation.Tables.Where(entry =>
            !entry.Table.FicusObjects.Contains(SqlServerCapture.Tracking)
        );
        notes.TrackedByFicus.UnionWith(untracked.Select(entry => entry.Index));
        await SaveNotesAsync(installation, notes);
    }

    /// <summary>Tracking that was on before Ficus came stays on.</summary>
    public override async Task BeforeUninstallAsync(Installation installation)
    {
        var notes = await ReadNotesAsync(installation);
        var tracked = installation.Tables.Where(entry => notes.TrackedByFicus.Contains(entry.Index));
        await database.RunAsync(tracked.Select(entry => Capture.StopTracking(entry.Table)));
    }

    public override async Task StartAfreshAsync(Installation installation)
    {
        var notes = await ReadNotesAsync(installation);
        var current = await ReadCurrentVersionAsync();
        await SaveNotesAsync(
            installation,
            notes with
            {
                Cursors = installation.Tables.ToDictionary(entry => entry.Index, _ => current),
            }
        );
    }

    private async Task<Changes> ReadAsync(Installation installation, int limit, Notes notes)
    {
        List<ChangedKey> keys = [];
        HashSet<int> resetTables = [];
        var isAll = true;
        var hasMoved = false;
        var current = await ReadCurrentVersionAsync();
        foreach (var (index, table) in installation.Tables)
        {
            var cursor = notes.Cursors.GetValueOrDefault(index);
            var rows = await ReadTableAsync(table, cursor, limit);
            if (rows is null)
            {
                rows = [];
                resetTables.Add(index);
            }

            // A row is its version, and then its key.
            keys.AddRange(rows.Select(row => new ChangedKey(index, row[1..])));
            var isDrained = rows.Count < limit;
            notes.Cursors[index] = isDrained ? current : Cells.Number(rows[^1][0]);
            isAll &= isDrained;
            hasMoved |= notes.Cursors[index] != cursor;
        }

        // Saved even with nothing to apply, or an idle table's cursor would fall behind the retention period.
        return new(keys, resetTables, isAll, hasMoved ? () => SaveNotesAsync(installation, notes) : null);
    }

    /// <returns>Null if what changed can only be found by comparing the table.</returns>
    private async Task<List<object?[]>?> ReadTableAsync(Table table, long cursor, int limit)
    {
        var oldestVersion = await database.ScalarAsync(Capture.MinValidVersion(table))
            ?? throw new HaltException($"Change Tracking is off for {table.Name}.");
        var wasCleanedUpOrTruncated = cursor < Cells.Number(oldestVersion);
        if (wasCleanedUpOrTruncated)
        {
            return null;
        }

        var rows = await database.QueryAsync(Capture.ReadChanges(table, limit), [cursor], MaxChangeBytes);
        return rows.Sum(Cells.SizeOf) < MaxChangeBytes ? rows : null;
    }

    private async Task<long> ReadCurrentVersionAsync() =>
        Cells.Number(await database.ScalarAsync(SqlServerCapture.CurrentVersion));

    private async Task<Notes> ReadNotesAsync(Installation installation)
    {
        var json = await database.ScalarAsync($"SELECT notes FROM {Capture.State(installation)}") as string;
        return json is null ? new([], []) : FicusJson.Read<Notes>(json);
    }

    private Task<int> SaveNotesAsync(Installation installation, Notes notes) =>
        database.ExecuteAsync($"UPDATE {Capture.State(installation)} SET notes = @p0", FicusJson.Write(notes));

    /// <summary>Stored as JSON. Tables are given by their numbers.</summary>
    private sealed record Notes(Dictionary<int, long> Cursors, HashSet<int> TrackedByFicus);
}
