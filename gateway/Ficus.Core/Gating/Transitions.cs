using Ficus.Core.Configuration;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;

namespace Ficus.Core.Gating;

/// <summary>The route's state machine. Pure: the caller supplies the evidence and the time, and saves the result.</summary>
internal static class Transitions
{
    public static Decision Decide(
        RouteState state,
        RouteConfig route,
        Change change,
        RouteEvidence evidence,
        DateTimeOffset now
    )
    {
        var decision = Move(state, route, change, evidence, now);
        return decision with { Next = Steps.Follow(state, decision.Next, change, evidence, now) };
    }

    /// <summary>Exclusions stay, so that the next rollout does not move someone who was meant to be left alone.</summary>
    public static RouteState OnLegacy(RouteState state, Stage stage) =>
        state with
        {
            Stage = stage,
            Flag = new() { ExcludedUsers = state.Flag.ExcludedUsers, ExcludedGroups = state.Flag.ExcludedGroups },
            FullSince = null,
        };

    private static Decision Move(
        RouteState state,
        RouteConfig route,
        Change change,
        RouteEvidence evidence,
        DateTimeOffset now
    ) =>
        change switch
        {
            Change.ResetEvidence => new(state with { Window = state.Window + 1 }, []),
            Change.Accept(var asked) when state.Accepted.Any(entry => entry.Id == asked.Id) => new(state, []),
            Change.Accept when state.Accepted.Count >= Acceptance.MaxForRoute => Refuse(
                state,
                $"A route can have {Acceptance.MaxForRoute} accepted discrepancies.",
                $"Move them into the file with 'ficus accept {route.Name} --rules', and undo them."
            ),
            Change.Accept(var asked) => new(state with { Accepted = [.. state.Accepted, asked] }, []),
            Change.Unaccept(var asked) => new(
                state with
                {
                    Accepted = [.. state.Accepted.Where(entry => entry.Id != asked.Id)],
                },
                []
            ),
            Change.Decommission(var gone) when state.Stage == Stage.Decommissioned && (gone == state.Gone) => new(
                state,
                []
            ),
            Change.Decommission(Gone: true) when route.IsInProcess => Refuse(
                state,
                "An in-process route cannot answer 410.",
                "Remove its calls from the code, and then the route from the file."
            ),
            Change.Decommission(Gone: true) => new(
                state with
                {
                    Stage = Stage.Decommissioned,
                    Gone = true,
                    Flag = Flag.Nobody,
                    FullSince = null,
                },
                Gates.Gone(state, route, evidence, now)
            ),
            _ when state.Stage == Stage.Decommissioned => Refuse(
                state,
                $"'{route.Name}' is decommissioned, the one step that cannot be undone.",
                "To change where its traffic goes, change its service's address in the file."
            ),
            Change.Rollback => new(OnLegacy(state, Stage.Legacy), []),
            _ when route.Service is null => Refuse(
                state,
                $"'{route.Name}' has no service.",
                $"Give it one with 'to:' in the file, or switch it off with: ficus decommission {route.Name} --gone"
            ),
            Change.Shadow => new(OnLegacy(state, Stage.Shadow), []),
            Change.Rollout(var flag, Replace: true) when flag == state.Flag => Roll(state, route, flag, evidence, now),
            Change.Rollout(var flag, var replace) => Roll(
                state with
                {
                    Rollout = state.Rollout.Manual(),
                },
                route,
                replace ? flag : state.Flag.With(flag),
                evidence,
                now
            ),
            Change.Auto(var targets, var replace) => Roll(
                state with
                {
                    Rollout = state.Rollout with { IsAuto = true, IsPaused = false },
                },
                route,
                (replace ? targets : state.Flag.With(targets)) with
                {
                    Percent = state.Flag.Percent > 0 ? state.Flag.Percent : route.Canary.Steps[0].Percent,
                },
                evidence,
                now
            ),
            Change.Decommission => new(
                state with
                {
                    Stage = Stage.Decommissioned,
                    Flag = Flag.Everyone,
                },
                [.. Gates.Decommission(state, route, evidence, now), .. Gates.ServiceOwns(evidence.Data)]
            ),
            Change.Alert(var kind, var text) => new(
                state with
                {
                    Rollout = state.Rollout with
                    {
                        Alerts = [.. state.Rollout.Alerts, new(kind, now, text)],
                        AwaitsApproval = false,
                    },
                },
                []
            ),
            _ when !state.Rollout.IsAuto => Refuse(
                state,
                $"'{route.Name}' is at {state.Describe()}, with no automatic rollout under way.",
                $"Start one with 'ficus rollout {route.Name} --auto'."
            ),
            Change.Pause or Change.Resume => new(
                state with
                {
                    Rollout = state.Rollout with { IsPaused = change is Change.Pause },
                },
                []
            ),
            Change.AwaitApproval => new(state with { Rollout = state.Rollout with { AwaitsApproval = true } }, []),
            Change.Approve => MoveOn(state, route, evidence, now) with
            {
                Obstacles = Gates.Approval(state, route, evidence, now),
            },
            _ => MoveOn(state, route, evidence, now),
        };

    private static Decision MoveOn(RouteState state, RouteConfig route, RouteEvidence evidence, DateTimeOffset now)
    {
        if (route.Canary.After(state.Flag.Percent) is { } step)
        {
            return Roll(state, route, state.Flag with { Percent = step.Percent }, evidence, now);
        }

        return new(state with { Rollout = state.Rollout.Manual() }, []);
    }

    private static Decision Roll(
        RouteState state,
        RouteConfig route,
        Flag flag,
        RouteEvidence evidence,
        DateTimeOffset now
    )
    {
        var next = state with
        {
            Stage = Stage.Rollout,
            Flag = flag,
            FullSince = flag.ReachesEveryone ? state.FullSince ?? now : null,
        };
        if (state.Stage == Stage.Rollout)
        {
            return new(next, []);
        }

        // A flag that reaches nobody starts nothing. Otherwise "0, then 100" would walk round the gate.
        if (flag.ReachesAnyone)
        {
            return new(
                next,
                [
                    .. Gates.Rollout(state, route, evidence.Window, now),
                    .. Gates.FilesAgree(evidence.Fleet, FileParts.Route(route.Name), "identity", "groups"),
                ]
            );
        }

        return new(OnLegacy(state with { Flag = flag }, state.Stage), []);
    }

    private static Decision Refuse(RouteState state, string missing, string remedy) =>
        new(state, [new(missing, remedy, Forcible: false)]);
}
