using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Text;

namespace Ficus.Core.Gating;

/// <summary>A step that someone asks a data set to take.</summary>
internal sealed record DataChange(DataAction Action, string Actor, bool Repair = false, bool DropLegacyTables = false);

/// <summary>The data set's state machine and its gates. Most changes only record a task, which a worker then carries out.</summary>
internal static class DataTransitions
{
    /// <param name="record">Where the set stands.</param>
    /// <param name="set">The set in the file.</param>
    /// <param name="routes">The states of the routes that name the set.</param>
    /// <param name="change">What is asked.</param>
    /// <param name="now">The time.</param>
    public static (DataState Next, IReadOnlyList<Obstacle> Obstacles) Decide(
        DataRecord record,
        DataSetConfig set,
        IReadOnlyList<RouteState> routes,
        DataChange change,
        DateTimeOffset now
    )
    {
        var state = record.State;
        var tasked = state with
        {
            Task = new(change.Action, change.Actor, now) { DropLegacyTables = change.DropLegacyTables },
            Failure = null,
        };
        var here = $"'{set.Name}' is {FicusJson.Name(state.Stage)}";
        return (change.Action, state.Stage) switch
        {
            (DataAction.Abort, not (DataStage.CutOver or DataStage.Contracted))
                when state.Task is { Action: DataAction.Expand } => (tasked, []),
            _ when state.Task is { } task => task.Action == change.Action
                ? (state, [])
                : Refuse(
                    $"A {FicusJson.Name(task.Action)} is under way.",
                    $"Watch it with 'ficus data status {set.Name}'."
                ),
            (DataAction.Cutover, DataStage.CutOver or DataStage.Contracted) or (DataAction.Abort, DataStage.Idle) => (
                state with
                {
                    Failure = null,
                },
                []
            ),
            (DataAction.Rollback, DataStage.Idle or DataStage.Backfilling or DataStage.Streaming) => (
                state with
                {
                    Failure = null,
                },
                []
            ),
            (DataAction.Contract, DataStage.Contracted) => (
                change.DropLegacyTables ? tasked : state with { Failure = null },
                []
            ),
            (_, DataStage.Contracted) => Refuse(
                $"{here}, the one step that cannot be undone.",
                "Nothing more is synced."
            ),
            (DataAction.Expand, _) => (tasked with { Layout = set.Layout }, []),
            (_, DataStage.Idle) => Refuse($"{here}.", $"Start with 'ficus data expand {set.Name}'."),
            (DataAction.Pause or DataAction.Resume, _) => (
                state with
                {
                    IsPaused = change.Action == DataAction.Pause,
                },
                []
            ),
            (DataAction.Abort, DataStage.CutOver) => Refuse(
                $"{here}: the service owns the data.",
                $"Run 'ficus data rollback {set.Name}' first."
            ),
            (DataAction.Abort, _) => (tasked, []),
            (DataAction.Contract, not DataStage.CutOver) => Refuse(
                $"{here}: legacy owns the data.",
                $"Run 'ficus data cutover {set.Name}' first."
            ),
            (DataAction.Contract, _) => (
                tasked,
                [.. RowsCheckedForContract(record), .. Contract(record, set, routes, now)]
            ),
            (_, DataStage.Backfilling) => Refuse(
                $"{here}.",
                $"Wait for it with 'ficus data expand {set.Name} --wait'."
            ),
            (DataAction.Verify, DataStage.CutOver) when change.Repair && set.IsInPlace => Refuse(
                $"{here}, and a repair would fill the new columns from the old, over the service's writes.",
                "Mend the rows by hand."
            ),
            (DataAction.Verify, _) => (
                state with
                {
                    Verifying = new(Guid.NewGuid(), change.Repair),
                },
                [.. Running(record), .. RepairIsSafe(state, change)]
            ),
            (DataAction.Cutover, _) => (tasked, [.. ReadyForHandover(record), .. Evidence(record, set, now)]),
            _ => (tasked, [.. ReadyForHandover(record), .. LegacyCanStillServe(routes)]),
        };

        (DataState, IReadOnlyList<Obstacle>) Refuse(string missing, string remedy) =>
            (state, [new(missing, remedy, Forcible: false)]);
    }

