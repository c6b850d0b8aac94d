using Ficus.Core.Configuration;
using Ficus.Core.Evidence;
using Ficus.Gateway.Logging;
using Ficus.Store;

namespace Ficus.Gateway.Replicas;

/// <summary>Another replica, and for how long its heartbeat has been seen not to change.</summary>
internal sealed record Peer(ReplicaRecord Record, TimeSpan Silence, IReadOnlyDictionary<string, string> Parts)
{
    public static readonly TimeSpan SilentAfter = TimeSpan.FromSeconds(2);
    public static readonly TimeSpan LostAfter = TimeSpan.FromSeconds(30);

    public string Name => Record.Name;

    public bool IsLive => Silence < SilentAfter;
}

/// <summary>
/// Follows the other replicas. Silence is measured on this process's own stopwatch, and only while the store answers, so
/// neither a wrong clock nor an outage of the store makes a replica seem gone.
/// </summary>
internal sealed class Peers(ReplicaStore store, ThisReplica self, TimeProvider time, ILoggerFactory loggers)
    : IDisposable
{
    private static readonly TimeSpan MaxObservedGap = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan AcknowledgeLimit = TimeSpan.FromSeconds(2);

    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);
    private readonly SemaphoreSlim _reading = new(1);
    private volatile IReadOnlyList<Peer> _all = [];
    private long? _readAt;

    public IReadOnlyList<Peer> All => _all;

    public IEnumerable<Peer> Live => _all.Where(peer => peer.IsLive);

    public async Task<IReadOnlyList<Peer>> RefreshAsync()
    {
        await _reading.WaitAsync();
        try
        {
            var startedAt = time.GetTimestamp();
            var witnessed = TimeSpan.FromTicks(
                Math.Min(time.GetElapsedTime(_readAt ?? startedAt, startedAt).Ticks, MaxObservedGap.Ticks)
            );
            List<Peer> peers = [];
            foreach (var record in (await store.ReadAllAsync()).Where(record => record.Id != self.Id))
            {
                var before = _all.FirstOrDefault(peer => peer.Record.Id == record.Id);
                var silence =
                    before is null ? SilenceAtFirstSight(record)
                    : before.Record.Beat == record.Beat ? before.Silence + witnessed
                    : TimeSpan.Zero;
                if (silence >= Peer.LostAfter)
                {
                    await store.GiveUpAsync(record, time.GetUtcNow());
                    _logger.ReplicaLost(record.Name);
                    continue;
                }

                peers.Add(
                    new(
                        record,
                        silence,
                        before?.Record.Report.FileHash == record.Report.FileHash
                            ? before.Parts
                            : await store.ReadPartsAsync(record.Id)
                    )
                );
            }

            _readAt = startedAt;
            return _all = peers;
        }
        finally
        {
            _reading.Release();
        }
    }

    public async Task<Fleet> ReadFleetAsync(FicusConfig config)
    {
        var peers = await RefreshAsync();
        return new(
            [
                .. peers
                    .Where(peer => peer.IsLive)
                    .Select(peer => new DifferingReplica(peer.Name, FileParts.Differences(config.Parts, peer.Parts)))
                    .Where(peer => peer.Parts.Count > 0),
            ],
            [.. peers.Where(peer => !peer.IsLive).Select(peer => peer.Name)],
            await store.ReadLastLossAsync()
        );
    }

    /// <summary>Waits a moment for every live replica to serve by this version of the routes.</summary>
    /// <returns>The names of those that are not known to.</returns>
    public async Task<IReadOnlyList<string>> WaitForRoutesAsync(long version)
    {
        try
        {
            for (
                var start = time.GetTimestamp();
                (await RefreshAsync()).Any(peer => peer.IsLive && IsBehind(peer))
                    && time.GetElapsedTime(start) < AcknowledgeLimit;

            )
            {
                await Task.Delay(TimeSpan.FromMilliseconds(25), time);
            }
        }
        catch (StoreUnavailableException)
        {
            // The change itself is saved, so it must not be reported as failed.
        }

        return [.. _all.Where(IsBehind).Select(peer => peer.Name).Order(StringComparer.Ordinal)];

        bool IsBehind(Peer peer) => peer.Record.Report.RoutesVersion < version;
    }

    public void Dispose() => _reading.Dispose();

    // One that turns up later has just written its row. At the start there are only clocks to go by, until its next heartbeat.
    private TimeSpan SilenceAtFirstSight(ReplicaRecord record)
    {
        if (_readAt is not null)
        {
            return TimeSpan.Zero;
        }

        if (record.Name == self.Name)
        {
            return Peer.LostAfter;
        }

        return TimeSpan.FromTicks(
            Math.Clamp((time.GetUtcNow() - record.SeenAt).Ticks, 0, (Peer.LostAfter - Peer.SilentAfter).Ticks)
        );
    }
}
