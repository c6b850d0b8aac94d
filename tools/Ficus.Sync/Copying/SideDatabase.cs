using Ficus.Core.Text;
using Ficus.Sync.Engines;
using Ficus.Sync.Values;

namespace Ficus.Sync.Copying;

/// <summary>One side of a data set, as the holder of one lease may use it. Every write goes through the fencing token.</summary>
internal sealed class SideDatabase(Database database, Installation at, long epoch)
{
    public Database Database { get; } = database;

    public Installation At { get; set; } = at;

    public KnownRevisions Revisions { get; init; } = new(new(0, 0));

    private Capture Capture => Database.Sql.Capture;

    private string State => Capture.State(At);

    public async Task<bool> IsInstalledAsync() =>
        await Database.DescribeOwnAsync(At, At.StateName) is not null
        && await Database.ScalarAsync($"SELECT 1 FROM {State}") is not null;

    /// <summary>
    /// A transaction that a worker with an older lease cannot commit, and that shuts such workers out from now on.
    /// It raises this side's revision, and refuses a database that is not at the revision last seen.
    /// </summary>
    public async Task WriteAsync(Func<Task> work)
    {
        var revision = Revisions[At.Side];
        await Database.InTransactionAsync(writes: true, async () =>
        {
            var statement =
                $"UPDATE {State} SET lease = @p0, revision = revision + 1, peer_revision = @p2 "
                + "WHERE lease <= @p0 AND revision = @p1";
            if (await Database.ExecuteAsync(statement, epoch, revision, Revisions[DataState.Other(At.Side)]) == 0)
            {
                await ClaimAsync();

                // Transient: on connecting again, the worker finds out which way it went.
                throw new IOException("The database is not as sync left it.");
            }

            await work();
        });
        Revisions.Raise(At.Side, revision + 1);
    }

    /// <summary>
    /// Makes whatever has been read here durable, and leaves a mark after it. If those rows are lost all the same,
    /// in a restore or a failover, so is the mark.
    /// </summary>
    public Task MarkAsync() => WriteAsync(() => Task.CompletedTask);

    /// <summary>Like <see cref="WriteAsync"/>, at any revision: a fence must be lifted whatever has become of the rows.</summary>
    public Task AdministerAsync(Func<Task> work) => Database.InTransactionAsync(writes: true, async () =>
        {
            await ClaimAsync();
            await work();
        });

    /// <returns>This side's revision. What it has noted of the other side's becomes known too.</returns>
    public async Task<long> ReadRevisionAsync()
    {
        var rows = await Database.QueryAsync($"SELECT revision, peer_revision FROM {State}");
        if (rows is not [var row])
        {
            throw new HaltException($"{At.StateName} must hold one row, but has {rows.Count}.");
        }

        Revisions.Raise(At.Side, Cells.Number(row[0]));
        Revisions.Raise(DataState.Other(At.Side), Cells.Number(row[1]));
        return Cells.Number(row[0]);
    }

    public Task RestoreRevisionAsync() =>
        AdministerAsync(() =>
            Database.ExecuteAsync($"UPDATE {State} SET revision = @p0 WHERE revision < @p0", Revisions[At.Side])
        );

    public Task<Fingerprint?> RecordedFingerprintAsync() => ReadAsync<Fingerprint>("fingerprint");

    public Task<Fingerprint> CurrentFingerprintAsync() => Fingerprint.ReadAsync(Database, At);

    public Task RecordAsync(Fingerprint fingerprint) => SaveAsync("fingerprint", fingerprint);

    public async Task<T?> ReadAsync<T>(string column) =>
        await Database.ScalarAsync($"SELECT {column} FROM {State}") is string json ? FicusJson.Read<T>(json) : default;

    public Task SaveAsync<T>(string column, T value) =>
        Database.ExecuteAsync($"UPDATE {State} SET {column} = @p0", FicusJson.Write(value));

    /// <summary>Null until capture or the fence is wholly installed.</summary>
    public async Task<Role?> ReadRoleAsync() => await IsInstalledAsync() ? await ReadAsync<Role?>("role") : null;

    public Task MakeWayAsync() =>
        Database.InTransactionAsync(writes: true, () => Database.RunAsync(Capture.MakeWay(At)));

    /// <summary>Takes no lock on the tables if they already have the role.</summary>
    public Task SetRoleAsync(Role role, bool startAfresh) =>
        AdministerAsync(async () =>
        {
            if (await ReadAsync<Role?>("role") == role)
            {
                return;
            }

            await MakeWayAsync();
            var before = await CurrentFingerprintAsync();
            await Database.RunAsync(Capture.LockOutWriters(At));
            await SwitchAsync(role, startAfresh);

            // The switch itself changes the fingerprint. A table that had changed already must go on showing it.
            var recorded = await RecordedFingerprintAsync() ?? before;
            var changed = before.ChangesSince(recorded).Select(change => change.Table);
            await RecordAsync(recorded.With(recorded.Tables.Keys.Except(changed), await CurrentFingerprintAsync()));
        });

    public async Task SwitchAsync(Role role, bool startAfresh)
    {
        await Database.RunAsync(Capture.SetRole(At, role));
        if (role == Role.Owner)
        {
            await UnmuteAsync();
        }
        else
        {
            await MuteAsync();
        }

        await SaveAsync("role", role);
        if (startAfresh)
        {
            await Database.StartCaptureAfreshAsync(At);
        }
    }

    public async Task UnmuteAsync()
    {
        foreach (var (index, trigger) in await ReadAsync<List<Muted>>("muted") ?? [])
        {
            // One that was dropped meanwhile must not keep the tables fenced.
            if (
                At.Slots[index] is { } table
                && Capture.SetTrigger(table, trigger, isOn: true) is { } enable
                && await Database.ScalarAsync(Capture.FindTrigger(table, trigger)) is not null
            )
            {
                await Database.ExecuteAsync(enable);
            }
        }

        await SaveAsync("muted", new List<Muted>());
    }

    private async Task ClaimAsync()
    {
        if (await Database.ExecuteAsync($"UPDATE {State} SET lease = @p0 WHERE lease <= @p0", epoch) == 0)
        {
            var hasRow = await Database.ScalarAsync($"SELECT 1 FROM {State}") is not null;
            throw hasRow ? new LeaseLostException() : new HaltException($"{At.StateName} has been emptied.");
        }
    }

    /// <summary>The owner's triggers have already had their say on each row, so the copy's must not have it again.</summary>
    private async Task MuteAsync()
    {
        var muted = await ReadAsync<List<Muted>>("muted") ?? [];
        muted.AddRange(
            At.Tables.SelectMany(entry => entry.Table.Triggers, (entry, trigger) => new Muted(entry.Index, trigger))
                .Except(muted)
                .ToList()
        );
        await Database.RunAsync(
            At.Tables.SelectMany(
                entry => entry.Table.Triggers,
                (entry, trigger) => Capture.SetTrigger(entry.Table, trigger, isOn: false)
            )
        );
        await SaveAsync("muted", muted);
    }

    private sealed record Muted(int Table, string Trigger);
}
