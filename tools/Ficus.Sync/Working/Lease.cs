using Ficus.Core.Stages;
using Ficus.Core.Text;
using Ficus.Store;

namespace Ficus.Sync.Working;

/// <summary>
/// The right to work on one data set. Its expiry only decides when another worker may try. What keeps a stale
/// worker harmless is its epoch, which the store and both databases check on every write.
/// </summary>
internal sealed class Lease(DataStore store, string name, long epoch, SyncProgress progress, TimeProvider time)
    : IDisposable
{
    public static readonly TimeSpan Length = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan RenewInterval = TimeSpan.FromMilliseconds(150);

    // One renewal at a time, or an older report could land after a newer one.
    private readonly SemaphoreSlim _renewing = new(1);

    public string Name { get; } = name;

    public long Epoch { get; } = epoch;

    /// <summary>Goes out with the next renewal.</summary>
    public SyncProgress Progress { get; set; } = progress;

    public async Task<DataState> ReadAsync() => Mine((await store.ReadAsync(Name)).State);

    /// <summary>
    /// Changes the state as long as its task is still the one that was seen. A finished task is audited.
    /// </summary>
    public async Task<DataState> SaveAsync(DataState seen, Func<DataState, DataState> change)
    {
        // Progress first, so that whoever sees the new state sees figures that go with it.
        // Not in the middle of a handover, where every moment counts.
        if (seen.Task is null or { Step: DataStep.Requested })
        {
            await RenewAsync(time.GetUtcNow() + Length);
        }

        var saved = await store.UpdateAsync(Name, record =>
        {
            var before = Mine(record.State);
            if (before.Task != seen.Task)
            {
                return null;
            }

            var after = change(before);
            return new DataUpdate(after, AuditOf(before, after));
        });
        return saved.State;
    }

    /// <returns>False if the task had changed meanwhile, so that nothing was saved.</returns>
    public async Task<bool> TrySaveAsync(DataState seen, Func<DataState, DataState> change)
    {
        DataState? wanted = null;
        var saved = await SaveAsync(seen, current =>
        {
            wanted = change(current);
            return wanted;
        });
        return wanted is not null && saved.Version == wanted.Version + 1 && saved.Task == wanted.Task;
    }

    /// <summary>Renews until cancelled or lost.</summary>
    public async Task KeepAsync(CancellationToken stop)
    {
        while (true)
        {
            try
            {
                await RenewAsync(time.GetUtcNow() + Length);
            }
            catch (StoreUnavailableException)
            {
                // The lease may run out meanwhile, and the next renewal will tell.
            }

            await Task.Delay(RenewInterval, time, stop);
        }
    }

    public Task ReleaseAsync() => store.RenewAsync(Name, Epoch, DateTimeOffset.UnixEpoch, Progress);

    public void Dispose() => _renewing.Dispose();

    private async Task RenewAsync(DateTimeOffset until)
    {
        await _renewing.WaitAsync();
        try
        {
            if (!await store.RenewAsync(Name, Epoch, until, Progress))
            {
                throw new LeaseLostException();
            }
        }
        finally
        {
            _renewing.Release();
        }
    }

    private DataState Mine(DataState state)
    {
        if (state.Epoch != Epoch)
        {
            throw new LeaseLostException();
        }

        return state;
    }

    private AuditEntry? AuditOf(DataState before, DataState after)
    {
        var isVoided = after.VerifyVoided is not null && after.VerifyVoided != before.VerifyVoided;
        if (AuditActionOf(before, after, isVoided) is not { } action)
        {
            return null;
        }

        return new(
            Id: 0,
            time.GetUtcNow(),
            "worker",
            DataState.Subject(Name),
            action,
            before.Describe(),
            after.Describe(),
            Reason: isVoided ? after.VerifyVoided : after.Failure,
            Forced: false,
            Evidence: null
        );
    }

    private static string? AuditActionOf(DataState before, DataState after, bool isVoided)
    {
        // The backfill is the only work that changes the stage without being a task.
        var work = before.Task is { } task ? FicusJson.Name(task.Action) : "backfill";
        var hasTaskFailed = before.Task is not null && after is { Task: null, Failure: not null };
        if (hasTaskFailed)
        {
            return $"{work}-failed";
        }

        if (before.Stage != after.Stage)
        {
            return $"{work}-done";
        }

        return isVoided ? "verify-voided" : null;
    }
}
