using Ficus.Core.Configuration;
using Ficus.Core.Evidence;
using Ficus.Gateway.Logging;
using Ficus.Store;

namespace Ficus.Gateway.Replicas;

/// <summary>Another replica. Silence is the time since this one last saw its heartbeat change.</summary>
internal sealed record Peer(ReplicaRecord Record, TimeSpan Silence, IReadOnlyDictionary<string, string> Parts)
{
    public static readonly TimeSpan SilentAfter = TimeSpan.FromSeconds(2);
    public static readonly TimeSpan LostAfter = TimeSpan.FromSeconds(30);

    public string Name => Record.Name;

    public bool IsLive => Silence < SilentAfter;
}

/// <summary>
/// Follows the other replicas. Silence is measured on this process's own stopwatch, and only while the store answers,
/// so neither a wrong clock nor an outage of the store makes a replica seem gone.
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
            var sinceLastRead = time.GetElapsedTime(_readAt ?? startedAt, startedAt);
            var observed = sinceLastRead < MaxObservedGap ? sinceLastRead : MaxObservedGap;
            var records = await store.ReadAllAsync();
            List<Peer> peers = [];
            foreach (var record in records.Where(record => record.Id != self.Id))
            {
                var before = _all.FirstOrDefault(peer => peer.Record.Id == record.Id);
                var silence = SilenceOf(record, before, observed);
                if (silence >= Peer.LostAfter)
                {
                    await store.GiveUpAsync(record, time.GetUtcNow());
                    _logger.ReplicaLost(record.Name);
                    continue;
                }

                var hasSameFile = before?.Record.Report.FileHash == record.Report.FileHash;
                var parts = hasSameFile ? before!.Parts : await store.ReadPartsAsync(record.Id);
                peers.Add(new(record, silence, parts));
            }

            _readAt = startedAt;
            _all = peers;
            return peers;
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
            var start = time.GetTimestamp();
            while (true)
            {
                var peers = await RefreshAsync();
                var isAnyBehind = peers.Any(peer => peer.IsLive && IsBehind(peer));
                if (!isAnyBehind || time.GetElapsedTime(start) >= AcknowledgeLimit)
                {
                    break;
                }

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

    private TimeSpan SilenceOf(ReplicaRecord record, Peer? before, TimeSpan observed)
    {
        if (before is null)
        {
            return SilenceAtFirstSight(record);
        }

        return before.Record.Beat == record.Beat ? before.Silence + observed : TimeSpan.Zero;
    }

    // A replica that appears after the first read has just written its row. On the first read, only the clocks can
    // tell.
    private TimeSpan SilenceAtFirstSight(ReplicaRecord record)
    {
        if (_readAt is not null)
        {
            return TimeSpan.Zero;
        }

        // This is the row that the process left behind before its restart.
        if (record.Name == self.Name)
        {
            return Peer.LostAfter;
        }

        return TimeSpan.FromTicks(
            Math.Clamp((time.GetUtcNow() - record.SeenAt).Ticks, 0, (Peer.LostAfter - Peer.SilentAfter).Ticks)
        );
    }
}
