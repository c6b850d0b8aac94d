using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Gating;
using Ficus.Core.Guarding;
using Ficus.Core.Stages;
using Ficus.Gateway.Data;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Snapshots;
using Ficus.Store;

namespace Ficus.Gateway.Changes;

/// <summary>The one door for changes of stage, for people and for the guard: it asks the gate, and saves with an audit entry.</summary>
internal sealed class RouteControl(
    RouteStore store,
    EvidenceStore evidence,
    DataStore dataStore,
    EvidenceRecorder recorder,
    RoutePublisher ledger,
    SnapshotProvider snapshots,
    DataSets sets,
    Peers peers,
    ChangeLock changing,
    TimeProvider time
)
{
    // Past the shadow's default time-out, and short of the patience of the command and the dashboard.
    private static readonly TimeSpan MaxWaitForVerdicts = TimeSpan.FromSeconds(12);

    public async Task<ChangeOutcome> ChangeAsync(string route, Change change, ChangeTerms terms)
    {
        var outcomes = await ChangeAsync([(route, change)], terms);
        return outcomes[0];
    }

    /// <summary>Makes all the changes or none. When it returns, they are durable and this replica's next request obeys them.</summary>
    public async Task<List<ChangeOutcome>> ChangeAsync(
        IReadOnlyList<(string Route, Change Change)> changes,
        ChangeTerms terms
    )
    {
        // Before the lock, so that no rollback waits with it.
        await Task.WhenAll(
            from asked in changes
            where asked.Change is Change.Rollout or Change.Auto && !terms.Force
            let route = snapshots.Current.Routes.GetValueOrDefault(asked.Route)
            where route?.State.Stage == Stage.Shadow
            select route.Counters.Verdicts.WaitAsync(MaxWaitForVerdicts, time)
        );

        // A rollback must not fail because the guard, or someone at another replica, made a change in the same moment.
        return await changing.RunAsync(() =>
            terms.ExpectedVersion is null
                ? StoreDatabase.RetryAsync(() => TryAsync(changes, terms))
                : TryAsync(changes, terms)
        );
    }

    private async Task<List<ChangeOutcome>> TryAsync(
        IReadOnlyList<(string Route, Change Change)> changes,
        ChangeTerms terms
    )
    {
        var snapshot = snapshots.Current;
        var states = (await store.LoadAsync(CancellationToken.None)).ToDictionary(
            state => state.Name,
            StringComparer.OrdinalIgnoreCase
        );
        if (snapshot.Routes.Keys.Any(name => !states.ContainsKey(name)))
        {
            throw new StoreUnavailableException(
                "The store does not have the file's routes yet. Try again in a moment."
            );
        }

        // Taking traffic back waits for nothing that it does not need.
        var fleet = Fleet.Alone;
        if (
            changes.Any(asked =>
                asked.Change is Change.Decommission or Change.ResetEvidence or Change.Approve
                || (
                    asked.Change is Change.Rollout or Change.Auto
                    && states.GetValueOrDefault(asked.Route)?.Stage != Stage.Rollout
                )
            )
        )
        {
            await recorder.SaveAsync(everything: false);
            fleet = await peers.ReadFleetAsync(snapshot.Config);
        }

        var gathered = await evidence.ReadCurrentAsync(
            changes is [var only] ? only.Route : null,
            CancellationToken.None
        );
        var now = time.GetUtcNow();
        List<ChangeOutcome> outcomes = [];
        List<StateChange> toSave = [];
        foreach (var (name, change) in changes)
        {
            var route =
                states.GetValueOrDefault(name) is { IsInFile: true } && !snapshot.Routes.ContainsKey(name)
                    ? throw new BadHttpRequestException(
                        $"The route '{name}' is in another replica's file, but not in this one's. Ask that replica, with --url.",
                        StatusCodes.Status404NotFound
                    )
                    : snapshot.Find(name);
            var state = states[route.Name];
            if (change is Change.Decommission && route.Data is { } data)
            {
                sets[data.Config.Name].Publish(await dataStore.ReadAsync(data.Config.Name));
            }

            var seen = route.Complete(gathered[route.Name], fleet);
            var decision = Decide(state, route, change, seen, terms, now);
            var next = decision.Next;
            var hasChanged = decision.Next != state;
            outcomes.Add(
                new(
                    state,
                    hasChanged ? next with { Version = state.Version + 1 } : state,
                    decision.Obstacles,
                    NoteOn(change, state, next, seen.Data) ?? NoteOnFiles(route.Name)
                )
            );
            if (hasChanged)
            {
                var figures =
                    ((change as Change.Accept)?.Acceptance ?? (change as Change.Unaccept)?.Acceptance) is { } subject
                        ? $"The discrepancy {subject.Id}: {subject.Kind} at {subject.Path}. "
                    : state.IsRollingOut ? $"{Ramp.Describe(seen.FiguresOf(state))} "
                    : "";
                var overruled = string.Concat(decision.Obstacles.Select(obstacle => $" Overruled: {obstacle.Missing}"));
                var audit = new AuditEntry(
                    0,
                    now,
                    terms.Actor,
                    state.Name,
                    change.Action,
                    state.Describe(),
                    next.Describe(),
                    terms.Reason,
                    Forced: decision.Obstacles.Count > 0,
                    figures + seen.Describe() + overruled
                );
                toSave.Add(
                    new(next, audit)
                    {
                        IsAnnounced = snapshot.Config.Webhook is not null,
                        Guard = terms.Guard,
                        Data = change is Change.Decommission ? seen.Data : null,
                    }
                );
            }
        }

        await ledger.SaveAndPublishAsync(snapshot.Loaded, states.Values, toSave);
        return outcomes;
    }

    private string? NoteOnFiles(string route)
    {
        if (
            FileParts.Route(route) is var part
            && peers.Live.FirstOrDefault(peer =>
                peer.Parts.GetValueOrDefault(part) != snapshots.Current.Config.Parts.GetValueOrDefault(part)
            )
                is { } other
        )
        {
            return $"The file of the replica {other.Name} differs in this route. Each replica routes by its own file, and the guard goes by that of the one that runs it.";
        }

        return null;
    }

    private static string? NoteOn(Change change, RouteState before, RouteState after, DataState? data) =>
        (change, NoteOnWrites(change, data)) switch
        {
            (Change.Rollout, var note) when before.Rollout.IsAuto && !after.Rollout.IsAuto =>
                $"The automatic rollout has ended; the percentage is yours to set. {note}".TrimEnd(),
            (Change.Accept { Acceptance.Path: "body" }, _) =>
                "Its place is the whole body, so this accepts any such difference in any text or binary answer on the route.",
            (_, var note) => note,
        };

    private static string? NoteOnWrites(Change change, DataState? data) =>
        (change, data) switch
        {
            (Change.Rollback or Change.Shadow or Change.Rollout { Flag.Percent: < 100 }, { Owner: Side.Service }) =>
                $"This moves only its reads. Its writes stay with the service, which owns the data; to move them too, run 'ficus data rollback {data.Name}'.",
            (Change.Rollout or Change.Auto, { Owner: Side.Legacy }) =>
                $"This moves only its reads. Its writes stay with legacy until 'ficus data cutover {data.Name}'.",
            _ => null,
        };

    private static Decision Decide(
        RouteState state,
        LiveRoute route,
        Change change,
        RouteEvidence seen,
        ChangeTerms terms,
        DateTimeOffset now
    )
    {
        if (terms.ExpectedVersion is { } expected && expected != state.Version)
        {
            throw new StoreConflictException(
                $"'{state.Name}' is at version {state.Version}, not {expected}: it is now at {state.Describe()}."
            );
        }

        var decision = Transitions.Decide(state, route.Config, change, seen, now);
        if (((change as Change.Rollout)?.Flag.FindFault() ?? decision.Next.Flag.FindFault()) is { } fault)
        {
            throw new BadHttpRequestException($"{state.Name}: {fault}");
        }

        if (!decision.IsAllowed(terms.Force))
        {
            throw new GateRefusedException(state.Name, decision.Obstacles);
        }

        return decision;
    }
}