    /// <summary>What the other replicas put in the way of a step.</summary>
    public static IEnumerable<Obstacle> AmongReplicas(
        DataAction action,
        DataState state,
        IReadOnlyList<RouteState> routes,
        Fleet fleet,
        DateTimeOffset now
    ) =>
        action switch
        {
            DataAction.Cutover => Gates.FilesAgree(
                fleet,
                [FileParts.Data(state.Name), .. routes.Select(route => FileParts.Route(route.Name))]
            ),

            // An abort lifts the service's fence, which is all that stops a replica that missed the rollback.
            DataAction.Abort when state.HeldMilliseconds is not null => fleet
                .Silent.Concat(
                    fleet.LastLoss is { } loss && now - loss.Until < TimeSpan.FromDays(1) ? [loss.Replica] : []
                )
                .Select(replica => new Obstacle(
                    $"The replica {replica} is out of touch, and may still send writes to the service.",
                    "Make sure that it has stopped.",
                    Forcible: true
                )),
            _ => [],
        };

    /// <summary>While something is wrong, the next step is the one that mends it.</summary>
    public static NextStep? NextStep(
        DataRecord record,
        DataSetConfig set,
        IReadOnlyList<RouteState> routes,
        DateTimeOffset now
    )
    {
        if (NextAction(record, set, now) is not { } action)
        {
            return null;
        }

        var command = $"ficus data {FicusJson.Name(action)} {set.Name}{(action == DataAction.Expand ? " --wait" : "")}";
        var obstacles = Decide(record, set, routes, new(action, ""), now).Obstacles;
        var mendRowsFirst = record.State.IsSyncing && action is DataAction.Verify or DataAction.Expand;
        return new(command, mendRowsFirst ? [.. obstacles, .. NoParkedRows(record)] : obstacles);
    }

    private static DataAction? NextAction(DataRecord record, DataSetConfig set, DateTimeOffset now)
    {
        var state = record.State;
        if (state.Task is not null || state.Stage == DataStage.Contracted)
        {
            return null;
        }

        if (state.IsPaused)
        {
            return DataAction.Resume;
        }

        if (state.Stage is DataStage.Idle or DataStage.Backfilling || record.Progress.Halted is not null)
        {
            return DataAction.Expand;
        }

        if (state.Doubt != Doubt.None || record.Progress.Parked > 0)
        {
            return DataAction.Verify;
        }

        if (state.NeedsResync)
        {
            return DataAction.Expand;
        }

        if (state.Stage == DataStage.CutOver)
        {
            return set.IsInPlace && !IsVerified(state, set, now) ? DataAction.Verify : DataAction.Contract;
        }

        return IsVerified(state, set, now) ? DataAction.Cutover : DataAction.Verify;
    }

    private static bool IsVerified(DataState state, DataSetConfig set, DateTimeOffset now) =>
        state.LastVerify is { IsClean: true } verify && now - verify.At <= set.VerifyAge;

    private static IEnumerable<Obstacle> Running(DataRecord record)
    {
        if (record.State.IsPaused)
        {
            yield return new("Sync is paused.", $"Run 'ficus data resume {record.State.Name}'.", Forcible: false);
        }
        else if (record.Progress.Halted is { } reason)
        {
            yield return new("Sync is halted.", reason, Forcible: false);
        }
    }

    private static IEnumerable<Obstacle> ReadyForHandover(DataRecord record)
    {
        // A rollback is the way back from an old cutover, so that doubt does not stand in its way.
        var state = record.State.Doubt == Doubt.OldCutover ? record.State with { Doubt = Doubt.None } : record.State;
        return [.. Running(record), .. RowsChecked(state), .. NoParkedRows(record)];
    }

    private static IEnumerable<Obstacle> RowsCheckedForContract(DataRecord record)
    {
        // Once the schemas have parted, no verify can run, and the set could otherwise never be contracted.
        var cannotBeVerified = record.Progress.Halted is not null && record.State.Doubt == Doubt.OldCutover;
        return RowsChecked(record.State).Select(obstacle => obstacle with { Forcible = cannotBeVerified });
    }

