using Ficus.AdminApi.Requests;
using Ficus.AdminApi.Views;
using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Gating;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Ficus.Gateway.Data;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Snapshots;
using Ficus.Store;

namespace Ficus.Gateway.Changes;

/// <summary>The door for changes to data sets: it asks the gate and records the task, with an audit entry, for a worker to do.</summary>
internal sealed class DataControl(
    DataStore store,
    RouteStore routeStore,
    Peers peers,
    DataSets sets,
    SnapshotProvider snapshots,
    ChangeLock changing,
    TimeProvider time
)
{
    public async Task<DataView> ReadAsync(string name)
    {
        var set = Find(name);
        sets[set.Name].Publish(await store.ReadAsync(set.Name));
        return ViewOf(set, sets[set.Name].Record);
    }

    public Task<DataView> ChangeAsync(string name, DataAction action, DataRequest request, ChangeTerms terms) =>
        changing.RunAsync(() =>
            StoreDatabase.RetryAsync(async () =>
            {
                var set = Find(name);

                // Decommissioning a route raises its data set's version, so the routes read after this stay true for as long as that holds.
                var version = (await store.ReadAsync(set.Name)).State.Version;
                List<RouteState> routes =
                [
                    .. (await routeStore.LoadAsync(CancellationToken.None)).Where(route =>
                        route.IsInFile && set.Name.Equals(route.Definition.Data, StringComparison.OrdinalIgnoreCase)
                    ),
                ];
                var fleet = action is DataAction.Cutover or DataAction.Abort
                    ? await peers.ReadFleetAsync(snapshots.Current.Config)
                    : Fleet.Alone;
                var saved = await store.UpdateAsync(set.Name, record =>
                {
                    var state = record.State;
                    var now = time.GetUtcNow();
                    var (next, obstacles) = DataTransitions.Decide(
                        record,
                        set,
                        routes,
                        new(action, terms.Actor, request.Repair, request.DropLegacyTables),
                        now
                    );
                    obstacles =
                    [
                        .. obstacles,
                        .. next.Task == state.Task ? [] : DataGates.AmongReplicas(action, state, routes, fleet, now),
                    ];
                    if (state.Version != version)
                    {
                        throw new StoreConflictException(
                            $"'{set.Name}' is changing. Look at 'ficus data status {set.Name}', and try again."
                        );
                    }

                    if (terms.ExpectedVersion is { } expected && expected != state.Version)
                    {
                        throw new BadHttpRequestException(
                            $"'{set.Name}' is at version {state.Version}, not {expected}.",
                            StatusCodes.Status412PreconditionFailed
                        );
                    }

                    if (!obstacles.All(obstacle => terms.Force && obstacle.Forcible))
                    {
                        throw new GateRefusedException(set.Name, obstacles);
                    }

                    var isWorthNoting =
                        next with { Failure = state.Failure } != state
                        && (action != DataAction.Verify || request.Repair);
                    var evidence =
                        Describe(record, now)
                        + string.Concat(obstacles.Select(obstacle => $" Overruled: {obstacle.Missing}"));
                    var verb =
                        action == DataAction.Verify ? "repair"
                        : request.DropLegacyTables ? "contract-and-drop"
                        : FicusJson.Name(action);
                    return (
                        next,
                        isWorthNoting
                            ? new(
                                0,
                                now,
                                terms.Actor,
                                DataState.Subject(set.Name),
                                verb,
                                state.Describe(),
                                next.Describe(),
                                terms.Reason,
                                obstacles.Count > 0,
                                evidence
                            )
                            : null
                    );
                });
                sets[set.Name].Publish(saved);
                return ViewOf(set, saved);
            })
        );

    private static string Describe(DataRecord record, DateTimeOffset now) =>
        $"Owner {FicusJson.Name(record.State.Owner)}, lag {(record.Lag(now) is { } lag ? Durations.Format(lag) : "unknown")}, {Figures.Count(record.Progress.Pending)} pending, "
        + (
            record.State.LastVerify is { } verify
                ? $"verified {(verify.IsClean ? "clean" : "with differences")} at {Figures.Time(verify.At)}."
                : "not verified."
        );

    private DataSetConfig Find(string name)
    {
        if (
            !(
                snapshots.Current.Config.Data is var all
                && all.FirstOrDefault(set => set.Name.Equals(name, StringComparison.OrdinalIgnoreCase)) is { } found
            )
        )
        {
            throw new BadHttpRequestException(
                $"There is no data set {UserText.Quote(name)}. {Suggestions.For(name, [.. all.Select(set => set.Name)])}",
                StatusCodes.Status404NotFound
            );
        }

        return found;
    }

    private List<RouteState> RoutesOf(DataSetConfig set) =>
        [
            .. snapshots
                .Current.Routes.Values.Where(route => route.Data?.Config.Name == set.Name)
                .Select(route => route.State),
        ];

    private DataView ViewOf(DataSetConfig set, DataRecord record)
    {
        var state = record.State;
        var progress = record.State.NeedsWorker ? record.Progress : new();
        var now = time.GetUtcNow();
        return new(
            set.Name,
            state.Stage,
            state.Owner,
            progress.Pending,
            record.Lag(now)?.TotalMilliseconds is { } lag ? Math.Round(lag) : null,
            state.IsPaused,
            record.HasWorker(now),
            state.Task,
            state.Failure,
            state.NeedsWorker ? record.Halted : null,
            progress.Waiting,
            progress.Tables,
            progress.Parked,
            progress.ParkedRows,
            state.Verifying?.Id,
            progress.Verified,
            state.LastVerify,
            state.VerifyVoided,
            state.CutOverAt,
            state.HeldMilliseconds,
            state.Version,
            DataTransitions.NextStep(record, set, RoutesOf(set), now)
        );
    }
}
