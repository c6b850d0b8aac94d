using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Data;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Snapshots;
using Ficus.Store;

namespace Ficus.Gateway.Clustering;

/// <summary>Tells the other replicas that this one lives, and what it has taken in. It also renews the guard's lease. For one caller at a time.</summary>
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

    private (FicusConfig Config, string Hash)? _reported;
    private long _beat;

    public static string HashOf(FicusConfig config) => FileParts.Hash(FicusJson.Write(config.Parts));

    public async Task WaitAsync(CancellationToken stop)
    {
        await Task.Delay(MinInterval, time, stop);

        // News is no reason to press a store that is not answering.
        await (
            self.Silence > Interval + Interval
                ? Task.Delay(Interval / 4, time, stop)
                : self.HeartbeatRequested.WaitAsync(Interval, time, stop)
        ).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public async Task BeatAsync()
    {
        self.ClearHeartbeatRequest();
        var config = snapshots.Current.Config;
        var hash = ReferenceEquals(_reported?.Config, config) ? _reported.Value.Hash : HashOf(config);
        var writers = config
            .Data.Where(_ => peers.All.Count > 0)
            .ToDictionary(set => RouteStore.KeyOf(set.Name), set => sets[set.Name].Writers.List());
        var report = new ReplicaReport(snapshots.Version, hash, sets.Held, writers);
        await store.BeatAsync(
            new(self.Id, self.Name, self.StartedAt, time.GetUtcNow(), ++_beat, report),
            config.Parts,
            havePartsChanged: hash != _reported?.Hash
        );
        _reported = (config, hash);
        self.NoteHeartbeat();
        foreach (var (name, listed) in writers)
        {
            sets[name].Writers.WasPublished(listed);
        }
    }
}
