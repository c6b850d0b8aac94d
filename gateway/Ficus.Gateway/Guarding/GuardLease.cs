using Ficus.Core.Configuration;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Snapshots;
using Ficus.Store;

namespace Ficus.Gateway.Guarding;

/// <summary>
/// The right to run the guard. Its holder's heartbeat renews it, and another replica takes it when that falls silent.
/// The store checks it again with each decision, so a holder that wakes from a freeze can decide nothing.
/// </summary>
internal sealed class GuardLease(
    ReplicaStore store,
    ThisReplica self,
    Peers peers,
    SnapshotProvider snapshots,
    ILoggerFactory loggers
)
{
    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);
    private volatile bool _isHeld;
    private Guid? _holder;

    public bool IsHeld => _isHeld;

    /// <summary>For one caller at a time.</summary>
    public async Task<bool> TryHoldAsync()
    {
        if (!_isHeld && IsWellHeld(peers.All, _holder))
        {
            return false;
        }

        // The others are read again, since a holder that has only just started may not be among those known.
        _holder = await store.ReadGuardAsync();
        _isHeld = _holder == self.Id;
        if (!_isHeld && !IsWellHeld(await peers.RefreshAsync(), _holder))
        {
            await store.TakeGuardAsync(_holder, self.Id);
            _holder = self.Id;
            _isHeld = true;
            _logger.TookGuard();
        }

        return _isHeld;
    }

    // A replica cannot guard a route that its file lacks, so one that has them all takes over.
    private bool IsWellHeld(IReadOnlyList<Peer> others, Guid? holder)
    {
        if (others.FirstOrDefault(peer => peer.Record.Id == holder) is not { IsLive: true } live)
        {
            return false;
        }

        return CanGuardAll(live.Parts) || !CanGuardAll(snapshots.Current.Config.Parts);
    }

    private bool CanGuardAll(IReadOnlyDictionary<string, string> parts) =>
        snapshots.States!.All(state => !state.IsRollingOut || parts.ContainsKey(FileParts.Route(state.Name)));
}
