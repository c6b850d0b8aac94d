using System.Collections.Concurrent;
using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Stages;
using Ficus.Gateway.Replicas;
using Ficus.Store;

namespace Ficus.Gateway.Data;

/// <summary>Follows the data sets and the other replicas, and plays the gateways' part in a handover: it reports when none has a write open.</summary>
internal sealed class DataSets(DataStore store, ThisReplica self, Peers peers, TimeProvider time)
{
    private static readonly TimeSpan InHandover = TimeSpan.FromMilliseconds(5);
    private static readonly TimeSpan WhileSyncing = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan WhenIdle = TimeSpan.FromMilliseconds(250);

    private readonly ConcurrentDictionary<string, LiveDataSet> _sets = new(StringComparer.OrdinalIgnoreCase);
    private readonly ConcurrentDictionary<string, long> _held = new();
    private volatile Needs _needs = new([], []);
    private long _readAt;

    public IReadOnlyList<DataState> States => [.. _sets.Values.Select(set => set.Record.State)];

    /// <summary>The version at which this replica last held each set's writes with none open.</summary>
    public IReadOnlyDictionary<string, long> Held => new Dictionary<string, long>(_held);

    /// <summary>Short while clients' writes may be waiting on it, or reads depend on the other replicas' writers.</summary>
    public TimeSpan Interval
    {
        get
        {
            if (IsHandingOver)
            {
                return InHandover;
            }

            if (!States.Any(state => state.NeedsWorker))
            {
                return WhenIdle;
            }

            if (peers.All.Count > 0 && _needs.Routes.Any(IsCopyRead))
            {
                return RecentWriters.TrustedFor / 4;
            }

            return WhileSyncing;
        }
    }

    private bool IsHandingOver =>
        States.Any(state => state.Task is { Action: DataAction.Cutover or DataAction.Rollback });

    public LiveDataSet this[string name] => _sets.GetOrAdd(name, _ => new(name, self, time));

    /// <summary>Says what the file has: its data sets, and the routes that name one.</summary>
    public void Serve(IReadOnlyList<DataSetConfig> sets, IReadOnlyList<RouteState> routes) =>
        _needs = new(sets, routes);

    /// <summary>For one caller at a time.</summary>
    /// <param name="always">Otherwise the data sets are not read while the file has none, nor more often than they need.</param>
    public async Task RefreshAsync(bool always)
    {
        List<DataRecord> records = [];
        if (always || IsHandingOver || (_needs.Sets.Count > 0 && time.GetElapsedTime(_readAt) >= WhileSyncing))
        {
            _readAt = time.GetTimestamp();
            records = await store.ReadAllAsync();
            records.ForEach(record => this[record.State.Name].Publish(record, _readAt));
        }

        // After the data sets: a replica that is not among these has yet to read its state, and will see any hold.
        var peersReadAt = time.GetTimestamp();
        var others = await peers.RefreshAsync();
        foreach (var set in _needs.Sets)
        {
            this[set.Name].HasPeers = others.Count > 0;
            this[set.Name]
                .Writers.Learn(
                    RouteStore.KeyOf(set.Name),
                    set.HasStickyClients || set.IsInPlace ? [] : others,
                    peersReadAt
                );
        }

        foreach (
            var state in records.Select(record => record.State).Where(state => state.Task?.Step == DataStep.Holding)
        )
        {
            await ReportHeldAsync(state, others);
        }
    }

    private async Task ReportHeldAsync(DataState state, IReadOnlyList<Peer> others)
    {
        var live = this[state.Name];
        var key = RouteStore.KeyOf(state.Name);
        if (_held.GetValueOrDefault(key) != state.Version && !live.HasOpenWrites)
        {
            _held[key] = state.Version;
            self.RequestHeartbeat();
        }

        // A silent replica is not waited for. Whatever it still sends to the old owner meets the fence.
        if (
            _held.GetValueOrDefault(key) == state.Version
            && others.All(peer => !peer.IsLive || peer.Record.Report.Held.GetValueOrDefault(key) == state.Version)
        )
        {
            live.Publish(
                await store.UpdateAsync(state.Name, now =>
                    now.State.Version == state.Version ? (Handover.Advance(now.State, time.GetUtcNow()), null) : null
                )
            );
        }
    }

    private bool IsCopyRead(RouteState route) =>
        this[route.Definition.Data!].Record.State is { IsSyncing: true } set
        && (set.Owner == Side.Legacy ? route.Flag.ReachesAnyone : !route.Flag.ReachesEveryone);

    private sealed record Needs(IReadOnlyList<DataSetConfig> Sets, IReadOnlyList<RouteState> Routes);
}
