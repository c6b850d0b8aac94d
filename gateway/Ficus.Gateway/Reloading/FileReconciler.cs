using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Core.Gating;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Ficus.Gateway.Changes;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Data;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Snapshots;
using Ficus.Store;

namespace Ficus.Gateway.Reloading;

/// <summary>Brings this replica's file and the store together, whichever of them has changed.</summary>
internal sealed class FileReconciler(
    RouteStore store,
    RoutePublisher publisher,
    SnapshotProvider snapshots,
    DataSets sets,
    Peers peers,
    ThisReplica self,
    ChangeLock changeLock,
    TimeProvider time
)
{
    // Longer than it takes to hear that another replica has a new file.
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(3);

    private long? _unsettledAt;

    /// <returns>False, with the reasons in the problems, if the file would send moved traffic back to legacy.</returns>
    public Task<bool> ApplyAsync(LoadedConfig loaded, Problems problems) =>
        changeLock.RunAsync(() => StoreDatabase.RetryAsync(() => TryApplyAsync(loaded, problems)));

    /// <summary>
    /// Serves by these states without the store. What the file changes in them is saved once it is back.
    /// </summary>
    public bool ApplyTo(IReadOnlyList<RouteState> states, LoadedConfig loaded, Problems problems, bool isFromStore)
    {
        var edits = EditsOf(states, loaded, problems);
        if (problems.HasErrors)
        {
            return false;
        }

        var edited = edits
            .Select(edit => edit.After)
            .UnionBy(states, state => state.Name, StringComparer.OrdinalIgnoreCase);
        publisher.Publish(loaded, [.. edited], isFromStore);
        return true;
    }

    /// <summary>
    /// Takes in other replicas' changes. If the store's definition of a route differs from one that all replicas' files
    /// agree on, the files win.
    /// </summary>
    public async Task FollowAsync()
    {
        if (!publisher.MayBeStale && !IsDueToSettle() && await store.ReadVersionAsync() == snapshots.Version)
        {
            return;
        }

        await changeLock.RunAsync(async () =>
        {
            var loaded = snapshots.Current.Loaded;
            var problems = new Problems();
            var isDue = IsDueToSettle();
            var states = await store.LoadAsync(CancellationToken.None);
            var edits = EditsOf(states, loaded, problems);
            if (edits.Count == 0 || (isDue && problems.HasErrors))
            {
                _unsettledAt = null;
            }
            else if (!isDue)
            {
                _unsettledAt = time.GetTimestamp();
            }

            // New routes are saved at once. Other edits wait until every replica has the same file.
            var mayEdit = isDue && !problems.HasErrors;
            await publisher.SaveAndPublishAsync(
                loaded,
                states,
                ToChanges(edits.Where(edit => edit.Before is null || mayEdit))
            );
            return true;
        });
    }

    private async Task<bool> TryApplyAsync(LoadedConfig loaded, Problems problems)
    {
        // An edit that changes no route's definition, such as a service's address, works with the store down.
        if (
            snapshots.States is { } known
            && FileEdits.Reconcile(known, loaded.Config.Routes, time.GetUtcNow(), new()).Count == 0
        )
        {
            return ApplyTo(known, loaded, problems, isFromStore: !publisher.MayBeStale);
        }

        var states = await store.LoadAsync(CancellationToken.None);
        var edits = EditsOf(states, loaded, problems);
        if (problems.HasErrors)
        {
            return false;
        }

        // A route stays while any replica has it, so that starting a replica with an older file cannot remove it.
        var toSave = edits.Where(edit => edit.After.IsInFile || !IsInAnotherFile(edit.After.Name));
        await publisher.SaveAndPublishAsync(loaded, states, ToChanges(toSave));
        _unsettledAt = time.GetTimestamp();
        return true;
    }

    private bool IsInAnotherFile(string route) =>
        peers.Live.Any(peer => peer.Parts.ContainsKey(FileParts.Route(route)));

    private bool IsDueToSettle() =>
        _unsettledAt is { } since
        && time.GetElapsedTime(since) > Settling
        && peers.All.All(peer => FileParts.Differences(snapshots.Current.Config.Parts, peer.Parts).Count == 0);

    private IReadOnlyList<FileEdit> EditsOf(IReadOnlyList<RouteState> states, LoadedConfig loaded, Problems problems)
    {
        var edits = FileEdits.Reconcile(states, loaded.Config.Routes, time.GetUtcNow(), problems);
        if (snapshots.States is not null)
        {
            FileEdits.CheckIdentity(snapshots.Current.Config, loaded.Config, states, problems);
        }

        DataEdits.Check(sets.States, edits, loaded.Config, problems);
        return edits;
    }

    private List<StateChange> ToChanges(IEnumerable<FileEdit> edits) =>
        [
            .. edits.Select(edit => new StateChange(
                edit.After,
                new(
                    Id: 0,
                    time.GetUtcNow(),
                    Actor: "file",
                    edit.After.Name,
                    edit.Action,
                    edit.Before is { IsInFile: true } before ? before.Describe() : "absent",
                    edit.After.IsInFile ? edit.After.Describe() : "absent",
                    UserText.Printable(edit.After.Definition.ToYaml()),
                    Forced: false,
                    Evidence: peers.All.Count > 0 ? $"As the replica {self.Name} has it." : null
                )
            )),
        ];
}
