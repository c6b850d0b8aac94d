using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Gateway.Replicas;

namespace Ficus.Gateway.Data;

/// <summary>
/// What the request path knows of a data set: who owns it, how fresh the copy is, and whether writes must wait. No
/// locks.
/// </summary>
internal sealed class LiveDataSet(string name, ThisReplica self, TimeProvider time)
{
    public const int MaxHeld = 2000;

    // Covers the difference between the gateway's clock and the worker's.
    public static readonly TimeSpan ClockMargin = TimeSpan.FromMilliseconds(100);

    private static readonly TimeSpan MaxWaitForRefresh = TimeSpan.FromSeconds(1);

    private readonly Lazy<RecentWriters> _writers = new(() => new(self, time), LazyThreadSafetyMode.PublicationOnly);
    private Published _now = new(DataRecord.Idle(name), new(TaskCreationOptions.RunContinuationsAsynchronously));
    private int _openWrites;
    private int _held;
    private long _confirmedAt = time.GetTimestamp();
    private long _staleSince;

    public RecentWriters Writers => _writers.Value;

    /// <summary>Whether another replica could see a handover through without this one.</summary>
    public bool HasPeers { get; set; }

    public DataRecord Record => Volatile.Read(ref _now).Record;

    public bool HasOpenWrites => Volatile.Read(ref _openWrites) > 0;

    /// <summary>A record that was read before the one in force is ignored.</summary>
    /// <param name="record">The data set in the store.</param>
    /// <param name="readAt">When reading it began, for the one caller that reads it regularly.</param>
    public void Publish(DataRecord record, long? readAt = null)
    {
        var next = new Published(record, new(TaskCreationOptions.RunContinuationsAsynchronously));
        Published before;
        do
        {
            before = Volatile.Read(ref _now);
            if (record.State.Version < before.Record.State.Version)
            {
                return;
            }
        } while (Interlocked.CompareExchange(ref _now, next, before) != before);

        if (readAt is { } at && time.GetElapsedTime(at) < Peer.SilentAfter)
        {
            Volatile.Write(ref _confirmedAt, at);
            Volatile.Write(ref _staleSince, 0);
        }

        before.Replaced.SetResult();
    }

    /// <summary>Waits out a handover. Unless it returns null, <see cref="LeaveWrite"/> must follow.</summary>
    /// <returns>The owner, or null if too many writes are waiting or this one has waited too long.</returns>
    public async ValueTask<Side?> EnterWriteAsync(TimeSpan timeout, CancellationToken aborted)
    {
        var start = time.GetTimestamp();
        while (true)
        {
            // Counted before looking: whoever starts a hold then either sees this write, or this write sees the hold.
            Interlocked.Increment(ref _openWrites);
            var refreshWait = TimeToWaitForRefresh();
            var now = Volatile.Read(ref _now);
            if (!now.Record.State.HoldsWrites && refreshWait <= TimeSpan.Zero)
            {
                return now.Record.State.Owner;
            }

            Interlocked.Decrement(ref _openWrites);
            var left = timeout - time.GetElapsedTime(start);
            var mayWait = Interlocked.Increment(ref _held) <= MaxHeld && left > TimeSpan.Zero;
            if (mayWait)
            {
                var limit = now.Record.State.HoldsWrites ? left : refreshWait;
                await now
                    .Replaced.Task.WaitAsync(limit, time, aborted)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            Interlocked.Decrement(ref _held);
            if (!mayWait || aborted.IsCancellationRequested)
            {
                return null;
            }
        }
    }

    public void LeaveWrite() => Interlocked.Decrement(ref _openWrites);

    /// <summary>
    /// Whether the copy is whole and recent enough to be read at all. A parked row makes it wrong, however recent.
    /// </summary>
    public bool IsCopyFresh(DataSetConfig set)
    {
        var record = Record;
        return record.Lag(time.GetUtcNow()) <= set.MaxLag && record.Progress.Parked == 0;
    }

    public bool HasCopiedWritesOf(string user) =>
        Record.Progress.CaughtUpAt?.UtcTicks > Writers.LastWriteTicks(user) + ClockMargin.Ticks;

    /// <returns>False if the copy has not caught up with that moment in time.</returns>
    public async Task<bool> WaitForCopyAsync(DateTimeOffset moment, TimeSpan timeout, CancellationToken stop)
    {
        var start = time.GetTimestamp();
        while (true)
        {
            var now = Volatile.Read(ref _now);
            if (now.Record.Progress.CaughtUpAt > moment + ClockMargin)
            {
                return true;
            }

            var left = timeout - time.GetElapsedTime(start);
            if (left <= TimeSpan.Zero)
            {
                return false;
            }

            await now.Replaced.Task.WaitAsync(left, time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            stop.ThrowIfCancellationRequested();
        }
    }

    /// <summary>
    /// A replica that wakes from a freeze may have missed a whole cutover, so its writes wait a moment for news, once.
    /// If none comes they go to the owner that it knows, where the fence refuses them if that is wrong.
    /// </summary>
    private TimeSpan TimeToWaitForRefresh()
    {
        var mayBeStale = HasPeers && time.GetElapsedTime(Volatile.Read(ref _confirmedAt)) >= Peer.SilentAfter;
        if (!mayBeStale || !Record.State.IsSyncing)
        {
            return TimeSpan.Zero;
        }

        Interlocked.CompareExchange(ref _staleSince, time.GetTimestamp(), 0);
        var since = Volatile.Read(ref _staleSince);
        return since > 0 ? MaxWaitForRefresh - time.GetElapsedTime(since) : TimeSpan.Zero;
    }

    private sealed record Published(DataRecord Record, TaskCompletionSource Replaced);
}

/// <summary>
/// A route's data set: its settings, which a reload replaces, and its live state, which outlasts reloads.
/// </summary>
internal sealed record RouteData(DataSetConfig Config, LiveDataSet Live);
