using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Text;
using Ficus.Gateway.Data;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Reloading;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Snapshots;
using Ficus.Store;

namespace Ficus.Gateway.Clustering;

/// <summary>How a replica joins the others, keeps in step with the store, and leaves.</summary>
internal sealed class Membership(
    StoreDatabase database,
    ReplicaStore store,
    ThisReplica self,
    Peers peers,
    Heartbeat heartbeat,
    SnapshotFile snapshotFile,
    SnapshotProvider snapshots,
    DataSets sets,
    FileReloader reloader,
    FileReconciler routes,
    TimeProvider time,
    ILoggerFactory loggers
)
{
    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);
    private volatile bool _hasReported;
    private bool _mustReportLostCounts;

    /// <summary>False until it has reached the store.</summary>
    public bool HasJoined => _hasReported;

    /// <exception cref="StoreUnavailableException">
    /// The store is down, and there is no snapshot to start from.
    /// </exception>
    public async Task JoinAsync(CancellationToken cancellation)
    {
        var saved = snapshotFile.Read();
        _mustReportLostCounts = saved?.IsUnreported == true;
        try
        {
            await database.MigrateAsync(cancellation);
            await sets.RefreshAsync(always: true);
            await reloader.StartAsync(offline: null);
            await BeatAsync();

            // Read again now that the others know of this replica: a handover either waits for it, or is seen here.
            await sets.RefreshAsync(always: true);
        }
        catch (StoreUnavailableException outage) when (outage.IsTransient && saved is not null)
        {
            foreach (var state in saved.Data)
            {
                sets[state.Name].Publish(DataRecord.Idle(state.Name) with { State = state });
            }

            await reloader.StartAsync(offline: snapshots.States ?? saved.Routes);
            _logger.StartedFromSnapshot(outage.Message, snapshotFile.Path, Figures.Time(saved.At));
        }
        catch (StoreUnavailableException outage) when (outage.IsTransient && snapshotFile.IsEnabled)
        {
            throw new StoreUnavailableException(
                $"{outage.Message} There is no snapshot of it in {snapshotFile.Path} to start from.",
                outage
            );
        }

        SaveSnapshot();
    }

    public async Task BeatAsync()
    {
        if (_mustReportLostCounts)
        {
            await store.NoteLossAsync(self.Name, self.StartedAt);
            _mustReportLostCounts = false;
        }

        await heartbeat.BeatAsync();
        _hasReported = true;
    }

    /// <summary>Takes in what other replicas have changed.</summary>
    public async Task FollowAsync()
    {
        try
        {
            await routes.FollowAsync();
            foreach (var route in snapshots.Current.Routes.Values)
            {
                // A replica whose file lacks a route sends its requests to legacy uncounted, so that time is not quiet.
                if (peers.All.Any(peer => !peer.Parts.ContainsKey(FileParts.Route(route.Name))))
                {
                    route.Counters.SawLegacy(time.GetUtcNow());
                }
            }
        }
        finally
        {
            SaveSnapshot();
        }
    }

    /// <summary>Returns once this replica's latest change is on its disk, and in force on the others.</summary>
    /// <returns>The replicas that are not known to have taken it.</returns>
    public Task<IReadOnlyList<string>> PropagateAsync()
    {
        SaveSnapshot();
        return peers.WaitForRoutesAsync(snapshots.Version);
    }

    /// <summary>
    /// Call it only once every count is saved. If a replica ends without it, the others take its counts as lost.
    /// </summary>
    public async Task LeaveAsync()
    {
        await BeatAsync();
        SaveSnapshot();
        await store.RemoveAsync(self.Id);
    }

    private void SaveSnapshot() =>
        snapshotFile.SaveIfChanged(
            () => snapshots.States!,
            sets.States,
            isUnreported: !_hasReported || self.Silence > Peer.LostAfter / 2
        );
}