    private static IEnumerable<Obstacle> RepairIsSafe(DataState state, DataChange change) =>
        change.Repair && state.Doubt == Doubt.OldCutover
            ? RowsChecked(state).Select(obstacle => obstacle with { Forcible = true })
            : [];

    private static IEnumerable<Obstacle> RowsChecked(DataState state)
    {
        if (state.Doubt != Doubt.None)
        {
            yield return new(state.VerifyVoided ?? "The rows are in doubt.", Doubts.Remedy(state), Forcible: false);
        }
        else if (state.NeedsResync)
        {
            yield return new(
                $"Every row is being checked again. {state.VerifyVoided}".TrimEnd(),
                $"Wait for it with 'ficus data expand {state.Name} --wait'.",
                Forcible: false
            );
        }
    }

    private static IEnumerable<Obstacle> NoParkedRows(DataRecord record)
    {
        if (record.Progress.Parked > 0)
        {
            yield return new(
                $"{Figures.Count(record.Progress.Parked, "row")} cannot be copied, and would be lost.",
                $"'ficus data status {record.State.Name}' says why. Mend the row or the constraint, and it is retried.",
                Forcible: false
            );
        }
    }

    private static IEnumerable<Obstacle> Evidence(DataRecord record, DataSetConfig set, DateTimeOffset now)
    {
        if (!IsVerified(record.State, set, now))
        {
            yield return record.State.LastVerify is { IsClean: false }
                ? new("The last verify was not clean.", $"Run 'ficus data verify {set.Name} --repair'.", Forcible: true)
                : new(
                    $"There is no clean verify from the last {Durations.Format(set.VerifyAge)}.",
                    $"Run 'ficus data verify {set.Name}'.",
                    Forcible: true
                );
        }

        if (record.Lag(now) is var lag && !(lag <= set.MaxLag))
        {
            yield return new(
                $"The copy is {(lag is null ? "not known to be current" : $"{Durations.Format(lag.Value)} behind")}; the limit is {Durations.Format(set.MaxLag)}.",
                $"Wait for it with 'ficus data expand {set.Name} --wait'.",
                Forcible: true
            );
        }
    }

    private static IEnumerable<Obstacle> LegacyCanStillServe(IReadOnlyList<RouteState> routes) =>
        routes
            .Where(route => route is { Stage: Stage.Decommissioned, Gone: false })
            .Select(route => new Obstacle(
                $"The route '{route.Name}' is decommissioned, so its writes cannot go back to legacy.",
                "The service keeps the data.",
                Forcible: false
            ));

    private static IEnumerable<Obstacle> Contract(
        DataRecord record,
        DataSetConfig set,
        IReadOnlyList<RouteState> routes,
        DateTimeOffset now
    )
    {
        var state = record.State;
        if (record.Progress.Halted is { } reason)
        {
            yield return new(
                "Sync is halted, so nothing shows that the service has every row.",
                reason,
                Forcible: true
            );
        }

        foreach (var route in routes.Where(route => route.Stage != Stage.Decommissioned))
        {
            yield return new(
                $"The route '{route.Name}' may still read from legacy.",
                $"Run 'ficus decommission {route.Name}' first.",
                Forcible: false
            );
        }

        if (set.IsInPlace && state.LastVerify is { IsClean: false })
        {
            yield return new(
                "The last verify was not clean, so the old columns may hold values that the new ones lack.",
                $"Mend the rows, and run 'ficus data verify {set.Name}'.",
                Forcible: true
            );
        }

        if (state.CutOverAt + set.CoolingOff is { } metAt && metAt > now)
        {
            yield return new(
                $"The cooling-off period of {Durations.Format(set.CoolingOff)} since the cutover has not passed.",
                $"It ends at {Figures.Time(metAt)}, in {Durations.Format(metAt - now)}.",
                Forcible: true,
                metAt
            );
        }
    }
}
