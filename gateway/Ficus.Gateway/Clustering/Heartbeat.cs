using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Data;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Snapshots;
using Ficus.Store;

namespace Ficus.Gateway.Clustering;

/// <summary>
/// Tells the other replicas that this one lives, and what it has taken in. It also renews the guard's lease. For one
/// caller at a time.
/// </summary>
internal sealed class Heartbeat(
    ReplicaStore store,
    ThisReplica self,
    Peers peers,
    SnapshotProvider snapshots,
    DataSets sets,
    TimeProvider time
)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(400);
    private static readonly TimeSpan MinInterval = TimeSpan.FromMilliseconds(10);

    private FicusConfig? _reportedConfig;
    private string? _reportedHash;
    private long _beat;

    public static string HashOf(FicusConfig config) => FileParts.Hash(FicusJson.Write(config.Parts));

    public async Task WaitAsync(CancellationToken stop)
    {
        await Task.Delay(MinInterval, time, stop);

        // A request for an early heartbeat is ignored while the store is not answering.
        var isStoreSilent = self.Silence > 2 * Interval;
        var pause = isStoreSilent
            ? Task.Delay(Interval / 4, time, stop)
            : self.HeartbeatRequested.WaitAsync(Interval, time, stop);
        await pause.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public async Task BeatAsync()
    {
        self.ClearHeartbeatRequest();
        var config = snapshots.Current.Config;
        var hash = ReferenceEquals(_reportedConfig, config) ? _reportedHash! : HashOf(config);
        var writers = config
            .Data.Where(_ => peers.All.Count > 0)
            .ToDictionary(set => RouteStore.KeyOf(set.Name), set => sets[set.Name].Writers.List());
        var report = new ReplicaReport(snapshots.Version, hash, sets.Held, writers);
        _beat++;
        await store.BeatAsync(
            new(self.Id, self.Name, self.StartedAt, time.GetUtcNow(), _beat, report),
            config.Parts,
            havePartsChanged: hash != _reportedHash
        );
        _reportedConfig = config;
        _reportedHash = hash;
        self.NoteHeartbeat();
        foreach (var (name, listed) in writers)
        {
            sets[name].Writers.WasPublished(listed);
        }
    }
}
