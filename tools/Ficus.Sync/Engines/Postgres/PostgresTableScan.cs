using System.Diagnostics;
using Ficus.Sync.Values;

namespace Ficus.Sync.Engines.Postgres;

/// <summary>
/// Reads a whole table in one snapshot, by ranges of disk blocks. A reader holds up TRUNCATE and ALTER TABLE, and with
/// them everyone who queues behind, so between ranges it looks for a session that waits for it, and gives way.
/// </summary>
internal sealed class PostgresTableScan(PostgresDatabase database, Selection selection, IRowSink sink)
{
    private const long FirstBlocks = 16;
    private const long MaxBlocks = 8192;

    private const string SelectBlockCount = """
        SELECT max(pg_relation_size(id)) / current_setting('block_size')::int
        FROM (SELECT @p0::regclass UNION SELECT relid FROM pg_partition_tree(@p0::regclass)) AS tables(id)
        """;

    private const string SelectWaiter =
        "SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid)) LIMIT 1";

    private static readonly TimeSpan RangeTime = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan PauseAfterGivingWay = TimeSpan.FromMilliseconds(250);

    /// <returns>The database's own count of the rows.</returns>
    public async Task<long?> RunAsync()
    {
        while (true)
        {
            if (await database.InSnapshotAsync(TryReadAsync) is { } count)
            {
                return count;
            }

            sink.Clear();
            await Task.Delay(PauseAfterGivingWay, database.Cancellation);
        }
    }

    /// <returns>Null if it gave way.</returns>
    private async Task<long?> TryReadAsync()
    {
        var count = Cells.Number(await database.RunUntimedAsync(database.Sql.Count(selection)));
        var blocks = Cells.Number(await database.ScalarAsync(SelectBlockCount, database.Sql.Name(selection.Table)));
        var step = FirstBlocks;
        var next = 0L;
        while (next < blocks)
        {
            if (await database.ScalarAsync(SelectWaiter) is not null)
            {
                return null;
            }

            var startedAt = Stopwatch.GetTimestamp();
            await ReadAsync(PostgresDialect.Instance.SelectBlocks(selection, next, next + step));
            next += step;
            var wasQuick = Stopwatch.GetElapsedTime(startedAt) < RangeTime;
            step = Math.Clamp(wasQuick ? step * 2 : step / 2, 1, MaxBlocks);
        }

        return count;
    }

    private Task<long> ReadAsync(string query)
    {
        if (!sink.TakesCopyText)
        {
            return database.StreamIntoAsync(query, sink);
        }

        return database.CopyOutAsync($"COPY ({query}) TO STDOUT", copy =>
            CopyText.VisitLines(copy, sink.AddCopyLine, database.Cancellation)
        );
    }
}
