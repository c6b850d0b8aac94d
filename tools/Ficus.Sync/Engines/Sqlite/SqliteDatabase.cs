using System.Data.Common;
using System.Runtime.InteropServices;
using System.Text.Unicode;
using Ficus.Sync.Values;
using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Ficus.Sync.Engines.Sqlite;

internal sealed class SqliteDatabase(string connection, bool mayCreate)
    : Database(Connect(connection, mayCreate), SqliteDialect.Instance)
{
    private const int RowsPerShortRead = 5000;

    private const string SelectKeyCollations = """
        SELECT p.name, p.coll FROM pragma_index_list(@p0) i, pragma_index_xinfo(i.name) p WHERE i.origin = 'pk' AND p.key
        """;

    private readonly bool _mayCreate = mayCreate;

    public static bool IsBusy(Exception error) =>
        error is SqliteException { SqliteErrorCode: raw.SQLITE_BUSY or raw.SQLITE_LOCKED };

    public static bool IsMissing(Exception error) => error is SqliteException { SqliteErrorCode: raw.SQLITE_CANTOPEN };

    public override bool IsRejection(DbException error) =>
        error is SqliteException { SqliteErrorCode: raw.SQLITE_CONSTRAINT or raw.SQLITE_MISMATCH or raw.SQLITE_TOOBIG };

    public override bool IsMissingParent(DbException error) =>
        error is SqliteException { SqliteExtendedErrorCode: raw.SQLITE_CONSTRAINT_FOREIGNKEY };

    /// <summary>Outside WAL mode a reader shuts writers out, so the table is read in short ranges of rowids.</summary>
    public override async Task<long?> ReadWholeAsync(Selection selection, IRowSink sink)
    {
        if (await ScalarAsync("PRAGMA journal_mode") is "wal" || !await HasRowIdAsync(selection.Table))
        {
            return await base.ReadWholeAsync(selection, sink);
        }

        var version = await ScalarAsync("PRAGMA data_version");
        var nextRange = $"""
            SELECT max(id) FROM (
              SELECT _rowid_ AS id FROM {Sql.Name(
                selection.Table
            )} WHERE _rowid_ >= @p0 ORDER BY 1 LIMIT {RowsPerShortRead})
            """;
        var from = long.MinValue;
        while (await ScalarAsync(nextRange, from) is long to)
        {
            await StreamIntoAsync(SqliteDialect.Instance.SelectRowIds(selection, from, to), sink);
            if (to == long.MaxValue)
            {
                break;
            }

            from = to + 1;
        }

        var count = Cells.Number(await ScalarAsync(Sql.Count(selection)));
        return Equals(version, await ScalarAsync("PRAGMA data_version")) ? count : null;
    }

    public override Task<List<string>> FindCaveatsAsync(Installation at, bool isInPlace) =>
        Task.FromResult<List<string>>([
            "the worker is one more writer. A transaction that reads and then writes can get SQLITE_BUSY, unless it starts "
                + "with BEGIN IMMEDIATE, and every connection needs a busy time-out.",
            "total_changes() and update hooks also count what Ficus's triggers write, and a column that they name cannot be dropped.",
            "a connection that turns triggers off, or writes through sqlite3_blob_write, is neither captured nor fenced.",
        ]);

    public override async Task<string> TypeOfAsync(Table table, string expression)
    {
        // Run for its errors only: an expression has no declared type.
        await base.TypeOfAsync(table, expression);
        return "";
    }

    public override Task BulkInsertAsync(Selection into, IReadOnlyList<object?[]> rows) =>
        ForRowsAsync(SqliteDialect.Instance.Insert(into), rows, into.Columns.Count);

    /// <summary>One prepared statement, run for each row.</summary>
    public override async Task ForRowsAsync(string statement, IReadOnlyList<object?[]> rows, int width)
    {
        await using var command = Command(statement, new object?[width]);
        foreach (var row in rows)
        {
            for (var index = 0; index < width; index++)
            {
                command.Parameters[index].Value = row[index] ?? DBNull.Value;
            }

            await command.ExecuteNonQueryAsync(Cancellation);
        }
    }

    /// <summary>Adds what SQLite's catalog does not hold: a size, whether keys are never reused, and how values are spelled.</summary>
    public override async Task<Table> CompleteAsync(Table table)
    {
        var name = Sql.Name(table);
        var neverReuses = Cells.IsTrue(
            await ScalarAsync("SELECT sql LIKE '%AUTOINCREMENT%' FROM sqlite_schema WHERE name = @p0", table.Name)
        );
        var hasRowId = await HasRowIdAsync(table);

        // The key's index may have a collation other than its column's, under which two of its rows would be equal.
        var collations = (await QueryAsync(SelectKeyCollations, table.Name)).ToLookup(
            row => row[0],
            row => new Comparison(Suffix: $" COLLATE {Sql.Quote((string)row[1]!)}")
        );
        static string SampleOf(string column) =>
            $"CASE typeof({column}) WHEN 'text' THEN substr({column}, 1, 48) WHEN 'integer' THEN 0 WHEN 'real' THEN 0 END";
        var samples = await QueryAsync(
            $"SELECT {string.Join(", ", table.Columns.Select(column => SampleOf(Sql.Quote(column.Name))))} FROM {name} LIMIT 50"
        );
        return table with
        {
            Columns =
            [
                .. table.Columns.Select(
                    (column, index) =>
                        column with
                        {
                            HasDefault = column.IsIdentity ? neverReuses : column.HasDefault,
                            Comparison = collations[column.Name].FirstOrDefault(),
                            Sample = CanonicalValues.SampleOf(samples.Select(row => row[index]).OfType<string>()),
                            HoldsNumbers =
                                samples.Exists(row => row[index] is long)
                                && !samples.Exists(row => row[index] is string),
                        }
                ),
            ],
            EstimatedRows = hasRowId
                ? Cells.Number(
                    await ScalarAsync(
                        $"SELECT CAST((SELECT max(_rowid_) FROM {name}) - (SELECT min(_rowid_) FROM {name}) + 1 AS INTEGER)"
                    )
                )
                : 0,
        };
    }

    // With triggers off for this connection alone, the worker passes the fence, and the application's triggers leave copied values alone.
    protected override async Task PrepareSessionAsync()
    {
        var handle = ((SqliteConnection)Connection).Handle;
        SqliteException.ThrowExceptionForRC(
            raw.sqlite3_db_config(handle, raw.SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, out _),
            handle
        );

        // Or a misspelt column in double quotes would be read as a string.
        SqliteException.ThrowExceptionForRC(
            raw.sqlite3_db_config(handle, raw.SQLITE_DBCONFIG_DQS_DML, 0, out _),
            handle
        );
        await ExecuteAsync("PRAGMA busy_timeout = 500; PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL");

        // A file that Ficus has just made is the only one whose journal mode it chooses.
        if (_mayCreate && await ScalarAsync("PRAGMA page_count") is 0L)
        {
            await ExecuteAsync("PRAGMA journal_mode = WAL");
        }
    }

    protected override ValueTask<DbTransaction> BeginAsync(bool writes)
    {
        // An open connection would go on with the old file for ever. This fault is transient, so the new one is opened.
        if (HasFileMoved())
        {
            throw new IOException("The database's file was moved or replaced.");
        }

        var transaction = ((SqliteConnection)Connection).BeginTransaction(deferred: !writes);
        SqliteException.ThrowExceptionForRC(
            raw.sqlite3_exec(((SqliteConnection)Connection).Handle, "PRAGMA defer_foreign_keys = ON"),
            ((SqliteConnection)Connection).Handle
        );
        return new(transaction);
    }

    // Here the limit is only on the wait for a lock.
    protected override void LiftTimeLimit(DbCommand command) { }

    protected override IEnumerable<object?[]> AsArguments(IReadOnlyList<object?[]> rows, int width) =>
        rows.Select(row => row[..width]);

    /// <summary>Text that is not UTF-8 comes back as bytes, so that it is refused rather than quietly mended.</summary>
    protected override object? ReadCell(DbDataReader reader, int index) =>
        reader.GetValue(index) switch
        {
            DBNull => null,
            string text
                when text.Contains('\uFFFD', StringComparison.Ordinal)
                    && reader.GetFieldValue<byte[]>(index) is var bytes
                    && !Utf8.IsValid(bytes) => bytes,
            var cell => cell,
        };

    protected override DbCommand Command(string text, object?[] arguments)
    {
        var command = base.Command(text, arguments);
        command.CommandTimeout = 1;
        return command;
    }

    [DllImport("e_sqlite3", EntryPoint = "sqlite3_file_control", CallingConvention = CallingConvention.Cdecl)]
    private static extern int FileControl(sqlite3 database, IntPtr schema, int operation, ref int answer);

    private bool HasFileMoved()
    {
        // SQLITE_FCNTL_HAS_MOVED, which the driver does not offer. Windows lacks it, but moves no open file.
        const int HasMoved = 20;
        var answer = 0;
        var status = FileControl(((SqliteConnection)Connection).Handle!, IntPtr.Zero, HasMoved, ref answer);
        return status == raw.SQLITE_OK && answer != 0;
    }

    private async Task<bool> HasRowIdAsync(Table table) =>
        !Cells.IsTrue(await ScalarAsync("SELECT wr FROM pragma_table_list(@p0)", table.Name));

    // No pool, since the connection's triggers are off. For SQLite the time-out limits only the wait for a lock.
    private static SqliteConnection Connect(string connection, bool mayCreate) =>
        new(
            new SqliteConnectionStringBuilder(connection)
            {
                Pooling = false,
                DefaultTimeout = 1,
                Mode = mayCreate ? SqliteOpenMode.ReadWriteCreate : SqliteOpenMode.ReadWrite,
            }.ConnectionString
        );
}
