using System.Collections.Concurrent;
using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Stages;
using Ficus.Gateway.Replicas;
using Ficus.Store;

namespace Ficus.Gateway.Data;

/// <summary>
/// Polls the store for the data sets and the other replicas. During a handover it reports when no gateway has a write
/// open, which lets the worker go on.
/// </summary>
internal sealed class DataSets(DataStore store, ThisReplica self, Peers peers, TimeProvider time)
{
    private static readonly TimeSpan InHandover = TimeSpan.FromMilliseconds(5);
    private static readonly TimeSpan WhileSyncing = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan WhenIdle = TimeSpan.FromMilliseconds(250);

    private readonly ConcurrentDictionary<string, LiveDataSet> _sets = new(StringComparer.OrdinalIgnoreCase);
    private readonly ConcurrentDictionary<string, long> _held = new();
    private volatile Declared _declared = new([], []);
    private long _readAt;

    public IReadOnlyList<DataState> States => [.. _sets.Values.Select(set => set.Record.State)];

    /// <summary>The version at which this replica last held each set's writes with none open.</summary>
    public IReadOnlyDictionary<string, long> Held => new Dictionary<string, long>(_held);

    /// <summary>
    /// Short while clients' writes may be waiting on it, or reads depend on the other replicas' writers.
    /// </summary>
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

            if (peers.All.Count > 0 && _declared.Routes.Any(IsCopyRead))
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
        _declared = new(sets, routes);

    /// <summary>For one caller at a time.</summary>
    /// <param name="always">Reads the data sets even if the file has none, or they were read a moment ago.</param>
    public async Task RefreshAsync(bool always)
    {
        List<DataRecord> records = [];
        var isDue = _declared.Sets.Count > 0 && time.GetElapsedTime(_readAt) >= WhileSyncing;
        if (always || IsHandingOver || isDue)
        {
            _readAt = time.GetTimestamp();
            records = await store.ReadAllAsync();
            records.ForEach(record => this[record.State.Name].Publish(record, _readAt));
        }

        // The replicas are read second. One that is not listed yet has still to read the data sets, and will see any
        // hold.
        var peersReadAt = time.GetTimestamp();
        var others = await peers.RefreshAsync();
        foreach (var set in _declared.Sets)
        {
            var live = this[set.Name];
            live.HasPeers = others.Count > 0;
            var needsOthersWriters = !set.HasStickyClients && !set.IsInPlace;
            live.Writers.Learn(RouteStore.KeyOf(set.Name), needsOthersWriters ? others : [], peersReadAt);
        }

        var holding = records.Select(record => record.State).Where(state => state.Task?.Step == DataStep.Holding);
        foreach (var state in holding)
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
        var isHeldHere = _held.GetValueOrDefault(key) == state.Version;
        var isHeldByOthers = others
            .Where(peer => peer.IsLive)
            .All(peer => peer.Record.Report.Held.GetValueOrDefault(key) == state.Version);
        if (isHeldHere && isHeldByOthers)
        {
            var advanced = await store.UpdateAsync(state.Name, now =>
                now.State.Version == state.Version
                    ? new DataUpdate(Handover.Advance(now.State, time.GetUtcNow()))
                    : null
            );
            live.Publish(advanced);
        }
    }

    private bool IsCopyRead(RouteState route)
    {
        var set = this[route.Definition.Data!].Record.State;
        if (!set.IsSyncing)
        {
            return false;
        }

        return set.Owner == Side.Legacy ? route.Flag.ReachesAnyone : !route.Flag.ReachesEveryone;
    }

    private sealed record Declared(IReadOnlyList<DataSetConfig> Sets, IReadOnlyList<RouteState> Routes);
}
