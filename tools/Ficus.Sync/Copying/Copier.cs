using Ficus.Sync.Planning;
using Ficus.Sync.Values;
using Ficus.Sync.Verifying;

namespace Ficus.Sync.Copying;

/// <summary>Keeps the copy following the owner, in whichever direction that is. One task drives it, a batch at a time.</summary>
internal sealed class Copier
{
    private const long BatchBytes = 8 << 20;
    private const int MaxBatch = 2000;
    private const int ParkedShown = 20;

    private readonly Dictionary<int, Flow> _byIndex;
    private readonly TimeProvider _time;
    private Dictionary<int, Checkpoint> _checkpoints = [];
    private long _countedAt;
    private bool _hasSkippedLostKeys;

    private Copier(SyncPlan plan, Side ownerSide, SideDatabase owner, SideDatabase copy, TimeProvider time)
    {
        // Columns beside old ones are always filled from the old.
        Plan = plan;
        OwnerSide = plan.Set.IsInPlace ? Side.Legacy : ownerSide;
        Owner = owner;
        Copy = copy;
        _time = time;
        Flows = plan.FlowsFrom(OwnerSide);
        _byIndex = Flows.ToDictionary(flow => flow.Index);
        Applier = new(owner, copy, Flows, plan);
    }

    public SyncPlan Plan { get; }

    public Side OwnerSide { get; }

    public SideDatabase Owner { get; }

    public SideDatabase Copy { get; }

    public IReadOnlyList<Flow> Flows { get; }

    public Applier Applier { get; }

    public IReadOnlyDictionary<int, Checkpoint> Checkpoints => _checkpoints;

    public DateTimeOffset? CaughtUpAt { get; private set; }

    public DateTimeOffset? LastChangeAt { get; private set; }

    public long Pending { get; private set; }

    public int BatchSize => (int)Math.Clamp(BatchBytes / Applier.BytesPerRow, 1, MaxBatch);

    public static async Task<Copier> StartAsync(
        SyncPlan plan,
        Side ownerSide,
        SideDatabase owner,
        SideDatabase copy,
        TimeProvider time
    )
    {
        // Both sides are claimed before anything is read. Otherwise an older worker could apply and acknowledge a
        // newer change between this one's read and its write, and this one would then put the old value back.
        var copier = new Copier(plan, ownerSide, owner, copy, time);
        await owner.MarkAsync();
        await copy.WriteAsync(async () =>
        {
            var memo = await copy.ReadAsync<CopyCheckpoint>("memo") ?? new([], []);
            copier._checkpoints = memo.Checkpoints;
            foreach (var (table, key, reason) in memo.Parked)
            {
                copier.Applier.Parked[copier._byIndex[table].KeyOf([.. key.Select(Cells.Decode)])] = reason;
            }
        });
        return copier;
    }

    /// <summary>Applies one batch of the log.</summary>
    /// <param name="onApplied">Told the keys, or null for a table that was compared whole.</param>
    /// <returns>How many entries it held, and whether they were all that there was.</returns>
    public async Task<(int Count, bool IsAll)> PumpAsync(Action<IReadOnlyList<Key>?>? onApplied = null)
    {
        var startedAt = _time.GetUtcNow();
        var changes = Plan.Set.IsInPlace
            ? new([], [], IsAll: true, null)
            : await Owner.Database.ReadChangesAsync(Owner.At, BatchSize);
        List<Key> keys = [.. changes.Keys.Select(change => _byIndex[change.Table].KeyOfLogged(change.Key))];

        // Truncating a table changes its fingerprint. Whatever had happened to it by now, comparing it whole mends.
        var beforeResync = changes.Reset.Count > 0 ? await Owner.CurrentFingerprintAsync() : null;
        foreach (var flow in Flows.Reverse().Where(flow => changes.Reset.Contains(flow.Index)))
        {
            await ResyncAsync(flow);
            onApplied?.Invoke(null);
        }

        if (keys.Count > 0)
        {
            await Applier.SyncAsync(keys);
            onApplied?.Invoke(keys);
        }

        // A parked row is on record before its log entry goes.
        await SaveParkedAsync();
        if (changes.AcknowledgeAsync is { } acknowledge)
        {
            await Owner.WriteAsync(async () =>
            {
                await acknowledge();
                if (beforeResync is not null && await Owner.RecordedFingerprintAsync() is { } recorded)
                {
                    await Owner.RecordAsync(recorded.With(changes.Reset, beforeResync));
                }
            });
        }

        LastChangeAt = keys.Count + changes.Reset.Count > 0 ? _time.GetUtcNow() : LastChangeAt;
        if (changes.IsAll)
        {
            CaughtUpAt = startedAt;
            Pending = 0;
        }
        else
        {
            await CountPendingAsync();
        }

        return (keys.Count + changes.Reset.Count, changes.IsAll);
    }

    /// <summary>Applies everything that the owner had committed when this was called.</summary>
    public async Task CatchUpAsync(Action<IReadOnlyList<Key>?>? onApplied = null)
    {
        while (!(await PumpAsync(onApplied)).IsAll)
        {
            Owner.Database.Cancellation.ThrowIfCancellationRequested();
        }
    }

    public async Task RetryParkedAsync(int most)
    {
        foreach (var keys in Applier.Parked.Keys.Shuffle().Take(most).ToList().Chunk(BatchSize))
        {
            await Applier.SyncAsync(keys);
        }

        await SaveParkedAsync();
    }

