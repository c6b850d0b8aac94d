using Ficus.Core.Stages;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Snapshots;
using Ficus.Store;

namespace Ficus.Gateway.Changes;

/// <summary>
/// Saves changes to routes, and only then puts them in force. Its callers hold the <see cref="ChangeLock"/>.
/// </summary>
internal sealed class RoutePublisher(
    RouteStore store,
    SnapshotProvider snapshots,
    ThisReplica self,
    ILoggerFactory loggers
)
{
    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);
    private volatile bool _mayBeStale;

    /// <summary>
    /// The snapshot may not be what the store has: a save that failed may still have committed, or the store was never
    /// read.
    /// </summary>
    public bool MayBeStale => _mayBeStale;

    public async Task SaveAndPublishAsync(
        LoadedConfig loaded,
        IEnumerable<RouteState> stored,
        IReadOnlyList<StateChange> changes
    )
    {
        _mayBeStale = true;
        var saved = changes.Count == 0 ? [] : await store.SaveAsync(changes);
        Publish(
            loaded,
            [.. saved.UnionBy(stored, state => state.Name, StringComparer.OrdinalIgnoreCase)],
            isFromStore: true
        );
        foreach (var audit in changes.Select(change => change.Audit).Where(audit => audit.Action != "add"))
        {
            _logger.RouteChanged(audit.Route, audit.Action, audit.Actor, audit.From, audit.To);
        }
    }

    public void Publish(LoadedConfig loaded, IReadOnlyList<RouteState> states, bool isFromStore)
    {
        snapshots.Publish(loaded, states);
        _mayBeStale = !isFromStore;
        self.RequestHeartbeat();
    }
}
