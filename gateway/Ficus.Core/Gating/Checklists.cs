using Ficus.Core.Configuration;
using Ficus.Core.Stages;
using Ficus.Core.Text;

namespace Ficus.Core.Gating;

/// <summary>One thing that a gate needs. One that is not met and has no obstacles cannot be judged until an earlier one is met.</summary>
internal sealed record CheckItem(string Title, bool Met, IReadOnlyList<Obstacle> Obstacles);

/// <summary>A gate's answer with what is already met beside what is not. The obstacles are the gate's own, so the two cannot disagree.</summary>
internal static class Checklists
{
    /// <summary>Empty once the route is past this gate.</summary>
    public static IReadOnlyList<CheckItem> ForRollout(
        RouteState state,
        RouteConfig route,
        RouteEvidence evidence,
        DateTimeOffset now
    )
    {
        var hasCompared = evidence.Window.Tally.Compared > 0 || route.Gates.MinCompared == 0;
        if (state.Stage > Stage.Shadow || route.Service is null)
        {
            return [];
        }

        return Of(
            Transitions.Decide(state, route, new Change.Rollout(Flag.Everyone), evidence, now),
            (GateRequirement.Comparisons, $"At least {Figures.Count(route.Gates.MinCompared, "comparison")}", true),
            (GateRequirement.MatchRate, $"A match rate of {Figures.Rate(route.Gates.MinMatchRate)}", hasCompared),
            (GateRequirement.Successes, "Not only errors compared", hasCompared),
            (GateRequirement.Replicas, "Every replica has the same route", true)
        );
    }

    public static IReadOnlyList<CheckItem> ForDecommission(
        RouteState state,
        RouteConfig route,
        RouteEvidence evidence,
        DateTimeOffset now
    )
    {
        var isGone = route.Service is null;
        var isCounting = isGone || state.FullSince is not null;
        if (state.Stage == Stage.Decommissioned)
        {
            return [];
        }

        return Of(
            Transitions.Decide(state, route, new Change.Decommission(isGone), evidence, now),
            (GateRequirement.Everyone, isGone ? null : "Everyone is on the service", true),
            (
                GateRequirement.Quiet,
                $"No client has reached legacy for {Durations.Format(route.Gates.QuietPeriod)}",
                isCounting
            ),
            (
                GateRequirement.Sunset,
                isGone && route.Deprecation?.Sunset is not null ? "The announced sunset has passed" : null,
                true
            ),
            (GateRequirement.Owner, evidence.Data is null ? null : "The service owns the data", true),
            (GateRequirement.Replicas, "Every replica is counting the same route", isCounting)
        );
    }

    private static List<CheckItem> Of(
        Decision decision,
        params (GateRequirement Need, string? Title, bool IsJudged)[] needs
    )
    {
        var obstacles = decision.Obstacles.ToLookup(obstacle => obstacle.Need);
        return
        [
            .. needs
                .Where(need => need.Title is not null)
                .Select(need => new CheckItem(
                    need.Title!,
                    need.IsJudged && !obstacles.Contains(need.Need),
                    [.. obstacles[need.Need]]
                )),
            .. obstacles[GateRequirement.Other]
                .Select(obstacle => new CheckItem(obstacle.Missing, Met: false, [obstacle])),
        ];
    }
}