    /// <summary>Compares a whole table and mends what differs, when no log can say what changed.</summary>
    /// <param name="flow">The table.</param>
    /// <param name="keepsExtraRows">Leaves the rows that only the copy has.</param>
    public async Task ResyncAsync(Flow flow, bool keepsExtraRows = false)
    {
        Applier.Watcher?.AddTable(flow.Index);
        var table = Plan.Tables.First(table => table.Forward.Index == flow.Index);
        var (legacy, service) = OwnerSide == Side.Legacy ? (Owner, Copy) : (Copy, Owner);
        using var comparison = await TableComparison.ScanAsync(table.Forward, legacy.Database, service.Database, _ =>
        { });
        var suspects = comparison.Suspects().Where(suspect => !keepsExtraRows || suspect.FoundOn == OwnerSide);
        foreach (var keys in InBatches(suspects.Select(suspect => suspect.KeyOn(OwnerSide, table)).OfType<Key>()))
        {
            await Applier.SyncAsync(keys);
        }

        await SaveParkedAsync();
    }

    /// <summary>Mends every table. A copy that was restored may also have lost the record of its backfill.</summary>
    public async Task ResyncAllAsync(bool keepsExtraRows)
    {
        foreach (var flow in Flows)
        {
            await ResyncAsync(flow, keepsExtraRows);
        }

        _checkpoints = _checkpoints.ToDictionary(
            entry => entry.Key,
            entry => new Checkpoint(null, entry.Value.Copied, IsDone: true)
        );
        await Copy.WriteAsync(() => SaveAsync());
    }

    public Task AdvanceSequencesAsync()
    {
        if (Plan.Set.IsInPlace)
        {
            return Task.CompletedTask;
        }

        return Sequences.AdvanceAsync(Owner, Copy, Flows);
    }

    /// <summary>
    /// An owner that has gone back in time would hand out the keys of its lost rows again, and the new rows would
    /// then take their place in the copy. Done once.
    /// </summary>
    public async Task SkipLostKeysAsync()
    {
        if (!_hasSkippedLostKeys && !Plan.Set.IsInPlace)
        {
            await Sequences.AdvanceAsync(Copy, Owner, Plan.FlowsFrom(DataState.Other(OwnerSide)));
            _hasSkippedLostKeys = true;
        }
    }

    public async Task CountPendingAsync()
    {
        if (!Plan.Set.IsInPlace && (_countedAt == 0 || _time.GetElapsedTime(_countedAt) > TimeSpan.FromSeconds(1)))
        {
            Pending = await Owner.Database.CountChangesAsync(Owner.At);
            _countedAt = _time.GetTimestamp();
        }
    }

    /// <summary>Inside a transaction of the copy, this commits with it; the caller then confirms with <see cref="Reached"/>.</summary>
    public Task SaveAsync(int? table = null, Checkpoint? checkpoint = null) =>
        Copy.SaveAsync(
            "memo",
            new CopyCheckpoint(
                table is null ? _checkpoints : new(_checkpoints) { [table.Value] = checkpoint! },
                [
                    .. Applier.Parked.Select(parked => new ParkedEntry(
                        parked.Key.Table,
                        [.. parked.Key.Cells.Select(Cells.Encode)],
                        parked.Value
                    )),
                ]
            )
        );

    public void Reached(int table, Checkpoint checkpoint) => _checkpoints[table] = checkpoint;

    public SyncProgress Describe(SyncProgress before) =>
        before with
        {
            CaughtUpAt = CaughtUpAt ?? before.CaughtUpAt,
            LastChangeAt = LastChangeAt ?? before.LastChangeAt,
            Pending = Pending,
            Tables =
                _checkpoints.Count == 0 && OwnerSide == Side.Service
                    ? before.Tables
                    :
                    [
                        .. Flows
                            .Select(flow =>
                                (
                                    flow.Source.Table,
                                    Point: _checkpoints.GetValueOrDefault(flow.Index) ?? new(null, 0, false)
                                )
                            )
                            .Select(entry => new TableProgress(
                                entry.Table.Name,
                                entry.Point.Copied,
                                entry.Point.IsDone
                                    ? entry.Point.Copied
                                    : Math.Max(entry.Point.Copied, entry.Table.EstimatedRows),
                                entry.Point.IsDone
                            )),
                    ],
            Parked = Applier.Parked.Count,
            ParkedRows =
            [
                .. Applier
                    .Parked.Take(ParkedShown)
                    .Select(row => new ParkedRow(
                        _byIndex[row.Key.Table].Source.Table.Name,
                        _byIndex[row.Key.Table].Describe(row.Key.Cells),
                        row.Value
                    )),
            ],
        };

    public async Task SaveParkedAsync()
    {
        if (Applier.HasUnsavedParking)
        {
            await Copy.WriteAsync(() => SaveAsync());
            Applier.HasUnsavedParking = false;
        }
    }

    /// <summary>Each batch is sized by the rows of the one before.</summary>
    private IEnumerable<List<Key>> InBatches(IEnumerable<Key> keys)
    {
        List<Key> batch = [];
        foreach (var key in keys)
        {
            batch.Add(key);
            if (batch.Count >= BatchSize)
            {
                yield return batch;
                batch = [];
            }
        }

        if (batch.Count > 0)
        {
            yield return batch;
        }
    }
}
