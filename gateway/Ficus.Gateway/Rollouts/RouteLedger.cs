using Ficus.Core.Stages;
using Ficus.Gateway.Hosting;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Routing;
using Ficus.Store;

namespace Ficus.Gateway.Rollouts;

/// <summary>Saves changes to routes, and only then puts them in force. Its callers hold the <see cref="ChangeLock"/>.</summary>
internal sealed class RouteLedger(RouteStore store, Snapshots snapshots, ThisReplica self, ILoggerFactory loggers)
{
    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);
    private volatile bool _isUnsure;

    /// <summary>The snapshot may not be what the store has: a save that failed may still have committed, or the store was never read.</summary>
    public bool IsUnsure => _isUnsure;

    public async Task SaveAndPublishAsync(
        LoadedConfig loaded,
        IEnumerable<RouteState> stored,
        IReadOnlyList<StateChange> changes
    )
    {
        _isUnsure = true;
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
        _isUnsure = !isFromStore;
        self.HasNews();
    }
}
