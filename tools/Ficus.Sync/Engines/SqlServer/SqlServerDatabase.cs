using System.Data;
using System.Data.Common;
using System.Data.SqlTypes;
using System.Globalization;
using Ficus.Core.Text;
using Ficus.Sync.Values;
using Microsoft.Data.SqlClient;

namespace Ficus.Sync.Engines.SqlServer;

internal sealed class SqlServerDatabase(string connection)
    : Database(
        new SqlConnection(
            new SqlConnectionStringBuilder(connection)
            {
                Pooling = false,
                ApplicationName = "ficus-sync",
            }.ConnectionString
        ),
        SqlServerDialect.Instance
    )
{
    public const string SessionSettings =
        "SET LOCK_TIMEOUT 200; SET DEADLOCK_PRIORITY LOW; SET XACT_ABORT ON; EXEC sys.sp_set_session_context N'ficus.worker', 1";

    // More than this in one commit is cheaper to find by comparing the table than to hold as keys.
    private const long MaxChangeBytes = 16 << 20;

    private static SqlServerCapture Capture => SqlServerDialect.Instance.Capture;

    // A time-out, a deadlock, a lock time-out or a snapshot conflict; from class 20 up, the connection is gone.
    public static bool IsTransientFault(Exception error) =>
        error is SqlException { Number: -2 or 1205 or 1222 or 3960 or 3961 } or SqlException { Class: >= 20 };

    // Broken constraints and duplicate keys, then failed conversions, overflows and truncations.
    public override bool IsRejection(DbException error) =>
        error
            is SqlException
            {
                Number: 515
                    or 547
                    or 2601
                    or 2627
                    or 1946
                    or 220
                    or 232
                    or 241
                    or 242
                    or 245
                    or 2628
                    or 8114
                    or 8115
                    or 8152
                    or 8169
                    or (>= 9400 and <= 9465)
            };

    // The same number stands for a broken CHECK, which the backfill's second pass then parks.
    public override bool IsMissingParent(DbException error) => error is SqlException { Number: 547 };

    public override Task<Table> CompleteAsync(Table table) =>
        Task.FromResult(
            table with
            {
                Columns = [.. table.Columns.Select(column => column with { RefusesUpdates = column.IsIdentity })],
            }
        );

    public override Task<List<string>> FindCaveatsAsync(Installation at, bool isInPlace)
    {
        List<string> caveats = ["TRUNCATE TABLE and ALTER TABLE wait while verify reads that table."];
        if (!isInPlace)
        {
            caveats.Add("Change Tracking forbids changing a table's key or switching its partitions.");
        }

        return Task.FromResult(caveats);
    }

    public override async Task BulkInsertAsync(Selection into, IReadOnlyList<object?[]> rows)
    {
        using var values = new DataTable();
        using var copy = new SqlBulkCopy(
            (SqlConnection)Connection,
            SqlBulkCopyOptions.KeepIdentity | SqlBulkCopyOptions.KeepNulls | SqlBulkCopyOptions.CheckConstraints,
            (SqlTransaction?)Transaction
        )
        {
            DestinationTableName = Sql.Name(into.Table),
            BulkCopyTimeout = 120,
        };
        foreach (var (index, column) in into.Columns.Index())
        {
            values.Columns.Add($"c{index}", typeof(object));
            copy.ColumnMappings.Add(index, column.Name);
        }

        foreach (var row in rows)
        {
            values.Rows.Add([
                .. row.Select(
                    (cell, index) => cell is null ? DBNull.Value : ForBulkCopy((string)cell, into.Columns[index])
                ),
            ]);
        }

        await copy.WriteToServerAsync(values, Cancellation);
    }

    public static object ForBulkCopy(string cell, Column column) =>
        column.Kind switch
        {
            Kind.Boolean => cell == "1",
            Kind.Integer => long.Parse(cell, CultureInfo.InvariantCulture),
            Kind.Decimal when column.Type is "money" or "smallmoney" => decimal.Parse(
                cell,
                CultureInfo.InvariantCulture
            ),
            Kind.Decimal => SqlDecimal.Parse(cell),
            Kind.Float => double.Parse(cell, CultureInfo.InvariantCulture),
            Kind.Binary => Convert.FromHexString(cell.AsSpan(2)),
            Kind.Guid => Guid.Parse(cell),
            Kind.Time => TimeSpan.Parse(cell, CultureInfo.InvariantCulture),
            Kind.Date or Kind.Timestamp => DateTime.Parse(cell, CultureInfo.InvariantCulture),
            Kind.Instant => DateTimeOffset.Parse(cell, CultureInfo.InvariantCulture),
            _ => cell,
        };

    /// <summary>One snapshot, so that the versions and the changes agree. The cursors move only when acknowledged.</summary>
    public override async Task<Changes> ReadChangesAsync(Installation at, int limit)
    {
        var notes = await ReadNotesAsync(at);
        List<(int, object?[])> keys = [];
        HashSet<int> reset = [];
        var isAll = true;
        var hasMoved = false;
        await InTransactionAsync(writes: false, async () =>
        {
            var current = Cells.Number(await ScalarAsync(SqlServerCapture.CurrentVersion));
            foreach (var (index, table) in at.Tables)
            {
                var cursor = notes.Cursors.GetValueOrDefault(index);
                var oldest = await ScalarAsync(Capture.MinValidVersion(table))
                    ?? throw new HaltException($"Change Tracking is off for {table.Name}.");

                // Cleaned up or truncated since: what changed can only be found by comparing.
                var changes =
                    cursor < Cells.Number(oldest)
                        ? null
                        : await QueryAsync(Capture.ReadChanges(table, limit), [cursor], MaxChangeBytes);
                if (changes is null || changes.Sum(Cells.SizeOf) >= MaxChangeBytes)
                {
                    changes = [];
                    reset.Add(index);
                }

                keys.AddRange(changes.Select(change => (index, change[1..])));
                isAll &= changes.Count < limit;
                notes.Cursors[index] = changes.Count < limit ? current : Cells.Number(changes[^1][0]);
                hasMoved |= notes.Cursors[index] != cursor;
            }
        });

        // Saved even with nothing to apply, or an idle table's cursor would fall behind the retention period.
        return new(keys, reset, isAll, hasMoved ? () => SaveNotesAsync(at, notes) : null);
    }

    public override async Task<long> CountChangesAsync(Installation at)
    {
        var notes = await ReadNotesAsync(at);
        var count = 0L;
        foreach (var (index, table) in at.Tables)
        {
            count += Cells.Number(
                await ScalarAsync(Capture.CountChanges(table), notes.Cursors.GetValueOrDefault(index))
            );
        }

        return count;
    }

    public override async Task BeforeInstallAsync(Installation at)
    {
        var notes = await ReadNotesAsync(at);
        notes.TrackedByFicus.UnionWith(
            at.Tables.Where(entry => !entry.Table.Hooks.Contains(SqlServerCapture.Tracking))
                .Select(entry => entry.Index)
        );
        await SaveNotesAsync(at, notes);
    }

    public override async Task StartCaptureAfreshAsync(Installation at)
    {
        var notes = await ReadNotesAsync(at);
        var current = Cells.Number(await ScalarAsync(SqlServerCapture.CurrentVersion));
        await SaveNotesAsync(at, notes with { Cursors = at.Tables.ToDictionary(entry => entry.Index, _ => current) });
    }

    /// <summary>Tracking that was on before Ficus came stays on.</summary>
    public override async Task UninstallAsync(Installation at, bool keepFence)
    {
        var notes = await ReadNotesAsync(at);
        await RunAsync(
            at.Tables.Where(entry => notes.TrackedByFicus.Contains(entry.Index))
                .Select(entry => Capture.StopTracking(entry.Table))
        );
        await base.UninstallAsync(at, keepFence);
    }

    protected override Task PrepareSessionAsync() => ExecuteAsync(SessionSettings);

    protected override ValueTask<DbTransaction> BeginAsync(bool writes) =>
        Connection.BeginTransactionAsync(writes ? IsolationLevel.ReadCommitted : IsolationLevel.Snapshot, Cancellation);

    protected override IEnumerable<object?[]> AsArguments(IReadOnlyList<object?[]> rows, int width) =>
        [
            [FicusJson.Write(rows.Select(row => row[..width]))],
        ];

    protected override object? ReadCell(DbDataReader reader, int index) =>
        reader.GetValue(index) switch
        {
            DBNull => null,
            bool flag => flag ? "1" : "0",
            var cell => Cells.Text(cell),
        };

    private async Task<Notes> ReadNotesAsync(Installation at) =>
        await ScalarAsync($"SELECT notes FROM {Capture.State(at)}") is string json
            ? FicusJson.Read<Notes>(json)
            : new([], []);

    private Task<int> SaveNotesAsync(Installation at, Notes notes) =>
        ExecuteAsync($"UPDATE {Capture.State(at)} SET notes = @p0", FicusJson.Write(notes));

    private sealed record Notes(Dictionary<int, long> Cursors, HashSet<int> TrackedByFicus);
}
